"""The time courses that simulated recordings are made of.

Events peak at 1 and noises have an RMS of 1, so the caller multiplies by a size. `spike` and
`blink` are centred: their peak is the middle sample. `add_at` puts any of them into a signal.
"""

import numpy as np
from numpy.typing import NDArray

Wave = NDArray[np.float64]


def add_at(data: NDArray[np.floating], wave: Wave, start: int) -> None:
    """Add `wave` to `data` in place from sample `start` of the last axis; overhang is dropped."""
    first, last = max(start, 0), min(start + wave.shape[-1], data.shape[-1])
    if last > first:
        data[..., first:last] += wave[..., first - start : last - start]


def background(
    rng: np.random.Generator,
    n_channels: int,
    n_times: int,
    sfreq: float,
    *,
    exponent: float = 1.7,
    knee: float = 2.5,
) -> Wave:
    """Independent rows of noise whose power falls as 1/f^exponent above `knee` Hz."""
    freqs = np.fft.rfftfreq(_padded(n_times, sfreq), 1 / sfreq)
    amplitude = freqs / np.hypot(freqs, 0.4) / np.sqrt(knee**exponent + freqs**exponent)
    return _coloured(rng, amplitude, n_channels, n_times)


def rhythm(rng: np.random.Generator, n_times: int, sfreq: float, frequency: float = 10.0) -> Wave:
    """A rhythm that waxes and wanes over a second or two, as alpha does."""
    freqs = np.fft.rfftfreq(_padded(n_times, sfreq), 1 / sfreq)
    amplitude = 1 / (1 + ((freqs - frequency) / (0.06 * frequency)) ** 2)
    return _coloured(rng, amplitude, 1, n_times)[0]


def drift(rng: np.random.Generator, n_channels: int, n_times: int, sfreq: float) -> Wave:
    """Independent rows of baseline wander, over tens of seconds."""
    times = np.arange(n_times) / sfreq
    knots = rng.standard_normal((n_channels, 8)) / 2
    periods = rng.uniform(25.0, 400.0, 8)
    phases = rng.uniform(0.0, 2 * np.pi, 8)
    return knots @ np.sin(2 * np.pi * times / periods[:, None] + phases[:, None])


