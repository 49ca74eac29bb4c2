import numpy as np
import pytest

from spikelens.core.simulation.api import simulate_recording


@pytest.fixture(scope="session")
def resting():
    """Two minutes of simulated scalp EEG at 256 Hz, with nothing planted."""
    recording = simulate_recording(duration=120, include=[], seed=3).recording
    return recording.pick(recording.brain_picks())


@pytest.fixture
def eeg(resting):
    """Its first minute, as an array."""
    return resting.read(0, 60 * 256)


@pytest.fixture
def rng():
    return np.random.default_rng(5)
