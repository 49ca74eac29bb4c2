"""What a candidate's waveform looks like against its own background."""

import functools

import numpy as np
from scipy import fft, signal

from .spectra import CENTRES
from .traces import RATE, Floats

#: Samples of a snippet before and after its peak.
BEFORE, AFTER = 112, 144
_SIZE = BEFORE + AFTER
_TIMES = (np.arange(_SIZE) - BEFORE) / RATE
_FREQS = fft.rfftfreq(_SIZE, 1 / RATE)
_BANDS = {"slow": (1.5, 7), "alpha": (7, 15), "beta": (15, 36), "fast": (36, 76)}


def _span(start: float, stop: float) -> slice:
    return slice(BEFORE + round(start * RATE), BEFORE + round(stop * RATE) + 1)


class Whitened:
    """Snippets, peak up, divided by the spectrum of their background: noise has variance one."""

    def __init__(self, snippets: Floats, background: Floats) -> None:
        self.gain = np.exp(-0.5 * np.log(background) @ _interpolation())
        self.gain *= (_FREQS > 1.5) & (_FREQS < 76)
        taper = signal.windows.tukey(_SIZE, 0.25).astype(np.float32)
        self.spectra = fft.rfft(snippets * taper) * self.gain

    def matched(self, template: Floats) -> Floats:
        """The matched filter for a template, at every lag, in standard deviations."""
        shape = fft.rfft(np.roll(template, -BEFORE)).astype(np.complex64) * self.gain
        norm = np.sqrt(2 * np.sum(np.abs(shape) ** 2, axis=1, keepdims=True) / _SIZE)
        return np.asarray(fft.irfft(self.spectra * shape.conj()) / norm)

    def power(self, low: float, high: float) -> Floats:
        """The squared envelope in a band, over that of the background."""
        gain = 1 / (1 + (low / (_FREQS + 1e-3)) ** 8) / (1 + (_FREQS / high) ** 8)
        gain = (gain / np.sqrt(np.sum(gain**2) / _SIZE)).astype(np.float32)
        return np.asarray(np.abs(fft.ifft(self.spectra * gain, _SIZE)) ** 2)

    def waveform(self) -> Floats:
        """From 0.15 s before the peak to 0.35 s after, under 36 Hz, at half the rate."""
        smooth = fft.irfft(self.spectra / (1 + (_FREQS / 36) ** 8).astype(np.float32))
        return np.asarray(smooth[:, _span(-0.15, 0.35)][:, ::2])


@functools.cache
def _interpolation() -> Floats:
    rows = [np.interp(_FREQS, CENTRES, row) for row in np.eye(len(CENTRES))]
    return np.array(rows, np.float32)


def _peak(width: float) -> Floats:
    """A Gaussian that is `width` seconds wide at half its height."""
    return np.asarray(0.5 ** ((2 * _TIMES / width) ** 2))


def _pop(decay: float) -> Floats:
    return np.asarray(np.exp(-np.abs(_TIMES) / decay) * (_TIMES >= 0))


def shape_features(white: Whitened) -> dict[str, Floats]:
    """How well each model of a transient fits, and how busy each band is around it."""
    at_peak, near = _span(-0.015, 0.015), _span(-0.04, 0.04)
    spike, slow = white.matched(_peak(0.04)), white.matched(_peak(0.16))
    pops = [np.abs(white.matched(_pop(decay))[:, near]).max(axis=1) for decay in (0.035, 0.15)]
    found = {
        "impulse": white.matched(_peak(0.004))[:, at_peak].max(axis=1),
        "narrow": white.matched(_peak(0.02))[:, at_peak].max(axis=1),
        "spike": spike[:, at_peak].max(axis=1),
        "sharp_wave": white.matched(_peak(0.08))[:, at_peak].max(axis=1),
        "broad": slow[:, BEFORE],
        "biphasic": np.abs(white.matched(_TIMES * _peak(0.045))[:, near]).max(axis=1),
        "pop": np.maximum(*pops),
        "trough_before": -spike[:, _span(-0.1, -0.02)].min(axis=1),
        "trough_after": -spike[:, _span(0.02, 0.1)].min(axis=1),
        "rival_before": np.abs(spike[:, _span(-0.55, -0.12)]).max(axis=1),
        "rival_after": np.abs(spike[:, _span(0.14, 0.6)]).max(axis=1),
        "slow_same": slow[:, _span(0.1, 0.4)].max(axis=1),
        "slow_opposite": -slow[:, _span(0.06, 0.3)].min(axis=1),
    }
    for name, (low, high) in _BANDS.items():
        power = white.power(low, high)
        found[f"{name}_at"] = np.sqrt(power[:, near].mean(axis=1))
        found[f"{name}_before"] = np.sqrt(power[:, _span(-0.4, -0.12)].mean(axis=1))
        found[f"{name}_after"] = np.sqrt(power[:, _span(0.12, 0.4)].mean(axis=1))
    return found


def height_and_width(snippets: Floats) -> tuple[Floats, Floats, Floats]:
    """For snippets with their peak up: the height, the width, and the apex's lag in samples.

    The height is from the apex to the mean of the troughs within 0.1 s on either side. The width,
    in seconds, is twice that at half this height: the base of a triangle of the same shape.
    """
    rows, reach = np.arange(len(snippets)), round(0.1 * RATE)
    apex = BEFORE - 2 + snippets[:, BEFORE - 2 : BEFORE + 3].argmax(axis=1)
    steps = np.arange(reach + 1)
    falls = [
        snippets[rows, apex][:, None] - snippets[rows[:, None], apex[:, None] + side * steps]
        for side in (-1, 1)
    ]
    depths = [np.maximum(fall.max(axis=1), 1e-9) for fall in falls]
    height = (depths[0] + depths[1]) / 2
    width = np.zeros(len(snippets))
    for fall, depth in zip(falls, depths, strict=True):
        half = np.minimum(height / 2, 0.9 * depth)
        past = np.maximum((fall >= half[:, None]).argmax(axis=1), 1)
        above, below = fall[rows, past - 1], fall[rows, past]
        width += past - 1 + np.clip((half - above) / np.maximum(below - above, 1e-9), 0, 1)
    return height, 2 * width / RATE, (apex - BEFORE).astype(float)
