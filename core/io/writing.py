"""Write a recording as FIF or EDF+."""

from pathlib import Path

from ..errors import InputError
from ..progress import Progress, silent
from .atomic import StrPath, check_writable, replacing
from .guard import collecting
from .mne_bridge import RecordingLike, annotations_with_gaps, as_recording


def check_output(path: StrPath) -> None:
    """Refuse a name that cannot be written, before any long work is done."""
    path = Path(path)
    if not path.name.lower().endswith((".fif", ".fif.gz", ".edf")):
        raise InputError(f"Cannot write {path.name}: the name must end in .fif or .edf.")
    check_writable(path)


def write_recording(
    data: RecordingLike, path: StrPath, *, sfreq: float | None = None, progress: Progress = silent
) -> list[str]:
    """Write a recording as FIF or EDF+, a chunk at a time.

    Parameters
    ----------
    data : Raw, Recording, or array shaped (n_channels, n_times) in volts
        What to write, with its annotations.
    path : path
        Its ending chooses the format: .fif, .fif.gz or .edf. A failure leaves no partial file.
    sfreq : float, optional
        The sampling rate of an array, in Hz.
    progress : callable, optional
        Called as ``progress(share, message)``. It may raise to cancel the work.

    Returns
    -------
    list of str
        Warnings on what the format could not hold.

    Raises
    ------
    InputError
        If `path` is a file from which `data` still takes its samples.

    Notes
    -----
    Times stay true: a gap is filled, and annotated BAD_ACQ_SKIP. EDF holds 16 bits a sample, 16
    ASCII characters a name, and no positions or bad channels; FIF holds them all.

    References
    ----------
    .. [1] Kemp and Olivan (2003). European data format 'plus' (EDF+), an EDF alike standard format
       for the exchange of physiological data. Clin. Neurophysiol. 114(9), 1755-1761.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from spikelens import core
    >>> signal = np.random.default_rng(0).normal(0, 1e-5, (2, 500))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     warnings = core.write_recording(signal, f"{folder}/noise.edf", sfreq=250)
    ...     core.read_recording(f"{folder}/noise.edf").duration
    2.0
    """
    check_output(path)
    is_edf = Path(path).suffix.lower() == ".edf"
    recording = as_recording(data, sfreq, project=is_edf)  # FIF holds projectors unapplied
    events = annotations_with_gaps(recording)
    with collecting():  # its files show as it is read
        recording.read(recording.segments[0][0], recording.segments[0][0] + 1)
        check_writable(path)
    with collecting(), replacing(path) as partial:
        if is_edf:
            from .edf_writing import write_edf

            return write_edf(recording, events, partial, progress)
        from .fif_writing import write_fif

        return write_fif(recording, events, partial, progress)