def spike(sfreq: float, width: float = 0.06, slow_wave: float = 0.45) -> Wave:
    """A spike about `width` seconds at its base: quick rise, slower fall, trough, slow wave."""
    times = _centred(sfreq, 0.45 + 3 * width)
    point = np.exp(-(np.abs(times / np.where(times < 0, 0.24 * width, 0.34 * width)) ** 1.6))
    dips = 0.12 * _bump(times, -0.6 * width, 0.25 * width) + 0.42 * _bump(
        times, 0.85 * width, 0.42 * width
    )
    wave = point - dips + slow_wave * _bump(times, 0.1 + 1.6 * width, 0.065)
    return np.asarray(wave / wave[len(wave) // 2])


def blink(sfreq: float, width: float = 0.3) -> Wave:
    """An eye blink about `width` seconds long: the lid closes faster than it opens."""
    times = _centred(sfreq, 1.5 * width)
    return _bump(times, 0.0, np.where(times < 0, 0.16 * width, 0.3 * width))


def ringing_step(
    sfreq: float, n_times: int, *, frequency: float | None = None, cycles: float = 1.2
) -> Wave:
    """A unit step at sample 0 through a resonant filter, at a fifth of the rate by default.

    The ringing falls by a factor e in `cycles` periods.
    """
    turns = np.arange(n_times) * (frequency or sfreq / 5) / sfreq
    return 1 - 0.35 * np.exp(-np.minimum(turns / cycles, 50)) * np.cos(2 * np.pi * turns)


def glitch(sfreq: float, duration: float = 0.03) -> Wave:
    """A square-edged excursion, as a loose contact makes."""
    return np.linspace(1.0, 0.8, max(round(duration * sfreq), 1))


def pop(sfreq: float, decay: float = 0.15) -> Wave:
    """An electrode pop: a jump within one sample that dies away in `decay` seconds."""
    return np.exp(-np.arange(max(round(6 * decay * sfreq), 1)) / (decay * sfreq))


def spindle(sfreq: float, duration: float = 1.0, frequency: float = 13.0) -> Wave:
    """A sleep spindle."""
    n_times = max(round(duration * sfreq), 1)
    times = (np.arange(n_times) - n_times // 2) / sfreq
    return np.hanning(n_times) * np.cos(2 * np.pi * frequency * times)


def muscle(rng: np.random.Generator, sfreq: float, duration: float = 1.5) -> Wave:
    """A burst of muscle: broadband noise above 20 Hz with an RMS of 1, faded in and out."""
    n_times = max(round(duration * sfreq), 1)
    freqs = np.fft.rfftfreq(_padded(n_times, sfreq), 1 / sfreq)
    amplitude = freqs**2 / (30.0**2 + freqs**2) / np.hypot(1, freqs / 120.0)
    return _coloured(rng, amplitude, 1, n_times)[0] * _faded(n_times, 0.15 * sfreq)


def heartbeat(rng: np.random.Generator, n_times: int, sfreq: float, rate: float = 70.0) -> Wave:
    """An ECG at about `rate` beats a minute, whose R waves peak at 1."""
    times = _centred(sfreq, 0.45)
    parts = ((0.12, -0.17, 0.025), (-0.12, -0.028, 0.009), (1.0, 0.0, 0.011))
    after = ((-0.25, 0.03, 0.011), (0.28, 0.25, 0.045))
    beat = np.sum([size * _bump(times, at, sd) for size, at, sd in (*parts, *after)], axis=0)
    wave, time = np.zeros(n_times), rng.uniform(0.1, 0.6)
    while time * sfreq < n_times:
        add_at(wave, beat, round(time * sfreq) - len(beat) // 2)
        time += 60 / rate * (1 + 0.04 * np.sin(1.6 * time) + 0.015 * rng.standard_normal())
    return wave


def seizure(
    rng: np.random.Generator,
    sfreq: float,
    duration: float = 45.0,
    *,
    first: float = 9.0,
    last: float = 2.5,
) -> Wave:
    """A rhythm that slows from `first` to `last` Hz while it grows and its waves sharpen."""
    n_times = max(round(duration * sfreq), 1)
    share = np.arange(n_times) / n_times
    wobble, swell = background(rng, 2, n_times, sfreq, exponent=6.0, knee=1.2)
    frequency = first * (last / first) ** share * (1 + 0.06 * wobble)
    phase = 2 * np.pi * np.cumsum(frequency) / sfreq
    wave = np.zeros(n_times)
    for harmonic in range(1, 10):
        below_nyquist = harmonic * frequency < 0.45 * sfreq
        weight = (0.3 + 0.48 * share) ** (harmonic - 1) * below_nyquist
        wave += weight * np.cos(harmonic * phase + 1.1 * (harmonic == 1))
    wave *= (0.45 + 0.55 * np.minimum(share / 0.3, 1)) * (1 + 0.13 * swell) / (1 + share)
    wave *= _faded(n_times, 0.6 * sfreq)
    return np.asarray(wave / (np.abs(wave).max() or 1.0))


def _centred(sfreq: float, half: float) -> Wave:
    reach = round(half * sfreq)
    return np.arange(-reach, reach + 1) / sfreq


def _bump(times: Wave, centre: float, deviation: float | Wave) -> Wave:
    return np.exp(-0.5 * ((times - centre) / deviation) ** 2)


def _faded(n_times: int, ramp: float) -> Wave:
    """One, but for a linear ramp of `ramp` samples at each end."""
    to_edge = np.minimum(np.arange(n_times), np.arange(n_times)[::-1]) + 1
    return np.minimum(to_edge / max(min(ramp, n_times / 4), 1), 1.0)


def _padded(n_times: int, sfreq: float) -> int:
    """A quick, even FFT length that resolves slow waves even when few samples are wanted."""
    from scipy.fft import next_fast_len

    return 2 * int(next_fast_len(max(n_times, round(8 * sfreq), 4) // 2 + 1, real=True))


def _coloured(rng: np.random.Generator, amplitude: Wave, n_channels: int, n_times: int) -> Wave:
    """Gaussian noise of unit variance with this amplitude spectrum."""
    length = 2 * (len(amplitude) - 1)
    gain = amplitude * length / (2 * np.linalg.norm(amplitude))
    noise = np.empty((n_channels, n_times))
    for row in noise:
        spectrum = rng.standard_normal(2 * len(amplitude)).view(np.complex128)
        row[:] = np.fft.irfft(spectrum * gain, length)[:n_times]
    return noise
