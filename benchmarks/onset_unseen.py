"""Lookalikes that no lesson holds: they share no code with `onset_planted`, and only score.

Each function changes (n_channels, n_times) volts in place, at the recording's own rate, around
sample `at`. Sizes are those of a clinic, and fields follow the electrodes' names.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from scipy import signal

from spikelens.core.recording import Signal

Spoil = Callable[[Generator, Signal, float, Sequence[str], int], None]


def _weights(names: Sequence[str], by_prefix: dict[str, float], rest: float) -> Signal:
    """(n_channels, 1). A channel that stands alone lies where the field is largest."""
    found = [
        next((w for p, w in by_prefix.items() if n.upper().startswith(p)), rest) for n in names
    ]
    return (np.array(found) / max(found))[:, None]


def _without_head(rng: Generator, shape: tuple[int, ...], sfreq: float) -> Signal:
    """A converter's last bit, hum, leads that dangle, or an input that rests at its rail."""
    times, noise = np.arange(shape[1]) / sfreq, rng.standard_normal(shape)
    offsets = 1e-4 * rng.standard_normal((shape[0], 1))
    hum = rng.uniform(0.3, 1, (shape[0], 1)) * np.sin(2 * np.pi * rng.choice((50, 60)) * times)
    kinds = (
        0.5e-6 * np.round(0.6 * noise),
        rng.uniform(0.3e-6, 3e-6) * noise,
        3e-4 * hum + 2e-6 * noise,
        5e-5 * np.cumsum(noise, axis=1) / np.sqrt(sfreq) + 2e-5 * hum,
        np.full(shape, 3.2e-3),
    )
    return offsets + kinds[rng.integers(len(kinds))]


def lead_in(rng: Generator, data: Signal, sfreq: float, names: Sequence[str], at: int) -> None:
    """No head, or a calibration wave, until `at`."""
    phase = 2 * np.pi * np.arange(at) / sfreq
    waves = (50e-6 * signal.square(rng.choice((0.5, 1, 2)) * phase), 50e-6 * np.sin(10 * phase))
    calibration = waves[rng.integers(2)] + 0.5e-6 * rng.standard_normal((len(data), at))
    data[:, :at] = calibration if rng.random() < 0.3 else _without_head(rng, (len(data), at), sfreq)


def electrode_returns(
    rng: Generator, data: Signal, sfreq: float, names: Sequence[str], at: int
) -> None:
    """One or two electrodes are off until `at`, and are pressed on for a second or two."""
    pressed = round(rng.uniform(0.5, 2) * sfreq)
    for row in rng.permutation(len(data))[: rng.integers(1, 3)]:
        data[row, :at] = _without_head(rng, (1, at), sfreq)[0]
        handled = 3e-4 * np.cumsum(rng.standard_normal(pressed)) / np.sqrt(pressed)
        data[row, at : at + pressed] += handled * np.linspace(1, 0, pressed)


def gain_change(rng: Generator, data: Signal, sfreq: float, names: Sequence[str], at: int) -> None:
    """The amplifier's switch is turned, which scales each input's offset too."""
    data += 3e-5 * rng.standard_normal((len(data), 1))
    data[:, at:] *= rng.choice((2, 3, 4, 5, 10))


def chewing(rng: Generator, data: Signal, sfreq: float, names: Sequence[str], at: int) -> None:
    """Each temporal muscle's motor units fire at every bite, and the jaw rocks the electrodes."""
    n_times = min(round(rng.uniform(12, 30) * sfreq), data.shape[1] - at)
    pace = rng.uniform(1, 1.9) * (1 + 0.1 * np.sin(np.arange(n_times) / sfreq))
    jaw = np.sin(2 * np.pi * np.cumsum(pace) / sfreq)
    force = np.maximum(jaw, 0) ** rng.choice((0.3, 1, 2))
    unit = np.diff(signal.windows.gaussian(round(0.05 * sfreq) | 1, max(0.004 * sfreq, 0.6)))
    fired = rng.poisson(force * 400 / sfreq, (2, n_times)) * rng.lognormal(0, 0.5, (2, n_times))
    muscles = signal.lfilter(unit, 1, fired)
    muscles *= rng.uniform(30e-6, 120e-6) / muscles.std()
    sides = [int(name[-1] in "02468") for name in names]
    field = _weights(names, {"T": 1, "F7": 0.8, "F8": 0.8, "FT": 0.9, "F": 0.4}, 0.2)
    data[:, at : at + n_times] += field * (muscles[sides] + rng.uniform(0, 60e-6) * jaw)


def eyes_close(rng: Generator, data: Signal, sfreq: float, names: Sequence[str], at: int) -> None:
    """The lids' swing, then posterior alpha: a resonator's, or a tone that waxes and wanes."""
    times, hertz = np.arange(data.shape[1] - at) / sfreq, rng.uniform(8.5, 12)
    if rng.random() < 0.5:
        wave = signal.lfilter(*signal.iirpeak(hertz, 10, fs=sfreq), rng.standard_normal(len(times)))
    else:
        swell = 1 + rng.uniform(0.2, 0.6) * np.sin(2 * np.pi * rng.uniform(0.15, 0.6) * times)
        wave = swell * np.sin(2 * np.pi * hertz * times)
    wave *= rng.uniform(15e-6, 45e-6) / wave.std() * np.minimum(times, 1)
    data[:, at:] += _weights(names, {"O": 1, "P": 0.7, "T5": 0.6, "T6": 0.6, "C": 0.3}, 0.15) * wave
    data[:, at:] += _weights(names, {"FP": 1, "F": 0.4}, 0.1) * 4e-4 * times * np.exp(-times / 0.4)


SPOILS: tuple[Spoil, ...] = (lead_in, electrode_returns, gain_change, chewing, eyes_close)
