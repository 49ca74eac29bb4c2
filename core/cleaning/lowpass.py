"""A step through a linear-phase low-pass, as zero-phase filters and resampling leave it.

Three numbers describe it, where damped sinusoids on both sides need twenty, so far less of the
background is taken for ringing.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from ..recording import Signal
from .robust import Indices

#: Of the centre in samples, the edge in cycles a sample, and the steepness.
_LOWEST, _HIGHEST = (-8.0, 0.004, 1.0), (8.0, 0.49, 40.0)


def response(times: Indices, centre: float, edge: float, steepness: float) -> Signal:
    """A unit step at `centre`, with the gain of a Butterworth filter run both ways."""
    size = 4 << int(np.abs(times).max()).bit_length()
    freqs = np.fft.rfftfreq(size)
    ratios = np.minimum(np.tan(np.pi * freqs) / np.tan(np.pi * edge), 1e3)
    spectrum = np.exp(-2j * np.pi * freqs * (centre + size // 2)) / (1 + ratios ** (2 * steepness))
    return np.fft.irfft(spectrum).cumsum()[times + size // 2]


def best_response(
    times: Indices, misfit: Callable[[Signal], Signal], rise: int
) -> tuple[float, ...]:
    """The numbers whose response leaves least `misfit`, for a rise of about so many samples."""
    from scipy.optimize import least_squares

    def left(numbers: Signal) -> Signal:
        return misfit(response(times, *numbers))

    edges = np.clip(0.45 / max(rise, 1) * np.geomspace(0.4, 1.6, 7), 0.005, 0.45)
    starts = np.array(list(product([-1.0, 0.0, 1.0], edges, [4.0])))
    start = min(starts, key=lambda numbers: float(np.square(left(numbers)).sum()))
    scales = [1, start[1] / 4, 2]
    found = least_squares(
        left, start, bounds=(_LOWEST, _HIGHEST), x_scale=scales, ftol=1e-4, max_nfev=20
    )
    return tuple(found.x)
