import numpy as np
import pytest

from spikelens import core


@pytest.fixture(scope="session")
def scalp():
    """40 s of simulated scalp EEG at 256 Hz with spikes, without its ECG lead."""
    recording = core.simulate_recording(duration=40, seed=3).recording.select(["eeg"])
    data = recording.read().astype(np.float64)
    return core.Recording.from_array(data, recording.sfreq, recording.ch_names)
