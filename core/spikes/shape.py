"""What a candidate's waveform looks like against its own background."""

import functools

import numpy as np
from scipy import fft

from .spectra import CENTRES
from .traces import RATE, Floats

#: Samples of a snippet before and after its peak.
BEFORE, AFTER = 112, 144
_SIZE = BEFORE + AFTER
_TIMES = (np.arange(_SIZE) - BEFORE) / RATE
_FREQS = fft.rfftfreq(_SIZE, 1 / RATE)
#: Fades a snippet in and out over an eighth of its length.
_TAPER = np.sin(np.pi * np.minimum(4 * np.bartlett(_SIZE), 1) / 2, dtype=np.float32) ** 2


def _span(start: float, stop: float, step: int = 1) -> slice:
    return slice(BEFORE + round(start * RATE), BEFORE + round(stop * RATE) + 1, step)


class Whitened:
    """Snippets, peak up, divided by the spectrum of their background: noise has variance one."""

    def __init__(self, snippets: Floats, background: Floats) -> None:
        self.gain = np.exp(-0.5 * np.log(background) @ _interpolation())
        self.gain *= (_FREQS > 1.5) & (_FREQS < 76)
        self.spectra = fft.rfft(snippets * _TAPER) * self.gain
        self._power_gain = self.gain**2
        self._twice_whitened = (self.spectra * self.gain).view(np.float32)

    def matched(self, shape: str, size: float, start: float, stop: float, step: int = 1) -> Floats:
        """The matched filter for a template, from lag `start` to `stop`, in standard deviations."""
        shifted, power = _template(shape, size, start, stop, step)
        norm = np.sqrt(self._power_gain @ power)
        return np.asarray(self._twice_whitened @ shifted / norm[:, None])

    def trace(self) -> Floats:
        """The whitened snippets themselves."""
        return np.asarray(fft.irfft(self.spectra))

    def waveform(self) -> Floats:
        """From 0.15 s before the peak to 0.35 s after, under 36 Hz, at half the rate."""
        smooth = fft.irfft(self.spectra / (1 + (_FREQS / 36) ** 8).astype(np.float32))
        return np.asarray(smooth[:, _span(-0.15, 0.35, 2)])


@functools.cache
def _interpolation() -> Floats:
    rows = [np.interp(_FREQS, CENTRES, row) for row in np.eye(len(CENTRES))]
    return np.array(rows, np.float32)


@functools.cache
def _template(
    shape: str, size: float, start: float, stop: float, step: int
) -> tuple[Floats, Floats]:
    """A template's spectrum at each lag, as real and imaginary rows in turn, and its power.

    A "peak" is `size` seconds wide at half its height, "biphasic" is its slope, and a "pop" jumps
    and decays in `size` seconds.
    """
    peak = 0.5 ** ((2 * _TIMES / size) ** 2)
    pop = np.exp(-np.abs(_TIMES) / size) * (_TIMES >= 0)
    wave = {"peak": peak, "biphasic": _TIMES * peak, "pop": pop}[shape]
    spectrum = fft.rfft(np.roll(wave, -BEFORE))
    lags = np.arange(_SIZE)[_span(start, stop, step)]
    shifted = spectrum.conj()[:, None] * np.exp(2j * np.pi * np.outer(_FREQS / RATE, lags))
    rows = np.stack([shifted.real, -shifted.imag], axis=1).reshape(2 * len(spectrum), -1)
    power = np.abs(spectrum) ** 2
    return (2 * rows / _SIZE).astype(np.float32), (2 * power / _SIZE).astype(np.float32)


def shape_features(white: Whitened) -> dict[str, Floats]:
    """How well each model of a transient fits at the peak, and what stands beside it."""
    at_peak, near, matched = (-0.015, 0.015), (-0.04, 0.04), white.matched
    fits = {
        "impulse": matched("peak", 0.004, *at_peak),
        "narrow": matched("peak", 0.02, *at_peak),
        "spike": matched("peak", 0.04, *at_peak),
        "sharp_wave": matched("peak", 0.08, *at_peak),
        "broad": matched("peak", 0.16, 0, 0),
        "biphasic": np.abs(matched("biphasic", 0.045, *near)),
        "pop": np.abs(np.hstack([matched("pop", decay, *near) for decay in (0.035, 0.15)])),
        "rival_before": np.abs(matched("peak", 0.04, -0.55, -0.12, 2)),
        "rival_after": np.abs(matched("peak", 0.04, 0.14, 0.6, 2)),
        "slow_same": matched("peak", 0.16, 0.1, 0.4, 3),
        "slow_opposite": -matched("peak", 0.16, 0.06, 0.3, 3),
    }
    return {name: values.max(axis=1) for name, values in fits.items()}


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
