"""Long simulated recordings for the benchmarks, made a window at a time."""

from collections.abc import Sequence

import numpy as np

from spikelens import core
from spikelens.core.recording import Recording, Signal
from spikelens.core.sensors.channels import Channel


def long_recording(seconds: float, n_channels: int = 19, sfreq: float = 256) -> Recording:
    """Five simulated minutes with spikes and artefacts, repeated.

    Beyond 19 channels it is depth EEG, with further shafts as time-shifted copies.
    """
    kind = "scalp" if n_channels <= 19 else "depth"
    parts = ["spikes", "drift", "glitches", *(["blinks"] if kind == "scalp" else [])]
    short = core.simulate_recording(kind, sfreq=sfreq, include=parts).recording
    short = short.pick(short.brain_picks())
    data = short.read().astype(np.float32)
    ramp = np.linspace(0, 1, data.shape[1], dtype=np.float32)
    data -= (data[:, -1:] - data[:, :1]) * ramp  # so that the end meets the start without a step
    depth = (Channel(f"S{chr(65 + n // 8)}{n % 8 + 1}", "seeg") for n in range(n_channels))

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        times = np.arange(start, stop)
        rows = (
            data[n % len(data)].take(times + 7919 * (n // len(data)), mode="wrap") for n in picks
        )
        return np.stack(list(rows))

    channels = short.channels[:n_channels] if kind == "scalp" else tuple(depth)
    return Recording(channels, sfreq, round(seconds * sfreq), source)
