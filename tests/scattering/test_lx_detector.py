"""The two detectors that follow the scattering parameters."""

import numpy as np
import pytest
from planted_transients import SFREQ, SPIKES, bumps, noise, planted

from spikelens import core
from spikelens.cli.main import main
from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.core.scattering import background, detector, paper
from spikelens.core.scattering.background import noise_ratio
from spikelens.core.scattering.bank import filter_bank
from spikelens.core.scattering.features import bank_for, coefficients, represent
from spikelens.core.scattering.marks import marks_among, tally
from spikelens.core.scattering.methods import scattering_spikes
from spikelens.core.scattering.params import ScatterParams
from spikelens.core.scattering.transform import transform
from support import real

INNER = SPIKES[:-1]  # the last lies a tenth of a second from the end


def found(data, method="lx", least=0.5, **values):
    recording = data if isinstance(data, Recording) else Recording.from_array(data, SFREQ)
    events = scattering_spikes(recording, method, ScatterParams(**values))
    return [event for event in events if event.score >= least and event.onset < 39]


def onsets(events):
    return np.array([event.onset for event in events])


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_each_planted_spike_at_its_peak_and_nothing_in_noise(seed):
    events = found(planted(seed=seed))
    np.testing.assert_allclose(onsets(events), INNER, atol=0.011)
    assert {(event.channels, event.details["polarity"]) for event in events} == {(("1",), -1)}
    assert not found(noise(seed=seed))


def test_units_polarity_and_an_offset_change_no_score():
    scores = [[e.score for e in found(data)] for data in (planted(), 1e-12 - 1e-9 * planted())]
    np.testing.assert_allclose(*scores, atol=1e-3)


def test_the_score_rises_with_the_size_of_a_spike():
    data = noise(n_channels=1)
    for onset, height in ((10, 2e-4), (20, 6e-4), (30, 2e-3)):
        data += bumps(data, [onset], height)
    scores = [event.score for event in found(data)]
    assert len(scores) == 3 and scores == sorted(scores)


def test_muscle_a_rhythm_and_a_glitch_are_not_called_and_hide_no_spike():
    data, times = planted(), np.arange(8000) / SFREQ
    muscle = np.diff(np.random.default_rng(1).standard_normal(8001))
    data[0] += 1e-4 * muscle * (abs(times - 5) < 0.4)
    data[0] += 1e-4 * np.sin(2 * np.pi * 13 * times) * np.exp(-0.5 * ((times - 13.2) / 0.3) ** 2)
    data[0, round(21.4 * SFREQ)] += 2e-2
    np.testing.assert_allclose(onsets(found(data)), INNER, atol=0.011)


@pytest.mark.parametrize(
    "values",
    [
        {"p": 3},
        {"j1": 3},
        {"j2": 6},
        {"q1": 3},
        {"q2": 1},
        {"averaging": 0.1},
        {"reduction": "max"},
        {"quantile": 0.8},
        {"median_window": 8},
        {"bands": 3},
        {"k": 2},
        {"cluster_on": "scattering"},
        {"standardise": False},
    ],
    ids=str,
)
def test_each_parameter_of_lx_moves_the_scores(values):
    def levels(**changes):
        events = found(planted(12)[:1], least=0, **changes)
        return [max(e.details["lx"] for e in events if abs(e.onset - t) < 0.2) for t in INNER[:2]]

    assert not np.allclose(levels(**values), levels(), rtol=0.01)


def test_the_command_follows_its_flags_and_says_when_it_cannot(tmp_path, capsys):
    recording = Recording.from_array(planted(), SFREQ, ["C3", "C4"])
    core.write_recording(recording, tmp_path / "in_raw.fif")
    words = ["detect", str(tmp_path / "in_raw.fif"), "-o", str(tmp_path / "out.tsv"), "--method=lx"]
    assert main([*words, "--lx-p", "3"]) == 0
    scores = [event.score for event in core.read_events(tmp_path / "out.tsv")]
    assert scores[:9] == pytest.approx([event.score for event in found(recording, p=3)], abs=1e-3)
    assert main([*words, "--lx-j2", "2"]) == 0
    assert "Raise J2" in capsys.readouterr().err


def test_the_slow_octaves_of_j1_count_against_a_blink():
    data, times = noise(n_channels=1), np.arange(8000) / SFREQ
    data += bumps(data, [10, 30]) + 1e-3 * np.exp(-0.5 * ((times - 30) / 0.1) ** 2)
    slow, without = ([e.details["lx"] for e in found(data, least=0.3, j1=j)] for j in (None, 4))
    assert len(without) == 2 and slow[0] == pytest.approx(without[0], rel=0.3)
    assert sum(slow[1:]) < 0.6 * without[1]


