"""Open a recording of any supported format."""

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Recording, Signal
from ..sensors.evidence import examine
from . import limits
from .archives import extract_gzip, extract_zip
from .assembling import assemble
from .atomic import StrPath
from .bids import add_side_files, stated_rate
from .disk import Scratch
from .draft import Draft
from .finding import find_recordings, main_file, suffix_of
from .params import ReadParams

__all__ = ["find_recordings", "read_recording"]

#: Each module of `formats`: what messages call its files, and their extensions.
FORMATS = {
    "edf": ("EDF or BDF", ".edf", ".bdf", ".rec"),
    "gdf": ("GDF", ".gdf"),
    "brainvision": ("BrainVision", ".vhdr", ".ahdr"),
    "eeglab": ("EEGLAB", ".set"),
    "fif": ("FIF", ".fif"),
    "ctf": ("CTF", ".ds"),
    "kit": ("KIT", ".sqd", ".con"),
    "egi": ("EGI", ".raw", ".mff"),
    "nihon_kohden": ("Nihon Kohden", ".eeg"),
    "persyst": ("Persyst", ".lay"),
    "nicolet": ("Nicolet", ".data"),
    "neuroscan": ("Neuroscan CNT", ".cnt"),
    "ant": ("ANT Neuro CNT",),
    "matlab": ("MATLAB", ".mat"),
    "numpy_files": ("NumPy", ".npy", ".npz"),
    "xdf": ("XDF", ".xdf"),
    "nwb": ("NWB", ".nwb"),
    "parquet": ("Parquet", ".parquet", ".pq"),
    "text": ("text", ".csv", ".tsv", ".txt", ".dat"),
}
_SIGNATURES = {b"0       ": "edf", b"\xffBIOSEMI": "edf", b"GDF ": "gdf", b"XDF:": "xdf"}


def read_recording(path: StrPath, params: ReadParams | None = None) -> Recording:
    """Open a recording without loading its samples.

    Parameters
    ----------
    path : path
        A file, any companion of it, a folder that holds one recording, or a zip of one.
    params : ReadParams, optional
        What the file does not say itself, such as the rate and unit of a table.

    Returns
    -------
    Recording
        In SI units (V, T, T/m) and on a true time axis, with the marks and channel types of any
        BIDS side files. Its `warnings` say what was guessed, repaired or left out.

    Raises
    ------
    NeedsAnswer
        If `params` must say something that the file does not.
    InputError
        If the file cannot be read.

    Notes
    -----
    Channels of unknown unit keep the file's numbers, and have ``unit == ""``. Channels of
    different rates are brought to one. The file must stay in place while the recording is used.

    References
    ----------
    .. [1] The formats and their limits are listed in docs/formats.md.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from spikelens import core
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "rest.csv")
    ...     _ = table.write_text("C3,C4\\n" + "12,-7\\n-3,9\\n" * 100)
    ...     recording = core.read_recording(table, core.ReadParams(sfreq=100, unit="uV"))
    >>> recording.ch_names, recording.duration
    (['C3', 'C4'], 2.0)
    """
    given, params = Path(path).absolute(), params or ReadParams()
    if not given.exists():
        raise InputError(f"There is no file {path}.")
    main = main_file(given)
    if main.suffix.lower() != ".zip":
        return _read_main(main, params)
    scratch = Scratch()
    extract_zip(main, scratch.path / main.name)
    inner = main_file(scratch.path / main.name)
    if inner.is_file() and inner.suffix.lower() == ".zip":
        raise InputError(f"{main.name} holds another zip, {inner.name}. Unpack it first.")
    recording = _read_main(inner, params)
    return replace(recording, source=scratch.kept_by(recording.source))


def _read_main(path: Path, params: ReadParams) -> Recording:
    with _blaming(path, "recording"):
        if not params.sfreq and (rate := stated_rate(path)):
            draft = _read_draft(path, replace(params, sfreq=rate))
        else:
            draft = _read_draft(path, params)
        if not draft.labels or draft.n_stored < 1:
            cut = any("cut short" in warning for warning in draft.warnings)
            cause = "is cut short (truncated): it holds" if cut else "holds"
            raise InputError(f"{path.name} {cause} no {'samples' if draft.labels else 'signals'}.")
        add_side_files(draft, path)
        recording = examine(assemble(draft, params))

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        with _blaming(path, "recording"):
            return recording.source(start, stop, picks)

    return replace(recording, source=source)


def _read_draft(path: Path, params: ReadParams) -> Draft:
    if path.suffix.lower() in (".gz", ".xdfz") and suffix_of(path) != ".fif":
        scratch = Scratch()
        unpacked = scratch.path / (path.stem if path.suffix.lower() == ".gz" else path.name[:-1])
        extract_gzip(path, unpacked)
        draft = _read_format(unpacked, params)
        draft.source = scratch.kept_by(draft.source)
        return draft
    return _read_format(path, params)


def _read_format(path: Path, params: ReadParams) -> Draft:
    name = _format_of(path)
    reader = import_module(f".formats.{name}", __package__)
    with _blaming(path, f"{FORMATS[name][0]} file"):
        draft: Draft = reader.read(path, params)
    return draft


def _format_of(path: Path) -> str:
    """By content where that decides, else by extension."""
    if path.is_dir():
        return "ctf" if suffix_of(path) == ".ds" or any(path.glob("*.res4")) else "egi"
    if not path.is_file():
        raise InputError(f"{path.name} is not an ordinary file.")
    limits.check_bytes(path.stat().st_size, path.name)
    with open(path, "rb") as file:
        start = file.read(8)
    if not start:
        raise InputError(f"{path.name} is empty.")
    if suffix_of(path) == ".cnt" and start[:4] in (b"RIFF", b"RF64"):
        return "ant"
    named = next((name for name, entry in FORMATS.items() if suffix_of(path) in entry[1:]), None)
    signed = next((name for mark, name in _SIGNATURES.items() if start.startswith(mark)), None)
    if found := (signed or named if named in (None, "edf", "gdf") else named):
        return found
    raise InputError(
        f"{path.name} is not in a format that SpikeLens reads. Export the recording as EDF, BDF, "
        "BrainVision, EEGLAB, FIF or CSV."
    )


@contextmanager
def _blaming(path: Path, kind: str) -> Iterator[None]:
    """A parser that trips over a file says so in its own terms; put that into the user's."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        detail = " ".join(str(error).replace(f"{path.parent}{os.sep}", "").split())[:200]
        raise InputError(
            f"{path.name} is cut short, damaged or not a valid {kind}"
            + (f" ({detail.rstrip('.')})." if detail else ".")
        ) from error
