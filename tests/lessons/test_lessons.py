"""Each lesson's task, done as it is written, shows what it claims."""

import numpy as np
import pytest

from spikelens import core
from spikelens.core.lessons.exhibit import RECORDED, SFREQ, TRUTH
from spikelens.core.lessons.scattering import PATH_BANK, fluttering
from spikelens.core.scattering.bank import filter_bank
from spikelens.core.scattering.transform import transform
from spikelens.pages.lessons.figures import colours_of, exhibit_figure
from spikelens.pages.lessons.lessons import LESSONS
from spikelens.pages.lessons.page import experiment


def run(slug, **values):
    return experiment(slug, LESSONS[slug].controls(**values))


def figures(slug, **values):
    return list(run(slug, **values).figures.values())


def panels(slug, **values):
    return [panel for row in run(slug, **values).rows for panel in row]


def hertz(panel):
    return np.array([float(label.split()[0]) for label in panel.rows])


def test_the_ordinary_fit_rings_far_from_the_glitch_and_without_it_the_fits_agree():
    signal, errors = panels("detrending", order=15)
    far = errors.curves["Ordinary fit"][errors.x < 9]
    assert np.count_nonzero(np.diff(np.sign(far))) >= 5 and np.abs(far).max() > 20
    assert np.abs(errors.curves["Robust fit"]).max() < 15
    assert pytest.approx((12, 12.8), abs=0.01) in signal.spans
    ordinary, robust = panels("detrending", order=15, glitch=0)[1].curves.values()
    assert np.abs(ordinary - robust).max() < 2


def test_ringing_left_in_is_as_large_as_a_spike_and_a_small_step_is_missed():
    assert figures("steps")[1] < 20 and figures("steps", ringing=False)[1] > 100
    assert [figures("steps", ringing=False, size=size)[0] for size in (8, 3)] == [1, 0]


@pytest.mark.parametrize(("shape", "size"), [("box", 10), ("bump", 10), ("spike", 20)])
def test_an_artefact_of_any_shape_goes_and_the_spike_stays_but_not_as_published(shape, size):
    kept, left, _ = figures("outliers", shape=shape, glitch=size)
    assert kept == pytest.approx(100) and left < 30
    assert figures("outliers", shape=shape, glitch=size, keep_spikes=False, threshold=2)[0] < 80


def test_a_small_artefact_shaped_like_a_spike_stays():
    assert figures("outliers", shape="spike")[1] > 100


def test_a_high_q_parts_the_tones_and_smears_the_spike_and_a_low_j_loses_the_tones():
    def measure(**values):
        scalogram = panels("wavelets", **values)[2]
        freqs, image, times = hertz(scalogram), scalogram.image, scalogram.x
        tones = image[:, np.abs(times - 5.65) < 0.3].mean(axis=1)
        low, between, high = (tones[np.abs(freqs - f).argmin()] for f in (16, 18, 20))
        spike = image[np.abs(freqs - 11).argmin(), times < 3.5]
        return between / min(low, high), np.sum(spike > spike.max() / 2), tones.max()

    (dip, width, size), (sharp_dip, long_width, _) = measure(), measure(q=8)
    assert sharp_dip < 0.5 < dip and long_width > 2 * width
    assert measure(q=8, j=2)[2] < size / 5


def test_s2_tells_a_flutter_that_s1_cannot_and_the_steps_are_the_transforms():
    s1_steady, s1_flutter, s2_steady, s2_flutter = figures("scattering", step=4)
    assert s1_flutter == pytest.approx(s1_steady, rel=0.02) and s2_flutter > 10 * s2_steady
    assert max(figures("scattering", step=4, flutter=0)[2:]) < 3
    found = transform(fluttering(0.8)[None], filter_bank(SFREQ, PATH_BANK))
    _, first, second = panels("scattering", step=4)
    frames = np.round(found.times * SFREQ).astype(int)[3:-3]
    for built, real in (
        (first.curves["S1"], found.s1[0, 2]),
        (second.curves["S2"], found.s2[0, 2, -1]),
    ):
        built, real = built[frames], real[3:-3]
        np.testing.assert_allclose(built / built.max(), real / real.max(), atol=0.03)


def test_p_trades_the_background_against_the_smallest_spike():
    (largest, smallest, between), low, high = (figures("lx", p=p) for p in (2, 0.5, 5))
    assert low[2] > 10 * between and high[1] < smallest / 4 and high[0] > 0.9 * largest
    *_, rx, lx = panels("lx")
    at_spike = rx.image[:, np.abs(rx.x - 3).argmin()]
    assert np.sum(at_spike > at_spike.max() / 4) >= 4
    without = panels("lx", size=0)[-1]
    assert without.limits == lx.limits
    assert 0.02 < next(iter(without.curves.values())).max() / lx.limits[1] < 0.3


