"""Stretches without EEG raise no alarm, hide no seizure, and are the same live and offline."""

import numpy as np
import pytest

from spikelens.core.onsets.api import find_seizures
from spikelens.core.onsets.monitor import OnsetMonitor
from spikelens.core.onsets.params import OnsetParams
from spikelens.core.recording import Recording
from spikelens.core.sensors.unusable import stretches
from spikelens.core.simulation import waveforms

SFREQ, NAMES = 128, ["T7", "T8", "O1", "O2"]
TIMES = np.arange(90 * SFREQ) / SFREQ
NOISE = 1e-6 * np.random.default_rng(1).standard_normal((4, len(TIMES)))
SINE = 50e-6 * np.sin(2 * np.pi * 6 * TIMES) + NOISE / 2
SQUARE = 1e-4 * np.sign(np.sin(2 * np.pi * 3 * TIMES + 0.1)) + NOISE / 2
HUM = 3e-4 * np.array([[0.5], [1], [1.5], [2]]) * np.sin(2 * np.pi * 50 * TIMES) + 2 * NOISE
SWINGS = 4e-3 * waveforms.background(np.random.default_rng(2), 4, len(TIMES), SFREQ)
FAULTS = {
    "noise": [(0, 40.6, NOISE)],
    "hum": [(0, 40.3, HUM)],
    "handled leads": [(0, 25.5, NOISE), (25.5, 40.2, SWINGS)],
    "two calibrations": [(0, 25, SINE), (25, 40.9, SQUARE)],
    "noise, then calibration": [(0, 30.4, NOISE), (30.4, 41, SQUARE)],
    "calibration later": [(30.5, 50, SINE)],
    "disconnection": [(10, 50, NOISE / 2)],
}


def seizing(faults=()):
    """T7 seizes from 65 s."""
    rng = np.random.default_rng(0)
    data = 15e-6 * waveforms.background(rng, 4, len(TIMES), SFREQ)
    wave = 200e-6 * waveforms.seizure(rng, SFREQ, 20, first=6, last=3)
    waveforms.add_at(data[0], wave, 65 * SFREQ)
    for start, stop, values in faults:
        data = np.where((start <= TIMES) & (stop > TIMES), values, data)
    return data


def live(data, params):
    monitor = OnsetMonitor(SFREQ, NAMES, params)
    for block in np.array_split(data, 131, axis=1):
        monitor.push(block)
    return monitor.events


@pytest.mark.parametrize("faults", FAULTS.values(), ids=FAULTS)
def test_the_seizure_after_a_fault_is_the_one_event_live_and_offline(faults):
    recording, params = Recording.from_array(seizing(faults), SFREQ, NAMES), OnsetParams(window=10)
    assert stretches(recording)
    (event,) = find_seizures(recording, params)
    assert live(recording.read(), params) == [event]
    assert event.channels == ("T7",)
    assert 65 < event.details["alarm"] <= 72


def test_a_calibration_on_a_single_channel_is_no_seizure_under_way():
    wave = 1e-4 * np.sign(np.sin(2 * np.pi * 2 * TIMES + 0.05)) + NOISE / 2
    recording = Recording.from_array(seizing([(0, 30, wave)])[1:2], SFREQ)
    assert find_seizures(recording) == []


def test_the_papers_threshold_too_begins_anew_after_a_lead_in():
    recording = Recording.from_array(seizing(FAULTS["noise"]), SFREQ, NAMES)
    params = OnsetParams(window=10, method="paper")
    events = find_seizures(recording, params)
    assert live(recording.read(), params) == events
    assert [65 < event.details["alarm"] <= 80 for event in events] == [True]


@pytest.mark.parametrize(
    "change",
    [lambda x: 1e6 * x, lambda x: 1e-6 * x, lambda x: x[[0] * 4]],
    ids=["microvolts as volts", "volts as microvolts", "copies of one channel"],
)
def test_eeg_that_always_looks_like_a_fault_is_still_searched(change):
    (event,) = live(change(seizing()), OnsetParams(window=10))
    assert 65 < event.details["alarm"] <= 72
