"""Zero-phase filters of finite reach, so that a padded chunk gives what the whole would."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

Array = NDArray[np.float64]

#: A band's upper edge (Hz) that lies above any Nyquist frequency, and that JSON can hold.
NO_LIMIT = 1e6
#: Added to a divisor that may be zero. Its square is still a normal number.
TINY = 1e-100

#: Up to this many samples, one transform is quicker than overlapping blocks.
_ONE_TRANSFORM = 1 << 15
#: The standard deviation of normal noise over its median absolute deviation.
_MAD_TO_SD = 1.4826


def convolve(data: Array, kernel: Array) -> Array:
    """Filter along the last axis with a kernel of odd length, mirroring the ends."""
    half = len(kernel) // 2
    padded = np.pad(data, [(0, 0)] * (data.ndim - 1) + [(half, half)], mode="reflect")
    if padded.shape[-1] <= _ONE_TRANSFORM:
        size = fft.next_fast_len(padded.shape[-1], real=True)
        product = fft.rfft(padded, size) * fft.rfft(kernel, size)
        return fft.irfft(product, size)[..., 2 * half : padded.shape[-1]]
    return signal.oaconvolve(padded, kernel.reshape((1,) * (data.ndim - 1) + (-1,)), "valid", -1)


def odd_length(seconds: float, sfreq: float) -> int:
    """The odd number of samples nearest to a duration."""
    return 2 * round(seconds * sfreq / 2) + 1


def gaussian(width: float, sfreq: float) -> Array:
    """A smoothing kernel with a standard deviation of `width` s; it reaches three times as far."""
    kernel = signal.windows.gaussian(odd_length(6 * width, sfreq), width * sfreq)
    return kernel / kernel.sum()


def lowpass(cutoff: float, sfreq: float, cycles: float = 6.0) -> Array:
    """A windowed sinc, `cycles` periods of the cutoff long; all-pass from Nyquist up."""
    if cutoff >= sfreq / 2:
        return np.ones(1)
    return signal.firwin(odd_length(cycles / cutoff, sfreq), cutoff, fs=sfreq)


def difference(short: Array, long: Array) -> Array:
    """The band-pass kernel that is left between two low-pass ones."""
    return np.pad(short, (len(long) - len(short)) // 2) - long


def spread(data: Array) -> Array:
    """The standard deviation along the last axis, were it not for rare large values."""
    centred = data - np.median(data, axis=-1, keepdims=True)
    return _MAD_TO_SD * np.median(np.abs(centred), axis=-1)
