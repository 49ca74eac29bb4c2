"""The scattering method for many channels: the public function and its result."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..io.atomic import replacing
from ..io.mne_bridge import as_recording
from ..progress import Progress, silent
from ..recording import Recording
from .archive import stored, write_features
from .bank import Floats
from .channels import Arrays, axes_of, each_channel, unusable_as_missing, without_signal
from .features import bank_for, default_picks, frame_times, s2_bytes
from .params import ScatterParams

if TYPE_CHECKING:
    import mne

#: Bytes of S2 that `scatter` returns in memory.
_RETURNED = 2e9


@dataclass(frozen=True)
class Features:
    """The paper's feature vector at each frame, for each channel, in the signal's unit.

    `s0` is (n_channels, n_frames), `s1` (n_channels, n_λ1, n_frames), `s2` (n_channels, n_λ1,
    n_λ2, n_frames), `m` (n_channels, n_λ1, n_λ2), `lx` (n_channels, n_λ2, n_frames) and `theta`
    (n_channels, n_λ2). With several bands of λ1, `lx` and `theta` have a band axis before λ2.
    `states` is each frame's cluster, from 0 for the weakest, or -1 where the samples are missing
    or unusable, or the channel is flat; Lx is 0 there. Gaps have no frames.
    Frequencies fall from the highest.
    """

    channels: NDArray[np.str_]
    times: Floats
    freqs1: Floats
    freqs2: Floats
    s0: Floats
    s1: Floats
    s2: Floats
    m: Floats
    theta: Floats
    lx: Floats
    states: NDArray[np.int8]

    def vector(self, channel: int = 0) -> Floats:
        """Equation 18 as (n_frames, n_features): S0, S1, S2, m, θ and Lx, in this order."""
        n_frames = len(self.times)
        parts = [self.s0, self.s1, self.s2, self.m[..., None], self.theta[..., None], self.lx]
        rows = [part[channel].reshape(-1, part.shape[-1]).astype(np.float32) for part in parts]
        return np.vstack([np.broadcast_to(row, (len(row), n_frames)) for row in rows]).T

    def save(self, path: str | Path) -> None:
        """Write the arrays to an .npz file, under the names that `spikelens scatter` uses."""
        with replacing(path) as partial, open(partial, "wb") as file:
            np.savez(file, **vars(self))


def scatter(
    data: "mne.io.BaseRaw | Recording | ArrayLike",
    params: ScatterParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
    out: str | Path | None = None,
) -> Features:
    """Compute the scattering coefficients, Lx, θ and the states of each good brain channel.

    Parameters
    ----------
    data : mne.io.BaseRaw | Recording | array, shape (n_channels, n_times)
        The signal, in SI units (volts or teslas). Every row of an array is analysed.
    params : ScatterParams | None
        p, J, Q and the rest. None takes the defaults.
    sfreq : float | None
        The sampling rate in Hz. Only an array needs it.
    progress : callable
        Called with the share done, from 0 to 1, and a few words. It may raise, which cancels.
    out : path | None
        An .npz file to stream the result to, in flat memory whatever the length. The arrays that
        run over time then stay on disk: index one to read a part, as in `s2[0, :, :, :1000]`, or
        give it to `np.asarray`.

    Returns
    -------
    Features
        `s0`, `s1`, `s2`, `m` and `lx` in the signal's unit, `theta` from 0 to 1, and `states`,
        with their axes `channels`, `times` (s), `freqs1` and `freqs2` (Hz). `lx` is
        (n_channels, n_λ2, n_frames); the class gives the other shapes.

    Raises
    ------
    InputError
        If a wavelet is longer than the signal, every channel is flat, or S2 would exceed 2 GB
        without `out`.

    Notes
    -----
    Lx answers to anything brief and broadband, so to electrode pops and muscle as to spikes. It
    misses transients that fill more than half of the time, since they raise the median that is
    subtracted. One huge artefact flattens the rest unless `median_window` is set.

    References
    ----------
    Balestriero R, Aazhang B. Robust unsupervised transient detection with invariant
    representation based on the scattering network.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens import core
    >>> signal = 1e-5 * np.random.default_rng(0).standard_normal(2560)
    >>> signal[1280] += 1e-3  # one transient, at 5 s
    >>> features = core.scatter(signal, sfreq=256)
    >>> features.lx.shape
    (1, 16, 320)
    >>> float(features.times[features.lx[0].sum(axis=0).argmax()])
    5.0
    """
    recording, params = as_recording(data, sfreq), params or ScatterParams()
    is_array = not (isinstance(data, Recording) or hasattr(data, "get_data"))
    picks = list(range(len(recording.channels))) if is_array else default_picks(recording)
    bank = bank_for(recording, params)
    if out is not None:
        write_features(unusable_as_missing(recording), picks, params, Path(out), progress=progress)
        return Features(**stored(Path(out)))
    if (size := len(picks) * s2_bytes(recording, bank)) > _RETURNED:
        raise InputError(
            f"S2 would take {size / 1e9:.1f} GB, too much for memory. Stream it to a file with "
            'out="features.npz", pick fewer channels, or raise the averaging time.'
        )
    stacked: Arrays = {}
    channels = each_channel(unusable_as_missing(recording), picks, bank, params, progress)
    for row, arrays in enumerate(channels):
        for name, array in arrays.items():
            if name not in stacked:
                stacked[name] = np.empty((len(picks), *array.shape), array.dtype)
            stacked[name][row] = array
    without_signal(recording, picks, (row.max() >= 0 for row in stacked["states"]))
    return Features(
        times=frame_times(recording, bank), **axes_of(recording, picks, bank), **stacked
    )
