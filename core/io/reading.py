"""Open a recording of any supported format."""

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from itertools import pairwise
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
from .containers import spare_bytes
from .decoding import assuming
from .disk import Scratch
from .draft import Draft, listed
from .finding import find_recordings, main_files, suffix_of
from .foreign import EXPORT_ADVICE, refuse_foreign
from .guard import collecting, guarding, note_read, still_reading
from .joining import Piece, in_order, join, obstacle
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
#: Seconds between two files of a folder, past which they are separate recordings.
_LONGEST_BREAK = 86_400.0
_SIGNATURES = {b"0       ": "edf", b"\xffBIOSEMI": "edf", b"GDF ": "gdf", b"XDF:": "xdf"}


def read_recording(
    path: StrPath | Sequence[StrPath], params: ReadParams | None = None
) -> Recording:
    """Open a recording without loading its samples.

    Parameters
    ----------
    path : path, or list of paths
        A file, any companion of it, a folder that holds one recording, or a zip of one. Consecutive
        files, in a list, a folder or a zip, are joined by their start times, with gaps kept.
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
    params = params or ReadParams()
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(one) for one in path]
    if not paths:
        raise InputError("The list of files is empty.")
    return as_one([piece for one in paths for piece in pieces_of(one, params)], params)


def as_one(pieces: Sequence[Piece], params: ReadParams) -> Recording:
    """The recording that one file, or several consecutive ones, hold."""
    with _blaming(pieces[0].path, "recording"):
        return examine(assemble(join(pieces), params))


def pieces_of(path: Path, params: ReadParams) -> list[Piece]:
    """The files of the one recording that a path names."""
    given = Path(os.path.abspath(path)) if path.name in ("", "..") else path.absolute()
    if not given.exists():
        if given.is_symlink():
            raise InputError(
                f"{path} links to a file that is not there. With DataLad, get it first."
            )
        raise InputError(f"There is no file {path}.")
    files = main_files(given)
    if len(files) > 1 or files[0].suffix.lower() != ".zip":
        return _consecutive(given, files, params)
    scratch, archive = Scratch(), files[0]
    extract_zip(archive, scratch.path / archive.name)
    with guarding(scratch.path):
        files = main_files(scratch.path / archive.name)
        if files[0].is_file() and files[0].suffix.lower() == ".zip":
            raise InputError(f"{archive.name} holds another zip, {files[0].name}. Unpack it first.")
        pieces = _consecutive(scratch.path / archive.name, files, params)
    for piece in pieces:
        piece.draft.source = scratch.kept_by(piece.draft.source)
    return pieces


def _consecutive(folder: Path, files: Sequence[Path], params: ReadParams) -> list[Piece]:
    """Read a folder's files, which must be those of one recording."""
    if len(files) == 1:
        return [read_piece(files[0], params)]
    names = listed([str(file.relative_to(folder)) for file in files], 5)
    several = f"{folder.name} holds {len(files)} recordings ({names})"
    pieces: list[Piece] = []
    for file in files:
        try:
            pieces.append(read_piece(file, params))
        except InputError:
            raise InputError(f"{several}. Open one at a time.") from None
        before, after = in_order([pieces[0], pieces[-1]])
        if len(pieces) > 1 and (cause := obstacle(before, after)):
            raise InputError(f"{several}, and {cause}. Open one at a time.")
    for before, after in pairwise(in_order(pieces)):
        if cause := obstacle(before, after, _LONGEST_BREAK):
            raise InputError(f"{several}, and {cause}. Open one at a time.")
    return pieces


def read_piece(path: Path, params: ReadParams) -> Piece:
    """One recording's main file or folder, with what its side files add."""
    with _blaming(path, "recording"), assuming(params.encoding) as notes, collecting() as files:
        rate = stated_rate(note_read(path))
        draft = _read_draft(path, replace(params, sfreq=params.sfreq or rate))
        if not draft.labels or draft.n_stored < 1:
            cut = any("cut short" in warning for warning in draft.warnings)
            cause = "is cut short (truncated): it holds" if cut else "holds"
            raise InputError(f"{path.name} {cause} no {'samples' if draft.labels else 'signals'}.")
        limits.check_shape(len(draft.labels), draft.n_stored, draft.sfreq)
        add_side_files(draft, path)
    draft.warnings += notes
    stored = draft.source

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        still_reading(files)
        with _blaming(path, "recording"):
            return stored(start, stop, picks)

    draft.source = source
    return Piece(path, draft)


def _read_draft(path: Path, params: ReadParams) -> Draft:
    if path.suffix.lower() in (".gz", ".xdfz") and suffix_of(path) != ".fif":
        scratch = Scratch()
        unpacked = scratch.path / (path.stem if path.suffix.lower() == ".gz" else path.name[:-1])
        extract_gzip(path, unpacked)
        with guarding(scratch.path):
            draft = _read_format(unpacked, params)
        draft.source = scratch.kept_by(draft.source)
        return draft
    return _read_format(path, params)


def _read_format(path: Path, params: ReadParams) -> Draft:
    name = _format_of(path)
    reader = import_module(f".formats.{name}", __package__)
    with _blaming(path, f"{FORMATS[name][0]} file"):
        draft: Draft = reader.read(path, params)
    if path.is_file() and (spare := spare_bytes(path)):
        draft.warnings.append(
            f"The file goes on for {spare:,} bytes past the length that its header states. "
            "That part was not read."
        )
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
    refuse_foreign(path)
    raise InputError(f"{path.name} is not in a format that SpikeLens reads. {EXPORT_ADVICE}")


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
