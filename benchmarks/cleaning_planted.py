"""Real backgrounds, and the artefacts that the cleaning benchmarks plant in them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording, Signal

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RESPONSES = ("resonance", "butterworth", "elliptic", "zero-phase", "windowed sinc")


class PlantedStep(NamedTuple):
    """A step, with all that it adds to its channel."""

    row: int
    sample: int
    size: float
    wave: Signal


def rms(values: Signal) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    header = list(header)
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def with_data(like: Recording, data: Signal) -> Recording:
    """A recording with the channels and rate of `like`, and other samples.

    Planted artefacts are not to change what a channel is taken for.
    """
    return replace(Recording.from_array(data, like.sfreq, like.channels), examined=like.examined)


def background(name: str, sfreq: float | None = None) -> Recording:
    """A recording's brain channels, high-passed at 1 Hz, and resampled if a rate is given."""
    recording = read_recording(DATA / name)
    recording = recording.pick(recording.brain_picks())
    data = recording.read().astype(float)
    sections = signal.butter(4, 1, "highpass", fs=recording.sfreq, output="sos")
    data = signal.sosfiltfilt(sections, data, padtype="even", padlen=round(3 * recording.sfreq))
    if sfreq:
        data = signal.resample_poly(data, round(sfreq), round(recording.sfreq), axis=1)
        recording = replace(recording, sfreq=sfreq)
    return with_data(recording, data)


def _wander(n: int, rng: np.random.Generator) -> Signal:
    walk = rng.standard_normal(n).cumsum()
    return walk - np.linspace(walk[0], walk[-1], n)


#: Each gives a waveform from its times `u`, 0 to 1, the same in seconds, and a generator.
Shape = Callable[[Signal, Signal, np.random.Generator], Signal]
#: The outlier stage was tuned on these shapes ...
TUNING_SHAPES: dict[str, Shape] = {
    "box": lambda u, t, rng: np.ones(len(u)),
    "bump": lambda u, t, rng: np.sin(np.pi * u) ** 2,
    "pop": lambda u, t, rng: np.exp(-4 * u),
    "noise": lambda u, t, rng: rng.standard_normal(len(u)),
    "one cycle": lambda u, t, rng: np.sin(2 * np.pi * u),
    "ramp": lambda u, t, rng: u,
    "tone": lambda u, t, rng: np.sin(np.pi * u) * np.sin(2 * np.pi * rng.uniform(8, 40) * t),
    "triangle": lambda u, t, rng: 1 - np.abs(2 * u - 1),
    "chirp": lambda u, t, rng: np.sin(2 * np.pi * (3 + 15 * u) * t),
    "square wave": lambda u, t, rng: np.sign(np.sin(2 * np.pi * rng.uniform(4, 12) * t + 0.1)),
    "damped ring": lambda u, t, rng: np.exp(-3 * u) * np.cos(2 * np.pi * rng.uniform(5, 25) * t),
    "random walk": lambda u, t, rng: _wander(len(u), rng),
    "staircase": lambda u, t, rng: np.ceil(3 * u),
    "clicks": lambda u, t, rng: 1.0 * (np.arange(len(u)) % rng.integers(5, 15) == 0),
    "cusp": lambda u, t, rng: np.exp(-8 * np.abs(u - 0.5)),
}
#: ... and never on these.
HELD_OUT_SHAPES: dict[str, Shape] = {
    "half sine": lambda u, t, rng: np.sin(np.pi * u),
    "sawtooth": lambda u, t, rng: t * rng.uniform(5, 15) % 1 - 0.5,
    "swell": lambda u, t, rng: np.exp(5 * u),
    "two boxes": lambda u, t, rng: np.sign(u - 0.5) * (np.abs(u - 0.5) > 0.1),
    "hum": lambda u, t, rng: np.sin(2 * np.pi * 50 * t + 1),
    "trapezoid": lambda u, t, rng: np.minimum(4 * np.minimum(u, 1 - u), 1),
    "sinc": lambda u, t, rng: np.sinc(8 * (u - 0.5)),
    "Mexican hat": lambda u, t, rng: (1 - (8 * u - 4) ** 2) * np.exp(-((8 * u - 4) ** 2) / 2),
    "skewed bump": lambda u, t, rng: u * np.exp(-7 * u),
    "pulse train": lambda u, t, rng: np.sin(np.pi * rng.uniform(6, 14) * t + 1) ** 8,
    "telegraph": lambda u, t, rng: (-1.0) ** np.cumsum(rng.random(len(u)) < 0.1),
    "smooth noise": lambda u, t, rng: ndimage.gaussian_filter1d(rng.standard_normal(len(u)), 2),
    "rectified tone": lambda u, t, rng: np.abs(np.sin(2 * np.pi * rng.uniform(3, 10) * t)),
    "clipped noise": lambda u, t, rng: np.clip(_wander(len(u), rng), -2, 2),
    "falling chirp": lambda u, t, rng: np.sin(np.pi * u) * np.sin(2 * np.pi * (30 - 12 * u) * t),
    "shark fin": lambda u, t, rng: np.minimum(np.sqrt(u), 8 * (1 - u)),
    "beats": lambda u, t, rng: np.sin(2 * np.pi * 17 * t) + np.sin(2 * np.pi * 21 * t),
    "two humps": lambda u, t, rng: np.sin(2 * np.pi * u) ** 2 * (1 - u / 2),
    "noisy plateau": lambda u, t, rng: 1 + 0.3 * rng.standard_normal(len(u)),
    "crackle": lambda u, t, rng: rng.standard_t(2, len(u)).clip(-6, 6),
}


