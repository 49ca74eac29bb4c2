import csv
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.io.mne_bridge import to_raw
from spikelens.core.io.reading import read_recording
from spikelens.core.onsets.api import detect_onsets, find_seizures
from spikelens.core.onsets.coverage import onset_coverage
from spikelens.core.onsets.monitor import OnsetMonitor
from spikelens.core.onsets.params import OnsetParams
from spikelens.core.onsets.szcore import write_szcore
from spikelens.core.onsets.track import Track, write_track
from spikelens.core.recording import Recording
from spikelens.core.simulation import waveforms
from spikelens.core.simulation.api import PARTS, simulate_recording
from support import real, spikelens

SFREQ = 128
NAMES = ["Fp1", "Fp2", "T7", "T8", "O1", "O2"]
QUICK = OnsetParams(window=10)


def rest(seconds=90, n_channels=6):
    return 15e-6 * waveforms.background(
        np.random.default_rng(0), n_channels, seconds * SFREQ, SFREQ
    )


def seize(row, onset, duration=20, size=200e-6):
    wave = waveforms.seizure(np.random.default_rng(1), SFREQ, duration, first=6, last=3)
    waveforms.add_at(row, size * wave, round(onset * SFREQ))


def events_of(data, params=QUICK, names=NAMES, **details):
    return find_seizures(
        Recording.from_array(data, SFREQ, names and names[: len(data)], **details), params
    )


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.mark.parametrize("kind", ["scalp", "depth", "meg"])
def test_a_simulated_seizure_is_the_one_event_among_spikes_and_artefacts(kind):
    made = simulate_recording(kind, duration=100, include=PARTS)
    (truth,), (event,) = made.events("seizure"), find_seizures(made.recording, QUICK)
    assert truth.onset < event.details["alarm"] <= truth.onset + 8
    assert event.onset == pytest.approx(truth.onset, abs=1.5)
    assert event.duration == pytest.approx(truth.duration, abs=3)
    assert event.channel in truth.channels[:5]
    assert 0.5 < event.score < 1


def test_channels_are_ranked_by_when_they_joined_and_not_by_size():
    data = rest()
    for row, onset, size in ((3, 60, 200e-6), (2, 61, 600e-6), (4, 68, 900e-6)):
        seize(data[row], onset, size=size)
    (event,) = events_of(data)
    assert event.channels == ("T8", "T7", "O1")


def test_two_seizures_are_two_events_unless_they_are_within_the_merging_time():
    data = rest(150, 1)
    seize(data[0], 50), seize(data[0], 110)
    assert [round(event.onset) for event in events_of(data, names=None)] == [50, 110]
    assert len(events_of(data, replace(QUICK, merge=60), names=None)) == 1


def test_a_brief_event_waits_half_as_long_for_a_return():
    brief, long = rest(120, 1), rest(120, 1)
    seize(brief[0], 64, 8), seize(long[0], 42, 30)
    for data in (brief, long):
        seize(data[0], 86, 15)
    assert [len(events_of(data)) for data in (brief, long)] == [2, 1]
    assert len(events_of(brief, replace(QUICK, merge=40))) == 1


def test_a_long_seizure_does_not_become_its_own_baseline():
    data = rest(160, 1)
    seize(data[0], 50, duration=100)
    (event,) = events_of(data, names=None)
    assert event.duration > 95


def test_a_lasting_change_of_state_does_become_the_baseline():
    data = rest(300, 1)
    seize(data[0], 60, duration=250, size=600e-6)
    (event,) = events_of(data, replace(QUICK, baseline=30), names=None)
    assert event.onset + event.duration < 200


def step(data):
    data[:, 60 * SFREQ + 17 :] += 0.01 * waveforms.ringing_step(SFREQ, 30 * SFREQ - 17)


def muscle(data):
    for seed, row in enumerate(data):
        burst = waveforms.muscle(np.random.default_rng(seed), SFREQ, 15)
        waveforms.add_at(row, 200e-6 * burst, 60 * SFREQ)


