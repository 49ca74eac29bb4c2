"""Line noise: its harmonics, the fields that carry each, and its waveform."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import fft, signal

from ..recording import Recording, bridge_missing
from .excerpts import Excerpts
from .filters import Array, lowpass

#: Spectra are taken over this long (s), in this many windows, as far as this many values allow.
_WINDOW = 2.0
_WINDOWS = (4, 48)
_MOST_VALUES = 2e7
#: How far (Hz) a grid's frequency, with a recorder's clock error, strays from its nominal value.
_STRAY = 0.6
#: In bins of the spectrum: a Hann window's main lobe, and the flanks that a line is compared with.
_MAIN_LOBE = 2.1
_FLANKS = (3, 10)
#: A window gives about this many independent real values within a bin of a line.
_VALUES_A_WINDOW = 6
_MOST_HARMONICS = 20
#: A harmonic is there when this much stronger than its flanks; a field is, from a lower ratio.
_PRESENT = 3.0
_CARRIES = 1.6
#: The band removed reaches this far (Hz) to either side, so that it follows hum that swells.
_HALF_BAND = 1.25


@dataclass(frozen=True)
class MainsRule:
    """Subtracts a narrow band around each harmonic, from the fields that carry it.

    Hum reaches the channels in different phases, so each harmonic has several fields:
    orthonormal columns of (n_channels, k). `ratio` is the strongest one's power over its flanks.
    """

    reach: ClassVar[float] = 2.0

    freqs: tuple[float, ...]
    fields: tuple[Array, ...]
    ratio: float

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The hum's part of the data."""
        kernel = lowpass(_HALF_BAND, sfreq, cycles=4.0)
        lags = np.arange(len(kernel)) - len(kernel) // 2
        # Mirroring would break the hum's phase, so the ends are made up for by their weight.
        covered = signal.oaconvolve(np.ones(data.shape[1]), kernel, "same")
        change = np.diff(data, prepend=data[:, :1])  # so that offsets make no edge
        hum = np.zeros_like(data)
        for freq, fields in zip(self.freqs, self.fields, strict=True):
            if freq >= sfreq / 2:  # in excerpts, which have a lower rate
                break
            turn = 2j * np.pi * freq / sfreq
            band = 2 * np.real(kernel * np.exp(turn * lags) / (1 - np.exp(-turn)))
            overlap = max(1.0, 2 - (sfreq / 2 - freq) / _HALF_BAND)  # with its image at Nyquist
            hum += fields @ signal.oaconvolve(fields.T @ change, band[None] / overlap, "same", 1)
        return hum / covered


def fit_mains(recording: Recording, excerpts: Excerpts, nominal: float) -> MainsRule | None:
    """The rule for hum near 50 or 60 Hz, or None where no line stands out of the spectrum."""
    freqs, spectra = _spectra(recording, excerpts)
    power = np.sum(np.abs(spectra) ** 2, axis=(0, 1), dtype=float)
    near = np.flatnonzero(np.abs(freqs - nominal) <= max(_STRAY, freqs[1] / 2))
    if not near.size:
        return None
    around = np.abs(freqs - freqs[near[np.argmax(power[near])]]) <= _MAIN_LOBE * freqs[1]
    excess = power[around] - power[around].min()
    fundamental = float(np.average(freqs[around], weights=excess + 1e-300))
    # Chance alone lifts the leading powers this far when there are few windows for the channels.
    chance = (1 + np.sqrt(spectra.shape[1] / (_VALUES_A_WINDOW * len(spectra)))) ** 2
    found = {}
    for freq in np.arange(fundamental, freqs[-1], fundamental)[:_MOST_HARMONICS]:
        fields, ratios = _fields_at(freq, freqs, spectra)
        if ratios.max() > _PRESENT * chance:
            found[float(freq)] = fields[:, ratios > _CARRIES * chance], float(ratios.max())
    if fundamental not in found:
        return None
    return MainsRule(
        tuple(found), tuple(fields for fields, _ in found.values()), found[fundamental][1]
    )


def _spectra(recording: Recording, excerpts: Excerpts) -> tuple[Array, np.ndarray]:
    """Spectra (n_windows, n_channels, n_freqs) at the full rate, which the harmonics need."""
    longest = max(stop - start for start, stop in recording.segments)
    size = min(round(_WINDOW * recording.sfreq), longest)
    chunks = [chunk for chunk in recording.chunks(size) if chunk.stop - chunk.start == size]
    most = int(np.clip(_MOST_VALUES / (size * len(excerpts.picks)), *_WINDOWS))
    spectra = []
    for chunk in chunks[:: -(-len(chunks) // most)]:
        data = recording.read(chunk.start, chunk.stop, excerpts.picks) / excerpts.scales[:, None]
        bridge_missing(data)
        tapered = signal.detrend(data) * signal.windows.hann(size, sym=False)
        spectra.append(fft.rfft(tapered.astype(np.float32)))
    return fft.rfftfreq(size, 1 / recording.sfreq), np.array(spectra)


def _fields_at(freq: float, freqs: Array, spectra: np.ndarray) -> tuple[Array, Array]:
    """The principal fields at a frequency, and each one's power there over that on the flanks."""
    distance = np.abs(freqs - freq) / freqs[1]
    line, flanks = (
        _covariance(spectra[:, :, chosen])
        for chosen in (distance <= 1, (distance > _FLANKS[0]) & (distance <= _FLANKS[1]))
    )
    powers, fields = np.linalg.eigh(line)
    beside = np.einsum("ck,cd,dk->k", fields, flanks, fields)
    return fields, powers / (beside + 1e-7 * powers.max() + 1e-300)


def _covariance(spectra: np.ndarray) -> Array:
    rows = spectra.transpose(1, 0, 2).reshape(spectra.shape[1], -1).astype(np.complex128)
    return (rows @ rows.conj().T).real / max(rows.shape[1], 1)