@pytest.mark.parametrize("rate", [2, 2.5, 3])
def test_each_discharge_of_a_run_is_found_though_it_fills_the_recording(rate, monkeypatch):
    data, wanted = noise(n_channels=1), np.arange(0.5, 38.8, 1 / rate)
    data += 1.5 * bumps(data, np.arange(0.5, 40, 1 / rate))
    calls = onsets(found(data))
    assert np.mean([abs(calls - time).min() < 0.02 for time in wanted]) > 0.95
    assert len(calls) <= len(wanted) + 1
    monkeypatch.setattr(background, "_RUN_REGULARITY", (2, 3))
    assert len(found(data)) < len(wanted) / 10


@pytest.mark.parametrize("q", [1, 2, 4])
def test_the_background_that_a_run_falls_back_on_is_that_of_noise(q):
    bank = filter_bank(100, ScatterParams(q1=q, q2=q), band1=(16, 32), band2=(2, 4))
    noisy = transform(np.random.default_rng(0).standard_normal(30_000), bank)
    measured = noisy.s2[0].mean(axis=-1) / noisy.s1[0].mean(axis=-1)[:, None]
    np.testing.assert_allclose(noise_ratio(bank), measured, rtol=0.15)


def test_stretches_find_a_spike_once_and_follow_the_background(monkeypatch):
    monkeypatch.setattr(detector, "STRETCH", 20)
    data = noise(n_channels=1)
    data += bumps(data, [10, 20, 30])
    data *= np.interp(np.arange(8000), [3000, 5000], [1, 2])
    np.testing.assert_allclose(onsets(found(data, j1=6, j2=7)), [10, 20, 30], atol=0.011)


def test_bad_marks_padding_and_missing_samples_hold_no_call():
    data = planted()
    data[:, 6800:], data[1, 1000:1400] = 0, np.nan
    recording = Recording.from_array(data, SFREQ, annotations=(Event(10, 10, "bad movement"),))
    wanted = [time for time in INNER if time < 10 or 20 < time < 34]
    np.testing.assert_allclose(onsets(found(recording)), wanted, atol=0.011)


@pytest.mark.parametrize(
    ("n_times", "sfreq", "cause"), [(300, 200, "needs at least 2 s"), (900, 30, "at 30 Hz")]
)
def test_a_recording_that_cannot_hold_spikes_is_refused(n_times, sfreq, cause):
    with pytest.raises(InputError, match=cause):
        found(Recording.from_array(noise()[:, :n_times], sfreq))


def test_the_papers_detector_finds_planted_spikes_once_across_stretches(monkeypatch):
    monkeypatch.setattr(detector, "STRETCH", 20)
    data = planted()
    data[1] += 0.5 * data[0]
    events = paper.paper_spikes(Recording.from_array(data, SFREQ, ["C3", "C4"]))
    for spike in SPIKES:
        (near,) = (event for event in events if abs(event.onset - spike) < 0.2)
        assert near.onset == pytest.approx(spike, abs=0.011)
        assert near.score > 0.5 and near.channels == ("C3", "C4")


def test_the_papers_spikes_lie_in_the_strongest_state_and_its_candidates_outside():
    data = noise(n_channels=1)
    data += bumps(data, INNER[::2]) + bumps(data, INNER[1::2], 1.8e-4)
    recording, params = Recording.from_array(data, SFREQ), ScatterParams(p=1)
    scattered = coefficients(recording, 0, bank_for(recording, params))
    channel = paper.judged(scattered, represent(scattered, params), params)
    events = found(recording, "paper", least=0, p=1)
    inside = channel.strongest[abs(channel.times[:, None] - onsets(events)).argmin(axis=0)]
    assert inside.tolist() == [event.score >= 0.5 for event in events]
    assert 0 < inside.sum() < len(events)


@pytest.mark.parametrize(("name", "least"), [("planted-depth-3", 0.8), ("marked-P315", 0.6)])
def test_it_holds_its_figures_on_recordings_that_it_was_not_set_on(name, least):
    recording = core.read_recording(real(f"spikes/{name}.edf"))
    marks = marks_among(core.read_events(real(f"spikes/{name}.tsv")))
    events = scattering_spikes(recording, "lx", ScatterParams())
    scores = np.array([event.score for event in events])
    verdicts = marks.judge(onsets(events), scores)
    assert tally(verdicts[scores >= 0.5], len(marks.spikes)).f1 >= least
