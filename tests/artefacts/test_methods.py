"""Each method works by its own factors, and as published it is the thesis's pipeline alone."""

import functools

import numpy as np
import pytest

from spikelens.core.artefacts import factorisations, ica
from spikelens.core.artefacts.api import decompose
from spikelens.core.artefacts.comparison import compare, sweep_snr
from spikelens.core.artefacts.excerpts import take_excerpts
from spikelens.core.artefacts.fitting import fit
from spikelens.core.artefacts.params import RANDOM, DecomposeParams
from spikelens.core.artefacts.removal import without
from spikelens.core.artefacts.tensors import signed_tensor
from spikelens.core.artefacts.timefrequency import transform
from spikelens.core.recording import Recording
from spikelens.core.simulation.api import simulate_recording

QUICK = DecomposeParams(iterations=15, rank=6)
FUNCTIONS = {"cp": "cp", "rcp": "randomised_cp", "tucker": "tucker", "parafac2": "parafac2"}


@functools.cache
def simulated(kind="scalp"):
    return simulate_recording(kind, duration=30, sfreq=128, seed=1, include=("blinks",))


def blink_left(made, params, types=("eeg",)):
    """The error near the planted blinks, over that before cleaning."""
    rows, truth = made.clean.find(types), made.clean.read()
    blinks = (made.recording.read() - truth)[rows]
    near = np.abs(blinks).max(axis=0) > 0.3 * np.abs(blinks).max()
    error = (decompose(made.recording, params)[0].read() - truth)[rows]
    return np.linalg.norm(error[:, near]) / np.linalg.norm(blinks[:, near])


@pytest.mark.parametrize("preset", ["standard", "as-published"])
@pytest.mark.parametrize("method", list(FUNCTIONS))
def test_a_method_removes_blinks_but_not_with_random_factors(monkeypatch, method, preset):
    params = QUICK.updated({"method": method, "preset": preset})
    assert blink_left(simulated(), params) < (0.3 if preset == "standard" else 0.9)
    monkeypatch.setattr(factorisations, FUNCTIONS[method], factorisations.random)
    assert blink_left(simulated(), params) > 0.97


@pytest.mark.parametrize("mode", [0, 1])
def test_the_spatial_and_the_frequency_factor_each_count(monkeypatch, mode):
    cp = factorisations.cp

    def shuffled(*arguments):
        factors = list(cp(*arguments))
        factors[mode] = np.roll(factors[mode], len(factors[mode]) // 2 + 3, axis=0)
        return factorisations.Factors(*factors)

    params = QUICK.updated({"method": "cp"})
    whole = blink_left(simulated(), params)
    monkeypatch.setattr(factorisations, "cp", shuffled)
    assert blink_left(simulated(), params) > 1.1 * whole


def test_coupled_factorisation_cleans_the_meg_but_not_with_random_factors(monkeypatch):
    made, params = simulated("meg"), QUICK.updated({"method": "cmtf"})
    assert blink_left(made, params, ["mag"]) < 0.4
    monkeypatch.setattr(
        factorisations, "coupled", lambda t, _, *rest: factorisations.random(t, *rest)
    )
    assert blink_left(made, params, ["mag"]) > 0.9


def test_ica_removes_blinks_but_not_with_a_random_unmixing(monkeypatch):
    made, params = simulated(), QUICK.updated({"method": "ica"})
    assert blink_left(made, params) < 0.3
    fields = np.linalg.qr(np.random.default_rng(0).normal(size=(len(made.clean.channels), 6)))[0]
    monkeypatch.setattr(ica, "independent_components", lambda *_: (fields, fields, 0.0))
    assert blink_left(made, params) > 0.9


@pytest.mark.parametrize(
    "changes", [{"transform": "stft"}, {"method": "tucker", "tucker": "hosvd"}]
)
def test_the_other_transform_and_algorithm_remove_blinks(changes):
    assert blink_left(simulated(), QUICK.updated({"method": "cp", **changes})) < 0.3


def test_the_rules_owe_nothing_to_the_factorisation_and_say_so(monkeypatch):
    recording = simulated().recording
    result, report = decompose(recording, QUICK)
    assert (report["method"], report["components"][0]["found_by"]) == ("rules", "rules")
    assert len(report["components"]) == 1 + 6
    assert "Rule-based: rules found 1 component (blink). CP of rank 6" in report["description"]
    monkeypatch.setattr(factorisations, "cp", factorisations.random)
    np.testing.assert_array_equal(decompose(recording, QUICK)[0].read(), result.read())


def test_as_published_is_cp_of_the_scalogram_and_equation_6_by_its_own_factors():
    recording, params = (
        simulated().recording.pick(range(19)),
        QUICK.updated({"preset": "as-published"}),
    )
    scalogram = np.abs(transform(take_excerpts(recording, params), params).coefficients)
    factors = factorisations.cp(scalogram.astype(float), 6, 15, 0)
    model = fit(recording, params, measure=())
    parts = [
        np.einsum("c,f,t->cft", c.size * c.field, c.spectrum, c.course) for c in model.components
    ]
    np.testing.assert_allclose(sum(parts), np.einsum("cr,fr,tr->cft", *factors[:3]), atol=1e-6)

    chosen, data = model.choose("blinks"), recording.read()
    fields = np.column_stack([model.components[index].field for index in chosen])
    expected = data - fields @ np.linalg.lstsq(fields, data)[0]
    np.testing.assert_allclose(without(recording, model, chosen).read(), expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_the_signed_tensor_holds_a_field_with_its_signs(seed):
    rng = np.random.default_rng(seed)
    field, source = rng.normal(size=8), rng.normal(size=2560) * (np.arange(2560) % 640 < 64)
    data = 1e-5 * (np.outer(field, 10 * source) + rng.normal(size=(8, 2560)))
    excerpts = take_excerpts(Recording.from_array(data, 128), QUICK)
    found = factorisations.cp(signed_tensor(transform(excerpts, QUICK)), 1, 10, 0).channels[:, 0]
    assert abs(np.corrcoef(found * excerpts.scales, field)[0, 1]) > 0.99


def test_the_comparison_is_not_won_by_doing_nothing():
    found = compare(simulated().recording.crop(0, 20 * 128), QUICK)
    outcomes = {outcome.name: outcome for outcome in found.outcomes}
    assert len(outcomes) == 9
    assert (outcomes[RANDOM].left, outcomes[RANDOM].changed) == ({"blinks": pytest.approx(1)}, 0)
    assert outcomes["Rule-based"].left["blinks"] < 0.25
    assert outcomes["CP"].left["blinks"] < 0.35
    assert outcomes["CP"].changed < outcomes["CP as published"].changed / 3


def test_the_rules_beat_ica_from_minus_to_plus_10_db_and_cp_takes_large_blinks_whole():
    made = simulated()
    blinks = made.recording.read() - made.clean.read()
    curves = sweep_snr(made.clean, blinks, QUICK, ["rules", "cp", "ica"], snrs=(-10, 10))
    errors = {name: np.array(points)[:, 1] for name, points in curves.items()}
    assert errors["Uncleaned"] == pytest.approx([10**0.5, 10**-0.5])
    assert (errors["Rule-based"] < errors["ICA"]).all()
    assert errors["CP"][0] < 0.15 * errors["Uncleaned"][0]
