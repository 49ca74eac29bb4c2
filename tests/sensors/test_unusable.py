"""Unusable stretches are found, and enter nothing."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from spikelens import core
from spikelens.core.events import Event
from spikelens.core.sensors import faults, spans
from spikelens.core.sensors.unusable import coverage, stretches, usable, with_marks

RATE = 256
T = np.arange(40 * RATE) / RATE


def changed(scalp, start, stop, values, rows=slice(None)):
    data, inside = scalp.read(), slice(round(start * RATE), round(stop * RATE))
    data[rows, inside] = values[..., inside] if np.ndim(values) else values
    return core.Recording.from_array(data, RATE, scalp.channels)


def noise(size):
    return size * np.random.default_rng(0).standard_normal((19, len(T)))


SQUARE = 1e-4 * np.sign(np.sin(2 * np.pi * 0.5 * T + 0.3)) * np.exp(-(T % 1) / 0.3)
GAINS = (np.linspace(0.96, 1.04, 19) * (-1) ** np.arange(19))[:, None]
HUM = 3e-4 * np.linspace(0.5, 2, 19)[:, None] * np.sin(2 * np.pi * 50 * T) + noise(5e-6)


@pytest.mark.parametrize(
    ("reason", "start", "stop", "values"),
    [
        ("padding", 37, 40, 0.0),
        ("padding", 39.95, 40, 0.0),
        ("padding", 0, 24, -1e-3),
        ("flat", 20, 22, 0.0),
        ("missing", 20, 22, np.nan),
        ("clipped", 20, 22, 3e-3),
        ("lead-in", 0, 12, noise(1e-6)),
        ("lead-in", 0, 26, noise(3e-6)),
        ("lead-in", 0, 35.6, noise(1e-6) + 1e-4),
        ("clipped", 20, 24, np.clip(2e-2 * np.sin(2 * np.pi * 50 * T) + noise(1e-5), -3e-3, 3e-3)),
        ("calibration", 0, 8, 10 * GAINS * SQUARE + noise(5e-7)),
        ("calibration", 0, 33, 5e-5 * np.sin(2 * np.pi * 16 * T) + noise(5e-7)),
        ("lead-in", 0, 12, HUM),
        ("lead-out", 31, 40, HUM),
        ("no signal", 12, 25, noise(5e-7)),
        ("calibration", 0, 8, SQUARE + noise(5e-7)),
        ("calibration", 16, 24, 5e-5 * np.sin(2 * np.pi * 10 * T) + noise(5e-7)),
    ],
    ids=lambda value: "" if isinstance(value, np.ndarray) else str(value),
)
def test_a_fault_is_found_whole_with_little_beside_it(scalp, reason, start, stop, values):
    (found,) = stretches(changed(scalp, start, stop, values))
    assert (found.label, found.channels) == (reason, ())
    assert (
        start - 1.1 <= found.onset <= start
        and stop <= found.onset + found.duration + 1e-9 <= stop + 1.1
    )


def test_brain_signal_that_looks_like_a_fault_is_kept(scalp):
    data, names = scalp.read(), scalp.ch_names
    bursts = np.where(T % 10 > 7, 3 * data, noise(1.5e-6))
    seizure = data + (T > 20) * 3e-4 * np.sin(2 * np.pi * 3 * T)
    postictal = np.where(T > 30, data / 8, data)
    clipped_tips = np.clip(sosfilt(butter(2, 1, "high", fs=RATE, output="sos"), data), -6e-5, 1)
    humming = bursts + 1e-4 * np.sin(2 * np.pi * 50 * T)
    loose_reference = data + (abs(T - 20) < 4) * 2e-3 * np.sin(2 * np.pi * 2 * T)
    for signal in (data, loose_reference, bursts, humming, seizure, postictal, clipped_tips):
        assert stretches(core.Recording.from_array(signal, RATE, names)) == []


def test_a_clipped_channel_reads_as_missing_and_is_marked_in_what_derives_from_it(scalp):
    recording = changed(scalp, 12, 20, 3.2e-3, rows=3)
    data = usable(recording).read()
    assert np.isnan(data[3, 12 * RATE : 20 * RATE]).all() and np.isnan(data).sum() < 8.3 * RATE
    assert usable(recording).segments == recording.segments
    (mark,) = with_marks(recording)
    assert (mark.label, mark.channels) == ("BAD_clipped", (scalp.ch_names[3],))
    assert stretches(replace(recording, annotations=(mark,))) == [mark]
    assert stretches(recording.with_bads(mark.channels)) == []


def test_the_size_of_a_chunk_leaves_no_trace(scalp, monkeypatch):
    recording = changed(changed(scalp, 7.9, 8.2, 0.0), 11, 21, 3e-3, rows=[0, 1])
    whole = faults.find_faults(recording)
    monkeypatch.setattr(faults, "how_many", lambda *_, multiple, **__: 4 * multiple)
    assert faults.find_faults(recording) == whole and len(whole) == 2


def test_marks_gaps_and_faults_add_up_to_the_duration(scalp):
    marks = (
        Event(10, 15, "bad movement"),
        Event(20, 7, "BAD_x"),
        Event(2, 0, "BAD"),
        Event(3, 2, "ok"),
    )
    recording = replace(scalp, annotations=marks, segments=((0, 30 * RATE), (34 * RATE, len(T))))
    for view in (recording, usable(recording), usable(usable(recording))):
        assert coverage(view).sentence() == (
            "Searched 19 s; skipped 21 s (bad movement 15 s, gaps 4 s, BAD_x 2 s)."
        )
    assert usable(recording).n_stored == 19 * RATE
    assert coverage(recording.crop(15 * RATE, 30 * RATE)).searched == 3
    assert coverage(replace(recording, unusable=())).skipped == {"gaps": 4}


def test_a_recording_that_is_all_bad_says_so(scalp):
    with pytest.raises(core.InputError, match=r"40 s \(BAD_all\).*--include-bad"):
        usable(replace(scalp, annotations=(Event(0, 40, "BAD_all"),)))


def test_spans_against_flags():
    rng = np.random.default_rng(0)
    for _ in range(50):
        flags = np.repeat(rng.random((4, 20)) < 0.5, 3, axis=1)
        sets = [spans.runs(row) for row in flags]
        assert spans.without(sets[0], sets[1] + sets[2]) == spans.runs(
            flags[0] & ~flags[1:3].any(0)
        )
        assert spans.merged(sets[0] + sets[1]) == spans.runs(flags[:2].any(axis=0))
        assert spans.shared_by(sets, 3) == spans.runs(flags.sum(axis=0) >= 3)


def test_what_a_bad_span_holds_changes_no_spike_or_alarm(scalp):
    marks = (Event(24, 14, "Bad_impedance"),)
    loud = 4e-4 * np.linspace(-1, 1, 19)[:, None] * np.sin(2 * np.pi * 7 * T) ** 9
    quiet, wild = (replace(r, annotations=marks) for r in (scalp, changed(scalp, 24, 38, loud)))
    spikes = core.detect_spikes(quiet).onset
    assert len(spikes) and not ((spikes > 24) & (spikes < 38)).any()
    np.testing.assert_array_equal(core.detect_spikes(wild).onset, spikes)
    assert len(core.detect_onsets(wild)) == 0
    taken_in = core.detect_spikes(replace(quiet, unusable=())).onset
    assert ((taken_in > 24) & (taken_in < 38)).any()
