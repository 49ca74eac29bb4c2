"""Runs, foci and the spike-wave index, from lists of spikes whose truth is known."""

import numpy as np
import pytest

from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.spikes.findings import findings_among
from spikelens.core.spikes.foci import gathered, prevalence
from spikelens.core.spikes.regions import where_of
from spikelens.core.spikes.runs import runs_among
from spikelens.core.spikes.table import labelled


def at(times, *channels, score=0.9):
    return [Event(float(time), 0, "spike", channels or ("T3",), score) for time in times]


@pytest.mark.parametrize(
    ("channel", "where"),
    [
        (Channel("EEG T3-REF"), ("T3", "left", "left temporal")),
        (Channel("F8"), ("F8", "right", "right temporal")),
        (Channel("FP2"), ("Fp2", "right", "right frontal")),
        (Channel("CZ"), ("Cz", "midline", "midline central")),
        (Channel("P3-O1"), ("P3-O1", "left", "left parietal")),
        (Channel("RH2", "seeg"), ("RH2", "right", "RH2")),
        (Channel("C3", "seeg"), ("C3", "", "C3")),
        (Channel("MLT14", "mag", "T"), ("MLT14", "left", "left temporal")),
        (Channel("MEG0113", "mag", "T"), ("MEG0113", "", "MEG0113")),
        (Channel("17"), ("17", "", "17")),
    ],
)
def test_a_channel_has_a_readers_name(channel, where):
    assert where_of(channel) == where


def test_six_regular_discharges_are_a_pattern_and_five_are_not():
    assert runs_among(at(10 + np.arange(5))) == []
    (run,) = runs_among(at(10 + np.arange(6)))
    assert (run.start, run.duration, run.frequency, run.side) == (10, 6, 1, "left")
    assert run.description == "left temporal periodic discharges at 1.0 Hz"


def test_bursts_are_findings_of_their_own_and_a_long_one_meets_the_seizure_criterion():
    times = np.r_[5 + np.arange(3) / 3, 8 + np.arange(29) / 3, 21 + np.arange(31) / 3, 34]
    runs = runs_among(at(times))
    assert [(run.start, run.count, run.kind) for run in runs] == [
        (start, count, "spike-and-wave") for start, count in ((5, 3), (8, 29), (21, 31))
    ]
    assert [run.meets_seizure_criterion for run in runs] == [False, False, True]


@pytest.mark.parametrize("seed", range(5))
def test_jitter_and_a_missed_discharge_do_not_break_a_run(seed):
    times = np.cumsum(np.random.default_rng(seed).uniform(0.8, 1.2, 60))
    (run,) = runs_among(at(np.delete(times, [20, 41])))
    assert run.count == 58
    assert run.frequency == pytest.approx(1, abs=0.1)


def test_hardly_any_of_twenty_random_discharges_a_minute_fall_into_runs():
    times = np.cumsum(0.3 + np.random.default_rng(0).exponential(2.7, 2000))
    assert sum(run.count for run in runs_among(at(times))) < 0.03 * len(times)


def test_brief_runs_stand_out_among_a_focus_s_sporadic_discharges():
    rng, starts = np.random.default_rng(0), np.arange(0, 600, 40)
    brief = starts[:, None] + np.cumsum(rng.uniform(0.8, 1.2, (len(starts), 8)), axis=1)
    sporadic = starts[:, None] + rng.uniform(14, 35, (len(starts), 3))
    runs = runs_among(at(np.sort(np.hstack([brief, sporadic]), axis=None)))
    assert [run.start for run in runs] == list(brief[:, 0])


def test_two_sides_that_fire_independently_have_a_run_each():
    runs = runs_among(at(np.arange(20), "T3") + at(0.4 + np.arange(0, 20, 1.6), "T4"))
    assert [(run.side, run.frequency) for run in runs] == [("left", 1), ("right", 0.62)]


def test_a_row_names_its_run_at_the_threshold_asked_for():
    events = at(np.arange(8), score=0.6) + at([30], score=0.9)
    assert [e.details["run"] for e in labelled(events, 0.5)] == [1] * 8 + [None]
    assert [e.details["run"] for e in labelled(events, 0.7)] == [None] * 9


def test_a_peak_that_strays_over_a_lobes_border_stays_in_its_focus():
    events = at(range(9), "T3", "C3") + at([20, 21], "C3", "T3") + at([30], "O2")
    foci = findings_among(gathered(events, 0.5), 120).foci
    assert [(f.name, f.place, f.count, f.prevalence) for f in foci] == [
        ("left temporal", "T3", 11, "frequent"),
        ("right occipital", "O2", 1, "occasional"),
    ]


def test_side_and_focus_agree_and_a_generalised_discharge_joins_no_lobe():
    wide = {"place": "F7", "side": "generalised", "focus": "generalised"}
    events = [*at(range(9), "C3", "Cz"), *at([20], "Cz", "C3")]
    events.append(Event(30.0, 0, "spike", ("F7", "C3", "F8"), 0.9, wide))
    named = [(e.details["side"], e.details["focus"]) for e in gathered(events, 0.5)]
    assert named == [*10 * [("left", "left central")], ("generalised", "generalised")]


@pytest.mark.parametrize(
    ("count", "word"),
    [(720, "abundant"), (719, "frequent"), (120, "frequent"), (119, "occasional"), (1, "rare")],
)
def test_prevalence_follows_the_acns(count, word):
    assert prevalence(count, 7200) == word


def test_the_index_counts_seconds_and_a_short_clip_gets_no_rate():
    findings = findings_among(at([1.1, 1.5, 1.9, 7.2]), 10)
    assert findings.spike_wave_index == 0.2
    assert (findings.foci[0].per_minute, findings.foci[0].prevalence) == (None, "")


def test_a_focus_averages_to_its_discharge_even_at_the_recordings_ends():
    data, peaks = 5e-6 * np.random.default_rng(0).normal(size=(2, 6000)), [0.2, 10, 20, 29.8]
    for peak in peaks:
        data[0] -= 1e-4 * 0.5 ** (((np.arange(6000) / 200 - peak) / 0.015) ** 2)
    findings = findings_among(at(peaks), 30)
    mean = findings.average(Recording.from_array(data, 200, ["T3", "T4"]), findings.foci[0])
    assert mean.lags[mean.data[0].argmin()] == pytest.approx(0, abs=0.006)
    assert mean.data[0].min() == pytest.approx(-1e-4, rel=0.15)
    assert np.abs(mean.data[1]).max() < 1e-5
