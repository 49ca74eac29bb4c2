"""What any reader sees at once, planted with a known field: found, counted once, named rightly."""

from itertools import pairwise

import numpy as np
import pytest
from planted_fields import NAMES, SFREQ, patch, scalp, spike_and_wave, spikes_in
from scipy import signal

from spikelens.core.recording import Recording
from spikelens.core.simulation.api import simulate_recording
from spikelens.core.spikes.runs import runs_among

TIMES = [3.0, 7.7, 14.1]


def onsets(events):
    return [event.onset for event in events]


def test_a_lone_discharge_is_found_and_a_larger_copy_scores_no_lower():
    scores = []
    for size in (120e-6, 360e-6, 1000e-6):
        (found,) = spikes_in(scalp((patch("T7"), spike_and_wave([9.0], size=size))))
        assert found.onset == pytest.approx(9, abs=0.015)
        scores.append(found.score)
    assert np.diff(scores).min() > -0.01


def test_the_stored_polarity_changes_no_score():
    upright, inverted = (
        spikes_in(scalp((patch("C4"), spike_and_wave(TIMES, size=90e-6)), sign=sign))
        for sign in (1, -1)
    )
    assert len(upright) == len(TIMES)
    assert [e.score for e in inverted] == pytest.approx([e.score for e in upright], abs=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("centres", "radius", "side", "focus"),
    [
        (["T7"], 0.04, "left", "left temporal"),
        (["O2"], 0.035, "right", "right occipital"),
        (["F8"], 0.09, "right", "right temporal"),
        (["Cz"], 0.035, "midline", "midline central"),
        (["F3", "Fz", "F4"], 0.07, "generalised", "generalised"),
    ],
)
def test_a_discharge_is_named_by_its_field_in_either_polarity(centres, radius, side, focus, sign):
    found = spikes_in(scalp((patch(*centres, radius=radius), spike_and_wave(TIMES)), sign=sign))
    assert onsets(found) == pytest.approx(TIMES, abs=0.015)
    assert {event.channel for event in found} <= set(centres)
    assert {(e.details["side"], e.details["focus"]) for e in found} == {(side, focus)}
    assert {event.details["polarity"] for event in found} == {-sign}


def test_a_tangential_dipole_is_one_event_at_its_negative_pole():
    found = spikes_in(scalp((patch("P3") - 0.9 * patch("F4"), spike_and_wave(TIMES))))
    assert [event.channel for event in found] == ["P3"] * len(TIMES)


def test_a_bipolar_montage_names_the_electrode_of_the_phase_reversal():
    data = dict(zip(NAMES, scalp((patch("T8"), spike_and_wave(TIMES))).read(), strict=True))
    chains = ["Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2"]
    pairs = [pair for chain in chains for pair in pairwise(chain.split())]
    rows = [data[first] - data[second] for first, second in pairs]
    found = spikes_in(Recording.from_array(rows, SFREQ, ["-".join(pair) for pair in pairs]))
    assert [event.details["place"] for event in found] == ["T8"] * len(TIMES)
    assert {event.channel for event in found} <= {"F8-T8", "T8-P8"}


@pytest.mark.parametrize("lag", [0.0, 0.06])
def test_two_temporal_lobes_that_fire_together_give_two_events(lag):
    first, later = (spike_and_wave(np.add(TIMES, by), size=300e-6) for by in (0, lag))
    found = spikes_in(scalp((patch("T7"), first), (patch("T8"), later)))
    assert sorted(event.channel for event in found) == ["T7"] * 3 + ["T8"] * 3


@pytest.mark.parametrize(
    ("one", "other"), [("F7", "O2"), ("F8", "P3"), ("Fp1", "P8"), ("T7", "C4")]
)
def test_any_two_distant_foci_that_fire_together_give_two_events(one, other):
    wave = spike_and_wave(TIMES, size=150e-6)
    found = spikes_in(scalp((patch(one), wave), (patch(other), 0.8 * wave)))
    assert sorted(event.channel for event in found) == sorted([one, other] * len(TIMES))


def test_two_shafts_that_fire_together_give_two_events_and_their_reference_gives_one():
    rest = simulate_recording("depth", duration=20, sfreq=SFREQ, include=()).recording
    rest = rest.pick(range(18))
    foci = np.zeros(18)
    foci[[0, 1, 2, 13, 14, 15]] = [0.5, 1, 0.5] * 2
    data = rest.read() + np.outer(foci, spike_and_wave([5], size=8e-4))
    found = spikes_in(
        Recording.from_array(data + spike_and_wave([12], size=8e-4), SFREQ, rest.channels)
    )
    assert sorted(event.channel for event in found if event.onset < 6) == ["LA2", "RA3"]
    assert sum(event.onset > 6 for event in found) <= 1


@pytest.mark.parametrize(("start", "stop"), [(6, 14), (0.5, 19.6)])
def test_spike_and_wave_is_one_run_even_with_no_background_at_all(start, stop):
    times = np.arange(start, stop, 1 / 3)
    found = spikes_in(scalp((patch("F3", "F4", radius=0.08), spike_and_wave(times, size=3e-4))))
    assert onsets(found) == pytest.approx(times, abs=0.02)
    (run,) = runs_among(found)
    assert (run.kind, run.side) == ("spike-and-wave", "generalised")
    assert run.frequency == pytest.approx(3, abs=0.05)
    assert sum(event.details["run"] == 1 for event in found) == run.count >= 0.95 * len(times)


def test_a_discharge_is_timed_at_its_largest_phase():
    lag = np.arange(round(20 * SFREQ))[:, None] / SFREQ - TIMES
    later = -220e-6 * (0.5 ** (((lag - 0.11) / 0.025) ** 2)).sum(axis=1)
    first = spike_and_wave(TIMES, size=110e-6)
    found = spikes_in(scalp((patch("T7"), first), (patch("T7", "F7", "C3"), later)))
    assert onsets(found) == pytest.approx(np.add(TIMES, 0.11), abs=0.02)


@pytest.mark.parametrize("band", [(3, 7), (8, 13), (30, 70)])
def test_a_burst_of_rhythm_or_muscle_is_no_discharge_and_hides_none(band):
    sos = signal.butter(4, band, "bandpass", fs=SFREQ, output="sos")
    noise = signal.sosfiltfilt(sos, np.random.default_rng(0).normal(size=round(20 * SFREQ)))
    lag = np.arange(noise.size)[:, None] / SFREQ - [*TIMES, 11, 17]
    bursts = 25e-6 * noise / noise.std() * (0.5 ** ((lag / 0.5) ** 2)).sum(axis=1)
    found = spikes_in(scalp((patch("T8"), spike_and_wave(TIMES) + bursts)))
    assert onsets(found) == pytest.approx(TIMES, abs=0.02)