def blinks(data, rate=3):
    wave = np.outer([1, 0.9, 0.2, 0.2, 0.1, 0.1], 300e-6 * waveforms.blink(SFREQ))
    for moment in np.arange(60, 80, 1 / rate):
        waveforms.add_at(data, wave, round(moment * SFREQ))


def alpha(data):
    wave = 80e-6 * waveforms.rhythm(np.random.default_rng(0), 30 * SFREQ, SFREQ)
    waveforms.add_at(data, np.outer([0.2, 0.2, 0.4, 0.4, 1, 0.8], wave), 60 * SFREQ)


def dropout(data):
    data[:3, : 60 * SFREQ], data[3:, 25 * SFREQ : 70 * SFREQ] = 0, np.nan


def lead_in(data):
    data[:, : 30 * SFREQ] = 0.5e-6 * np.random.default_rng(0).standard_normal((6, 30 * SFREQ))


def electrode_returns(data):
    data[2, : 50 * SFREQ] *= 0.05
    waveforms.add_at(data[2], 300e-6 * waveforms.pop(SFREQ), 50 * SFREQ)


def gain_change(data):
    data[:, 50 * SFREQ :] *= 5


def chewing(data):
    for seed, moment in enumerate(np.arange(55, 80, 0.7)):
        bite = waveforms.muscle(np.random.default_rng(seed), SFREQ, 0.3)
        waveforms.add_at(data, np.outer([3, 3, 9, -9, 1, 1], 20e-6 * bite), round(moment * SFREQ))


LOOKALIKES = [
    step,
    muscle,
    blinks,
    alpha,
    dropout,
    lead_in,
    electrode_returns,
    gain_change,
    chewing,
]


@pytest.mark.parametrize("spoil", LOOKALIKES)
def test_what_only_looks_like_a_seizure_raises_no_alarm(spoil):
    data = rest()
    spoil(data)
    assert events_of(data) == events_of(data, unusable=()) == []


@pytest.mark.parametrize("spoil", LOOKALIKES)
def test_nor_does_it_in_real_background(spoil):
    recording = read_recording(real("blinks/eeglab_data.set"))
    data = recording.read(0, 90 * SFREQ, recording.find(["FPz", "F4", *NAMES[2:]])).astype(float)
    spoil(data)
    assert events_of(data, unusable=()) == []


@pytest.mark.parametrize("spoil", [lead_in, electrode_returns, gain_change])
def test_a_monitor_finds_a_seizure_soon_after_a_channel_has_grown(spoil):
    data = rest(110)
    seize(data[2], 85)
    spoil(data)
    monitor = OnsetMonitor(SFREQ, NAMES, QUICK)
    monitor.push(data)
    (live,), (offline,) = monitor.events, events_of(data)
    assert live.channels == offline.channels == ("T7",)
    assert 85 < live.details["alarm"] == offline.details["alarm"] <= 92


def test_a_monitor_leaves_out_flat_and_clipped_stretches_as_the_offline_run_does():
    data = rest(n_channels=3)
    seize(data[0], 60)
    data[:, :300], data[:, 25 * SFREQ + 9 : 28 * SFREQ + 70] = 0, 1e-3
    data[1, 40 * SFREQ : 52 * SFREQ] = 2e-3 * np.repeat([1, -1] * 48, 16)
    assert onset_coverage(Recording.from_array(data, SFREQ)).partly
    monitor = OnsetMonitor(SFREQ, NAMES[:3], QUICK)
    for block in np.array_split(data, 700, axis=1):
        monitor.push(block)
    assert monitor.events == events_of(data)
    assert [round(event.onset) for event in monitor.events] == [60]


def absence(row, onset, duration):
    for moment in np.arange(onset, onset + duration, 1 / 3):
        waveforms.add_at(
            row, 250e-6 * waveforms.spike(SFREQ, 0.06, 0.8), round((moment - 0.6) * SFREQ)
        )