def artefacts(recording: Recording, shape: Shape, rng: np.random.Generator, fewest: int) -> Signal:
    """Up to 6 a channel, 60 to 900 ms long, with peaks of 5 to 15 SD. They may overlap."""
    data = recording.read()
    planted = np.zeros(data.shape)
    for row, size in zip(planted, data.std(axis=1), strict=True):
        for _ in range(rng.integers(fewest, 7)):
            length = round(rng.uniform(0.06, 0.9) * recording.sfreq)
            start, samples = rng.integers(len(row) - length), np.arange(length) + 0.5
            wave = shape(samples / length, samples / recording.sfreq, rng)
            peak = rng.choice([-1, 1]) * rng.uniform(5, 15) * size
            row[start : start + length] += peak * wave / np.abs(wave).max()
    return planted


def step_response(kind: str, n_times: int, sample: int, rng: np.random.Generator) -> Signal:
    """A unit step at `sample`, through a filter that rings at 0.08 to 0.25 of the rate."""
    step, frequency = 1.0 * (np.arange(n_times) >= sample), rng.uniform(0.08, 0.25)
    if kind == "resonance":
        turns = np.maximum(np.arange(n_times) - sample, 0) * frequency
        fading = np.exp(-np.minimum(turns / rng.uniform(1, 3), 50))
        return step * (1 + 0.5 * fading * np.cos(2 * np.pi * turns + rng.uniform(0, 2 * np.pi)))
    if kind == "elliptic":
        return signal.sosfilt(signal.ellip(5, 1, 50, frequency, fs=1, output="sos"), step)
    if kind == "windowed sinc":
        taps = signal.firwin(2 * round(3 / frequency) + 1, frequency, fs=1)
        return ndimage.convolve1d(step, taps)
    sections = signal.butter(6, frequency, fs=1, output="sos")
    return (signal.sosfiltfilt if kind == "zero-phase" else signal.sosfilt)(sections, step)


def steps(
    recording: Recording,
    kind: str,
    rng: np.random.Generator,
    sizes: tuple[float, float],
    count: int,
) -> list[PlantedStep]:
    """Steps of so many SD, spread over the recording and its channels."""
    spreads = recording.read().std(axis=1)
    planted = []
    for place in np.linspace(0.1, 0.9, count):
        row, sample = int(rng.integers(len(spreads))), round(place * recording.n_times)
        size = float(rng.choice([-1, 1]) * rng.uniform(*sizes) * spreads[row])
        wave = size * step_response(kind, recording.n_times, sample, rng)
        planted.append(PlantedStep(row, sample, size, wave))
    return planted
