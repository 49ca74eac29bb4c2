"""Each second's spectrum, amplitude and suppression, for each region, as samples arrive."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from ..recording import Signal
from .regions import LEFT, RIGHT, Pair, Regions
from .stored import FREQS, row_type

#: Samples a second that trends are measured at.
RATE = 96
#: The band of amplitude-integrated EEG, in Hz.
_AEEG_BAND = (2.0, 15.0)
#: Suppression is judged above this many Hz, so that drift hides none.
_DRIFT = 0.5
#: Under this many µV from peak to peak, half a second is suppressed (ACNS 2021).
_SUPPRESSED = 10.0
#: Asymmetry compares the amplitude from this many Hz up to the top of the spectrogram.
_ASYMMETRY_FROM = 1.0


class Measurer:
    """Follows one unbroken stretch. `picks` are the recording's rows that it is given."""

    def __init__(self, regions: Regions, picks: Sequence[int]) -> None:
        self._regions = regions
        pairs = [pair for side in regions.sides.values() for pair in side]
        self._plus = [picks.index(plus) for plus, _ in pairs]
        self._minus = [len(picks) if minus is None else picks.index(minus) for _, minus in pairs]
        self._rows = {pair: row for row, pair in enumerate(pairs)}
        self._filters = [
            _Filter(signal.butter(3, _AEEG_BAND, "bandpass", fs=RATE, output="sos")),
            _Filter(signal.butter(2, _DRIFT, "highpass", fs=RATE, output="sos")),
        ]
        self._last: Signal | None = None
        self._was_usable = np.zeros((len(pairs), 1), bool)

    def measure(self, samples: Signal, usable: NDArray[np.bool_]) -> NDArray[np.void]:
        """A row for each second of (n_picks, n_seconds × RATE) samples, in µV, fT or fT/cm.

        `usable` is (n_picks, n_seconds). A derivation counts where it was usable in this second
        and the one before, which the spectrum's window covers too.
        """
        samples = np.vstack([samples, np.zeros(samples.shape[1])])
        usable = np.vstack([usable, np.ones(usable.shape[1], bool)])
        derived = samples[self._plus] - samples[self._minus]
        both = np.hstack([self._was_usable, usable[self._plus] & usable[self._minus]])
        self._was_usable, counts = both[:, -1:], both[:, 1:] & both[:, :-1]
        banded, level = (each(derived).reshape(len(derived), -1, RATE) for each in self._filters)
        power = self._power(level)
        regions = self._regions
        sides, everywhere = regions.sides.values(), {**regions.sides, **regions.chains}
        rows = np.zeros(counts.shape[1], row_type(len(sides), len(everywhere)))
        spectra = self._means(power, counts, list(everywhere.values()))
        rows["spectra"] = 10 * np.log10(np.maximum(spectra, 1e-30))
        rows["amplitude"] = self._means(amplitude(banded), counts, list(sides))
        rows["suppression"] = self._means(suppression(level), counts, list(sides))
        rows["asymmetry"] = self._asymmetry(power, counts)
        return rows

    def _power(self, seconds: Signal) -> Signal:
        """The density at `FREQS` in a Hann window of each second and the one before."""
        before = seconds[:, :1] if self._last is None else self._last
        self._last = seconds[:, -1:]
        windows = np.dstack([np.hstack([before, seconds[:, :-1]]), seconds])
        taper = signal.get_window("hann", 2 * RATE)
        spectra = fft.rfft(windows * taper)[..., 1 : len(FREQS) + 1]
        return np.asarray(2 * np.abs(spectra) ** 2 / (RATE * taper @ taper))

    def _means(self, values: Signal, counts: NDArray[np.bool_], of: list[list[Pair]]) -> Signal:
        """(n_seconds, n_regions, ...): each region's mean, NaN where no derivation counts."""
        weights = counts.reshape(counts.shape + (1,) * (values.ndim - 2))
        means = []
        for pairs in of:
            rows = [self._rows[pair] for pair in pairs]
            total = weights[rows].sum(axis=0)
            means.append((values[rows] * weights[rows]).sum(0) / np.where(total, total, np.nan))
        return np.stack(means, axis=1)

    def _asymmetry(self, power: Signal, counts: NDArray[np.bool_]) -> Signal | float:
        """(left − right) / (left + right) of the RMS. A derivation drops out with its mirror."""
        sides = self._regions.sides
        if LEFT not in sides:
            return np.nan
        compared, counts = [sides[LEFT], sides[RIGHT]], counts.copy()
        if self._regions.mirrored:
            compared = [list(side) for side in zip(*self._regions.mirrored, strict=True)]
            lefts, rights = ([self._rows[pair] for pair in side] for side in compared)
            counts[lefts] = counts[rights] = counts[lefts] & counts[rights]
        rms = np.sqrt(power[..., FREQS >= _ASYMMETRY_FROM].sum(axis=-1))
        left, right = self._means(rms, counts, compared).T
        return np.asarray((left - right) / np.where(left + right > 0, left + right, np.nan))


def amplitude(seconds: Signal) -> Signal:
    """Rectified and averaged over each second, and scaled to a sine's size from peak to peak."""
    return np.asarray(np.pi * np.abs(seconds).mean(axis=-1))


def suppression(seconds: Signal) -> Signal:
    """The share of each second's two halves that stay under `_SUPPRESSED`."""
    halves = seconds.reshape(*seconds.shape[:-1], 2, -1)
    return np.asarray((np.ptp(halves, axis=-1) < _SUPPRESSED).mean(axis=-1))


class _Filter:
    """A recursive filter that carries its state from block to block, and starts settled."""

    def __init__(self, sections: Signal) -> None:
        self._sections = sections
        self._state: Signal | None = None

    def __call__(self, block: Signal) -> Signal:
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections)[:, None] * block[None, :, :1]
        filtered, self._state = signal.sosfilt(self._sections, block, zi=self._state)
        return np.asarray(filtered)
