"""The channel × frequency × time tensor that is factorised: as published, or with signs."""

import numpy as np

from .filters import TINY, Array
from .params import DecomposeParams
from .timefrequency import MAINS, TimeFrequency

#: The background's slope is undone up to this exponent of frequency. More would lift muscle and
#: amplifier noise above the brain's rhythms.
_STEEPEST_SLOPE = -0.6
#: From this frequency (Hz) up, no row may hold more than twice the upper quartile of the rows.
_HUM_FROM = 40.0
_ROW_QUANTILE = 0.75
#: No frame may be more than twice as large as this quantile of the frames.
_FRAME_QUANTILE = 0.99
#: The signs within a frame settle in this many passes.
_SIGN_PASSES = 2


def tensor_of(transformed: TimeFrequency, params: DecomposeParams) -> Array:
    """The tensor that these parameters ask for."""
    return scalogram(transformed) if params.as_published else signed_tensor(transformed)


def scalogram(transformed: TimeFrequency) -> Array:
    """The thesis's tensor: the coefficients' magnitudes, which hold no field's signs."""
    return np.abs(transformed.coefficients).astype(np.float64)


def signed_tensor(transformed: TimeFrequency) -> Array:
    """What rises above the steady background, with each channel's sign.

    A source reaches all channels in phase or in antiphase. So where one source fills a cell of
    time and frequency, turning the cell's phase to zero leaves its signed field times its
    magnitude, which is as trilinear as a scalogram.
    """
    cells = transformed.coefficients
    phase = np.angle(np.einsum("cft,cft->ft", cells, cells)) / 2
    tensor = (cells * np.exp(-1j * phase)).real.astype(np.float64)
    sizes = np.sqrt(np.einsum("cft,cft->ft", tensor, tensor))
    floor = _steady_background(sizes, transformed.freqs)
    tensor *= np.maximum(1 - floor[:, None] / np.maximum(sizes, TINY), 0.0)
    _balance(tensor, floor, transformed.freqs)
    _align_signs(tensor)
    return tensor


def excess_magnitudes(transformed: TimeFrequency) -> Array:
    """Each row's magnitudes above its own steady background, for describing single sources."""
    tensor = scalogram(transformed)
    floors = np.array([_steady_background(rows, transformed.freqs) for rows in tensor])
    tensor -= floors[:, :, None]
    np.maximum(tensor, 0.0, out=tensor)
    _balance(tensor, np.median(floors, axis=0), transformed.freqs)
    return tensor


def _steady_background(sizes: Array, freqs: Array) -> Array:
    """The median of (n_freqs, n_frames) sizes over time. Hum is no part of it."""
    plain = ~np.isin(freqs, MAINS)
    return np.interp(freqs, freqs[plain], np.median(sizes[plain], axis=1))


def _balance(tensor: Array, floor: Array, freqs: Array) -> None:
    """Undo the background's slope, and turn loud hum and jolts down, in place. Otherwise the
    lowest frequencies, the mains or one movement would take every component."""
    level = np.maximum(floor, 1e-6 * np.abs(tensor).mean() + TINY)
    weights = freqs ** -np.clip(np.polyfit(np.log(freqs), np.log(level), 1)[0], _STEEPEST_SLOPE, 0)
    rows = weights * np.sqrt(np.einsum("cft,cft->f", tensor, tensor))
    limit = 2 * np.quantile(rows[~np.isin(freqs, MAINS)], _ROW_QUANTILE) + TINY
    weights *= np.where(freqs > _HUM_FROM, limit / np.maximum(rows, limit), 1.0)
    tensor *= weights[:, None]
    frames = np.sqrt(np.einsum("cft,cft->t", tensor, tensor))
    cap = 2 * np.quantile(frames, _FRAME_QUANTILE) + TINY
    tensor *= cap / np.maximum(frames, cap)


def _align_signs(tensor: Array) -> None:
    """A phase is known only to half a turn: flip cells, in place, to agree with their frame's
    leading field. The sign that is left free belongs to the frame, and so to the time factor."""
    sizes = np.sqrt(np.einsum("cft,cft->ft", tensor, tensor))
    leading = tensor[:, sizes.argmax(axis=0), np.arange(tensor.shape[2])]
    for _ in range(_SIGN_PASSES):
        signs = np.where(np.einsum("cft,ct->ft", tensor, leading) < 0, -1.0, 1.0)
        leading = np.einsum("cft,ft->ct", tensor, signs * sizes)
    tensor *= signs