def test_each_absence_on_a_single_channel_is_an_event_unless_sustain_asks_for_more():
    data = rest(100, 1)
    absence(data[0], 30, 4), absence(data[0], 55, 15)
    assert [event.onset for event in events_of(data)] == pytest.approx([30, 55], abs=1)
    (longer,) = events_of(data, replace(QUICK, sustain=10))
    assert 63 <= longer.details["alarm"] <= 70


def test_a_higher_threshold_is_later_and_then_silent():
    data = rest(n_channels=2)
    seize(data[0], 50, 30, size=90e-6)
    low, usual, high = (events_of(data, OnsetParams(threshold=t)) for t in (1.8, 3.5, 12))
    assert 50 < low[0].details["alarm"] < usual[0].details["alarm"] < 75
    assert high == []


@pytest.mark.parametrize("onset", [-8, 2, 10])
def test_a_seizure_at_the_start_is_found_live_and_from_the_stored_track(onset, tmp_path):
    data = rest(n_channels=2)
    seize(data[1], onset, 35)
    (event,) = events_of(data)
    assert event.onset == pytest.approx(max(onset, 0), abs=4)
    assert event.onset + event.duration == pytest.approx(onset + 35, abs=5)
    assert event.channel == "Fp2"
    monitor = OnsetMonitor(SFREQ, NAMES[:2], QUICK)
    monitor.push(data)
    write_track(Recording.from_array(data, SFREQ, NAMES[:2]), QUICK, tmp_path, maps=False)
    assert (
        [seizure.event() for seizure in Track(tmp_path).seizures(QUICK)]
        == monitor.events
        == [event]
    )


def test_a_bad_mark_is_skipped_and_counted():
    data = rest(n_channels=2)
    seize(data[0], 50)
    marked = Recording.from_array(data, SFREQ, annotations=(Event(45, 30, "bad impedance"),))
    assert find_seizures(marked) == []
    assert len(find_seizures(replace(marked, unusable=()))) == 1
    assert onset_coverage(marked).sentence() == (
        "Searched 40 s; skipped 50 s (bad impedance 30 s, learning the baseline 20 s)."
    )


def test_an_amplifier_that_blocks_for_a_moment_does_not_split_a_seizure():
    data = rest(n_channels=2)
    seize(data[0], 45, 40)
    data[:, 60 * SFREQ : round(62.6 * SFREQ)] = 0
    (event,) = events_of(data)
    assert event.duration > 35


def test_scalp_and_depth_channels_are_searched_together():
    data = rest(n_channels=12)
    data[6:] *= 8
    seize(data[8], 60, size=1500e-6)
    (event,) = events_of(data, names=[*NAMES, *(f"LH{n}" for n in range(1, 7))])
    assert event.channels == ("LH3",)


def test_blinks_are_known_by_their_shape_where_channels_have_no_names():
    data = rest()
    blinks(data, rate=1.5)
    assert events_of(data, names=None) == []


def test_a_seizure_at_one_frontal_pole_is_not_taken_for_the_eyes():
    data = rest()
    seize(data[0], 60)
    assert [event.channels for event in events_of(data)] == [("Fp1",)]


def test_flat_missing_and_cardiac_channels_are_left_out():
    data = rest()
    data[0], data[1] = 0, np.nan
    seize(data[2], 60), seize(data[3], 40)
    (event,) = events_of(data, names=["A", "B", "C", "ECG", "D", "E"])
    assert event.channels == ("C",)


def test_a_gap_keeps_the_baseline_and_the_true_time(tmp_path):
    data = rest(140, 2)
    data[:, 101 * SFREQ :] += 0.05
    seize(data[0], 110)
    segments = ((0, 41 * SFREQ), (101 * SFREQ, 140 * SFREQ))
    recording = Recording.from_array(data, SFREQ, segments=segments)
    (event,) = find_seizures(recording, QUICK)
    assert event.onset == pytest.approx(110, abs=1)
    write_track(recording, QUICK, tmp_path)
    assert np.isnan(Track(tmp_path).maps().theta[:, 20:50]).all()


def test_the_papers_threshold_on_lx_energy_finds_a_seizure_but_also_a_step():
    paper = replace(QUICK, method="paper")
    seizing, stepping = rest(), rest()
    seize(seizing[2], 60, size=600e-6), step(stepping)
    assert len(events_of(seizing, paper)) == len(events_of(stepping, paper)) == 1