@pytest.mark.parametrize("reduction", ["pca", "max"])
def test_lx_hardly_minds_frequency_and_not_at_all_the_order_of_bands(reduction):
    s1, lx = figures("invariance", frequency=80, reduction=reduction)
    assert s1 < 0.3 and lx > 0.95
    s1, lx = figures("invariance", frequency=80, reduction=reduction, shuffled=True)
    assert s1 > 50 and lx < 1e-3
    chosen = LESSONS["invariance"].controls(reduction=reduction)
    assert (r"\max" in LESSONS["invariance"].equation_for(chosen)) == (reduction == "max")


def test_each_kind_of_event_has_its_time_scale_and_its_state():
    def theta(low, high, **values):
        freqs, shares = np.hstack(list(panels("states", k=4, **values)[0].curves.values()))
        return shares[(freqs > low) & (freqs < high)].mean()

    parts = panels("states", k=4)[2].curves
    spike, burst, quiet = (
        [name for name, part in parts.items() if np.isfinite(part[round(time * SFREQ)])][-1]
        for time in (9, 17, 11)
    )
    assert len({spike, burst, quiet}) == 3 and quiet == "Background"
    assert theta(0, 0.9, bursts=0) < theta(0, 0.9) - 0.2
    assert theta(2, 10, bursts=0) > 0.9 > 0.4 > theta(2, 10, bursts=0, size=0)
    assert figures("states", k=4, bursts=0, size=0)[-1] > 1


def test_theta_warns_only_of_planted_spikes_and_a_short_window_forgets_sooner():
    quiet, _, before, _ = figures("eigenvalues")
    assert before > quiet + 0.15
    _, wander, before, memory = figures("eigenvalues", rate=0)
    _, short_wander, _, short_memory = figures("eigenvalues", rate=0, window=15)
    assert before < quiet + 0.03 and short_wander > 2 * wander and short_memory < memory / 3
    assert panels("eigenvalues")[2].curves["Window not yet full"][0] > quiet + 0.05


def test_the_factors_show_blinks_and_alpha_and_the_null_space_harms_the_rest():
    seen = set()
    for component in range(1, 5):
        _, _, field, spectrum, *_ = panels("tensors", component=component)
        place = field.x[np.abs(field.curves["Factor"]).argmax()]
        peak = spectrum.x[spectrum.curves["Factor"].argmax()]
        seen.add((place[:-1], "slow" if peak < 4 else "alpha" if 8 < peak < 13 else "other"))
    assert seen >= {("Fp", "slow"), ("O", "alpha")}
    uncleaned, selective, _, between = figures("tensors")
    assert selective < uncleaned / 2 and figures("tensors", removal="nullspace")[3] > 3 * between


def test_mixing_costs_the_electrodes_their_accuracy_and_not_csp():
    electrodes, csp = zip(*(figures("csp", mixing=m) for m in (0, 0.3, 0.6)), strict=True)
    assert electrodes[0] - 15 > electrodes[1] - 7 > electrodes[2] and min(csp) > 97
    assert max(figures("csp", mixing=0.6, contrast=1)) < 65


def test_the_area_follows_the_lag_and_no_term_minds_the_speed():
    for lag in (45, -30):
        measured, exact = figures("signatures", lag=lag)
        assert measured == pytest.approx(exact, rel=0.002)
    even, warped, still = (panels("signatures", **v)[2] for v in ({}, {"warp": 2.5}, {"lag": 0}))
    np.testing.assert_allclose(even.curves["Terms"], warped.curves["Terms"], atol=0.01)
    assert still.limits == even.limits
    for lag in (45, -45):
        notes = exhibit_figure(run("signatures", lag=lag), 14)["layout"]["annotations"]
        turns = [n["ax"] * n["y"] - n["ay"] * n["x"] for n in notes if "ax" in n]
        assert set(np.sign(turns)) == {np.sign(lag)}


@pytest.mark.parametrize("slug", LESSONS)
def test_each_colour_means_one_thing_and_each_end_of_a_slider_gives_a_figure(slug):
    colours = colours_of(run(slug))
    if TRUTH in colours:
        assert RECORDED in colours and len(set(colours.values())) == len(colours)
    for path, spec, _ in LESSONS[slug].controls().leaves():
        for end in (spec.low, spec.high) if spec.primary else ():
            exhibit = run(slug, **{path: end})
            assert np.isfinite(list(exhibit.figures.values())).all()
            maps = [t for t in exhibit_figure(exhibit, 14)["data"] if t.get("type") == "heatmap"]
            assert all(trace["colorbar"]["title"]["text"] for trace in maps)


def test_controls_link_only_to_lessons_that_exist():
    classes = [getattr(core, name) for name in core.__all__ if name.endswith("Params")]
    linked = {spec.lesson for cls in classes for _, spec, _ in cls().leaves()} - {""}
    assert linked and linked <= {*LESSONS, "quiz"}
