"""The scattering method for many channels, in memory or streamed to a file."""

import json
import math
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..io.atomic import replacing
from ..io.mne_bridge import as_recording
from ..progress import Progress, silent
from ..recording import Recording
from ..threads import thread_stream
from ..version import VERSION
from .bank import FilterBank, Floats
from .features import bank_for, coefficients, default_picks, frame_times, represent, s2_bytes
from .params import ScatterParams
from .states import states

if TYPE_CHECKING:
    import mne

Arrays = dict[str, NDArray[Any]]

#: Bytes of S2 that are worked on at once, and that `scatter` returns at most.
_WORKING, _RETURNED = 400e6, 2e9


@dataclass(frozen=True)
class Features:
    """The paper's feature vector at each frame, for each channel, in the signal's unit.

    `s0` is (n_channels, n_frames), `s1` (n_channels, n_λ1, n_frames), `s2` (n_channels, n_λ1,
    n_λ2, n_frames), `m` (n_channels, n_λ1, n_λ2), `lx` (n_channels, n_λ2, n_frames) and `theta`
    (n_channels, n_λ2). With several bands of λ1, `lx` and `theta` have a band axis before λ2.
    `states` is each frame's cluster, from 0 for the weakest, or -1 where the samples are missing
    or the channel is flat; Lx is 0 there. Gaps have no frames. Frequencies fall from the highest.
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
) -> Features:
    """Compute the scattering coefficients, Lx, θ and the states of each good brain channel.

    Parameters
    ----------
    data : mne.io.BaseRaw | Recording | array, shape (n_channels, n_times)
        The signal, in SI units (volts or teslas).
    params : ScatterParams | None
        p, J, Q and the rest. None takes the defaults.
    sfreq : float | None
        The sampling rate in Hz. Only an array needs it.
    progress : callable
        Called with the share done, from 0 to 1, and a few words. It may raise, which cancels.

    Returns
    -------
    Features
        `s0`, `s1`, `s2`, `m` and `lx` in the signal's unit, `theta` from 0 to 1, and `states`,
        with their axes `channels`, `times` (s), `freqs1` and `freqs2` (Hz). `lx` is
        (n_channels, n_λ2, n_frames); the class gives the other shapes.

    Raises
    ------
    InputError
        If a wavelet is longer than the signal, every channel is flat, or S2 would exceed 2 GB.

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
    picks, bank = default_picks(recording), bank_for(recording, params)
    _check_size(recording, bank, len(picks), _RETURNED, "memory")
    stacked: Arrays = {}
    for row, arrays in enumerate(_each_channel(recording, picks, bank, params, progress)):
        for name, array in arrays.items():
            if name not in stacked:
                stacked[name] = np.empty((len(picks), *array.shape), array.dtype)
            stacked[name][row] = array
    _without_signal(recording, picks, [row.max() >= 0 for row in stacked["states"]])
    return Features(**_axes(recording, picks, bank), **stacked)


def write_features(
    recording: Recording,
    picks: Sequence[int],
    params: ScatterParams,
    path: Path,
    *,
    offset: float = 0.0,
    progress: Progress = silent,
) -> list[str]:
    """Stream the arrays of `Features` to an .npz file, a few channels at a time; give warnings.

    `offset` is added to the times, for a recording that was cut from a longer one.
    """
    bank, live = bank_for(recording, params), []
    with replacing(path) as partial, ExitStack() as stack:
        room = shutil.disk_usage(partial.parent).free / 2
        _check_size(recording, bank, len(picks), room, "the disk")
        archive = stack.enter_context(zipfile.ZipFile(partial, "w"))
        # A zip takes one member at a time: S2 goes straight in, and the small ones wait.
        files: dict[str, IO[bytes]] = {}
        with archive.open("s2.npy", "w", force_zip64=True) as member:
            for arrays in _each_channel(recording, picks, bank, params, progress):
                for name, array in arrays.items():
                    if name not in files:
                        spool = stack.enter_context(tempfile.TemporaryFile(dir=partial.parent))
                        files[name] = member if name == "s2" else spool
                        header = npy.header_data_from_array_1_0(array)
                        header["shape"] = (len(picks), *array.shape)
                        npy.write_array_header_1_0(files[name], header)
                    files[name].write(array.data.cast("B"))
                live.append(bool((arrays["states"] >= 0).any()))
        del files["s2"]
        for name, spooled in files.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                spooled.seek(0)
                shutil.copyfileobj(spooled, member)
        notes = {"spikelens": VERSION, "sfreq": recording.sfreq, "scatter": params.to_dict()}
        small = {**_axes(recording, picks, bank), "provenance": np.array(json.dumps(notes))}
        small["times"] += offset
        for name, array in small.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)
        return _without_signal(recording, picks, live)


def _each_channel(
    recording: Recording,
    picks: Sequence[int],
    bank: FilterBank,
    params: ScatterParams,
    progress: Progress,
) -> Iterator[Arrays]:
    def analyse(pick: int) -> Arrays:
        found = coefficients(recording, pick, bank)
        reduced = represent(found, params)
        band = 0 if params.bands == 1 else slice(None)
        return {
            "s0": found.s0,
            "s1": found.s1,
            "s2": found.s2,
            "m": reduced.m,
            "theta": reduced.theta[band],
            "lx": reduced.lx[band],
            "states": states(found, reduced, params).labels.astype(np.int8),
        }

    most = max(int(_WORKING / 2 / s2_bytes(recording, bank)), 1)
    for done, arrays in enumerate(thread_stream(analyse, picks, most=most, ahead=int(most > 4))):
        progress(done / len(picks), f"Scattering {recording.channels[picks[done]].name}")
        yield arrays


def _axes(recording: Recording, picks: Sequence[int], bank: FilterBank) -> Arrays:
    return {
        "channels": np.array([recording.channels[pick].name for pick in picks]),
        "times": frame_times(recording, bank),
        "freqs1": bank.freqs1,
        "freqs2": bank.freqs2,
    }


def _without_signal(recording: Recording, picks: Sequence[int], live: list[bool]) -> list[str]:
    """A warning that names the channels with nothing to scatter; all of them is an error."""
    if not any(live):
        raise InputError("There is nothing to scatter: every channel is flat or missing (NaN).")
    names = [recording.channels[pick].name for pick, ok in zip(picks, live, strict=True) if not ok]
    return [f"Flat or missing (NaN) throughout, so Lx is zero: {', '.join(names)}."] * bool(names)


def _check_size(
    recording: Recording, bank: FilterBank, count: int, room: float, where: str
) -> None:
    """Refuse, before any work, a channel that would not fit in memory or a result too large."""
    each = s2_bytes(recording, bank)
    excess = max(each / _WORKING, count * each / room)
    if excess <= 1:
        return
    seconds = math.floor(recording.n_stored / recording.sfreq / excess)
    problem = f"S2 would take {each / 1e9:.1f} GB of memory for each channel. Analyse"
    if each <= _WORKING:
        problem = (
            f"S2 would take {count * each / 1e9:.1f} GB, too much for {where}. "
            "Pick fewer channels, analyse"
        )
    raise InputError(
        f"{problem} at most {seconds} s at a time, raise the averaging time to about "
        f"{bank.averaging * excess * 1.25:.2g} s, or lower J or Q."
    )