def test_a_stored_track_knows_at_any_time_and_threshold_what_a_live_monitor_knew(tmp_path):
    data = rest(n_channels=3)
    seize(data[0], 60), seize(data[2], 70)
    write_track(Recording.from_array(data, SFREQ, list("ABC")), QUICK, tmp_path)
    track, params = Track(tmp_path), replace(QUICK, threshold=2.5)
    monitor, counts = OnsetMonitor(SFREQ, list("ABC"), params), set()
    for second, block in enumerate(np.split(data, 90, axis=1), 1):
        monitor.push(block)
        assert [seizure.event() for seizure in track.seizures(params, second)] == monitor.events
        counts.add(sum(len(event.channels) for event in monitor.events))
    assert counts == {0, 1, 2}


def test_an_array_and_a_raw_give_the_same_annotations():
    data = rest(n_channels=2)
    seize(data[1], 60)
    raw = to_raw(Recording.from_array(data, SFREQ))
    (of_array,), (of_raw,) = detect_onsets(data, QUICK, sfreq=SFREQ), detect_onsets(raw, QUICK)
    assert of_array == of_raw
    assert (of_raw["description"], of_raw["ch_names"]) == ("seizure", ("2",))
    assert of_raw["onset"] < of_raw["extras"]["alarm"]


@pytest.mark.parametrize(
    ("data", "details", "cause"),
    [
        (rest(15), {}, "20 s to learn a baseline"),
        (np.zeros((2, 30 * SFREQ)), {}, "[Ff]lat"),
        (rest(30), {"segments": tuple((i, i + SFREQ) for i in range(0, 3840, SFREQ))}, "break"),
        (rest(30, 1), {"names": ["ECG"]}, "no good EEG"),
    ],
)
def test_a_recording_that_cannot_be_scored_is_refused_and_not_called_normal(data, details, cause):
    with pytest.raises(InputError, match=cause):
        events_of(data, **details)


def test_szcore_has_a_row_for_each_seizure_or_one_of_background(tmp_path):
    recording = Recording.from_array(np.zeros(1000), 10, start_time=datetime(2020, 1, 2, 3, 4, 5))
    events = [Event(50, 5, "seizure", ("=A\t1", "B")), Event(1, 0, "spike"), Event(7, 2, "seizure")]
    write_szcore(events, recording, tmp_path / "sz.tsv")
    assert (tmp_path / "sz.tsv").read_text().splitlines() == [
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration",
        "7.00\t2.00\tsz\tn/a\tn/a\t2020-01-02 03:04:05\t100.00",
        "50.00\t5.00\tsz\tn/a\t'=A 1,B\t2020-01-02 03:04:05\t100.00",
    ]
    write_szcore([], recording, tmp_path / "none.tsv")
    (row,) = rows_of(tmp_path / "none.tsv")
    assert (row["onset"], row["duration"], row["eventType"]) == ("0.00", "100.00", "bckg")


def test_the_command_finds_the_real_seizure_once_and_in_time(tmp_path):
    done = spikelens("onsets", real("seizures/scalp-seizure.edf"), "-o", tmp_path / "out.tsv")
    assert done.returncode == 0
    (row,) = rows_of(tmp_path / "out.tsv")
    alarm = float(done.stderr.split("alarm at ")[1].split()[0])
    assert row["eventType"] == "sz"
    assert "Searched 306 s; skipped 20 s (learning the baseline)." in done.stderr
    assert 133 <= float(row["onset"]) <= alarm <= 193


def test_a_real_right_temporal_seizure_begins_on_the_right():
    (event,) = find_seizures(read_recording(real("clinical/siena/siena-PN00-2.edf")))
    assert {"T4", "F8"} <= set(event.channels[:4])


def test_real_eeg_with_blinks_raises_no_alarm():
    assert find_seizures(read_recording(real("blinks/eeglab_data.set")), QUICK) == []
