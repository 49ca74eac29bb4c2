"""The public face of cleaning."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

from ..io.mne_bridge import as_recording, same_kind
from ..progress import Progress, silent
from ..recording import Recording, Signal
from .params import CleanParams
from .pipeline import Cleaned, clean_recording

if TYPE_CHECKING:
    from mne.io import BaseRaw
    from numpy.typing import ArrayLike


@overload
def clean(
    data: Recording,
    params: CleanParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Cleaned[Recording]: ...


@overload
def clean(
    data: ArrayLike,
    params: CleanParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Cleaned[Signal]: ...


@overload
def clean(
    data: BaseRaw,
    params: CleanParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Cleaned[BaseRaw]: ...


def clean(
    data: Recording | ArrayLike | BaseRaw,
    params: CleanParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Cleaned[Recording] | Cleaned[Signal] | Cleaned[BaseRaw]:
    """Remove steps, ringing, drift and single-electrode artefacts, and re-reference.

    Parameters
    ----------
    data : Recording, mne.io.Raw or array of shape (n_channels, n_times)
        The signal, in SI units (V or T). It is not changed. Only good EEG, intracranial and MEG
        channels are cleaned; the others pass through.
    params : CleanParams, optional
        The stages and their thresholds. By default, the six robust stages and no filter.
    sfreq : float, optional
        The sampling rate in Hz, which an array needs.
    progress : callable, optional
        Called with the share done, from 0 to 1, and a message. It may raise to cancel.

    Returns
    -------
    signal : Recording, mne.io.Raw or array
        The cleaned signal, of the same kind and shape as `data`, held in memory.
    mask : Mask
        The flagged samples. `mask.read()` gives booleans of shape (n_channels, n_times).
    report : dict
        What each stage changed, ready for JSON.

    Notes
    -----
    Blinks, muscle and other artefacts that several electrodes share are left, unless the
    `components` stage is on. Detrending also takes real activity below about 0.2 Hz, such as an
    ictal baseline shift. A step within 0.2 s of a segment's end is not found.

    References
    ----------
    de Cheveigné and Arzounian (2018), as described in the report of Christiann and Canesse (2024).

    Examples
    --------
    >>> from spikelens import core
    >>> data = core.simulate_recording(duration=20, include=[]).recording.read(picks=range(19))
    >>> data[4, 2560:] += 500e-6
    >>> signal, mask, report = core.clean(data, sfreq=256)
    >>> [(step["channel"], step["onset"]) for step in report["steps"]]
    [('5', 10.0)]
    """
    signal, mask, report = clean_recording(as_recording(data, sfreq), params, progress=progress)
    return Cleaned(same_kind(signal, data), mask, report)
