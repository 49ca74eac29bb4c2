"""The public function of artefact removal."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

from numpy.typing import ArrayLike

from ..io.mne_bridge import as_recording, same_kind
from ..progress import Progress, silent
from ..recording import Recording, Signal
from .params import DecomposeParams
from .stage import RemovalReport, remove_artefacts

if TYPE_CHECKING:
    import mne


@overload
def decompose(
    data: Recording,
    params: DecomposeParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> tuple[Recording, RemovalReport]: ...
@overload
def decompose(
    data: ArrayLike,
    params: DecomposeParams | None = None,
    *,
    sfreq: float,
    progress: Progress = silent,
) -> tuple[Signal, RemovalReport]: ...
@overload
def decompose(
    data: mne.io.BaseRaw,
    params: DecomposeParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> tuple[mne.io.BaseRaw, RemovalReport]: ...
def decompose(
    data: Recording | mne.io.BaseRaw | ArrayLike,
    params: DecomposeParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> tuple[Recording | mne.io.BaseRaw | Signal, RemovalReport]:
    """Split a recording into components and subtract its artefacts; blinks, by default.

    Parameters
    ----------
    data : Recording, mne.io.Raw or array of shape (n_channels, n_times)
        The signal, in SI units. It is not changed.
    params : DecomposeParams, optional
        The method, and which components to remove.
    sfreq : float, optional
        The sampling rate of an array, in Hz.
    progress : callable, optional
        Called with the share done, from 0 to 1, and a message.

    Returns
    -------
    cleaned : Recording, mne.io.Raw or array of shape (n_channels, n_times)
        Of the same kind as `data`. A `Recording` is cleaned as it is read.
    report : dict
        `description` says what made the components. `components` gives each one's `number`,
        `label`, `title`, `reason`, `found_by`, `size` (the share of the power that removing it
        takes) and whether it was `removed`. `not_found` lists the labels asked for that no
        component has, and `blinks_left` the times (s) of blinks that the rules left alone; of a
        `Recording` longer than `fit_duration`, those in the fitted stretches.

    Notes
    -----
    The default method finds blinks and line noise by rules, not by a factorisation. A long
    recording is fitted on excerpts, so an artefact that is absent from them is missed. A blink
    fused with a large eye movement or a spike is left whole, but a faint spike on one can be lost.
    Broad frontal sharp waves can be taken for blinks and, without an ECG, periodic discharges for
    the heartbeat.

    References
    ----------
    Manocha D (2019). Tensor decomposition for data mining from brain electrical responses.
    MEng thesis, Imperial College London.

    Examples
    --------
    >>> from spikelens import core
    >>> made = core.simulate_recording(duration=20, sfreq=128, include=("blinks",))
    >>> cleaned, report = core.decompose(made.recording)
    >>> [entry["label"] for entry in report["components"] if entry["removed"]]
    ['blinks']
    """
    recording, params = as_recording(data, sfreq), params or DecomposeParams()
    is_streamed = isinstance(data, Recording) and data.duration > params.fit_duration
    cleaned, report = remove_artefacts(recording, params, progress, read_all=not is_streamed)
    return same_kind(cleaned, data), report
