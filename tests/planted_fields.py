"""Scalp recordings with discharges of a chosen field, in a simulated background."""

import functools

import numpy as np

from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import positions
from spikelens.core.simulation.api import simulate_recording
from spikelens.core.spikes.detector import find_spikes

SFREQ = 200.0


@functools.cache
def _resting(duration):
    made = simulate_recording("scalp", duration=duration, sfreq=SFREQ, seed=1, include=())
    return made.recording.pick(made.recording.brain_picks())


NAMES = "Fp1 F7 T7 P7 O1 F3 C3 P3 Fz Cz Pz F4 C4 P4 Fp2 F8 T8 P8 O2".split()  # noqa: SIM905


def place(name):
    return positions(_resting(20).channels)[NAMES.index(name)]


def patch(*names, radius=0.04):
    """A Gaussian field of height one around each of these electrodes."""
    places = positions(_resting(20).channels)
    apart = np.array([np.linalg.norm(places - place(name), axis=1) for name in names])
    field = np.exp(-0.5 * (apart / radius) ** 2).sum(axis=0)
    return field / field.max()


def spike_and_wave(times, duration=20, size=200e-6):
    """Negative spikes of 36 ms at half height, each with its slow wave."""
    lag = np.arange(round(duration * SFREQ))[:, None] / SFREQ - np.asarray(times)
    parts = [(1, 0, 0.018), (-0.3, 0.05, 0.025), (0.5, 0.18, 0.06)]
    return -size * sum(a * 0.5 ** (((lag - at) / half) ** 2) for a, at, half in parts).sum(axis=1)


def scalp(*sources, duration=20, sign=1):
    """The background, plus each (field, wave)."""
    data = _resting(duration).read() + sum(np.outer(field, wave) for field, wave in sources)
    return Recording.from_array(sign * data, SFREQ, NAMES)


def spikes_in(recording):
    return [event for event in find_spikes(recording) if event.label == "spike"]
