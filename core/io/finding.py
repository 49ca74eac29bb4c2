"""Which files are recordings, and which only accompany one."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from ..errors import InputError
from .event_reading import is_events_header
from .fif_parts import has_previous, previous_name
from .foreign import refuse_foreign
from .guard import note_read

FOLDER_SUFFIXES = (".ds", ".mff")
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
MAIN_SUFFIXES = (
    *(".edf", ".bdf", ".rec", ".gdf", ".vhdr", ".ahdr", ".set", ".fif", ".sqd", ".con", ".raw"),
    *(".eeg", ".lay", ".data", ".cnt", ".mat", ".xdf", ".xdfz", ".nwb", ".npy", ".npz"),
    *(".parquet", ".pq", ".zip", *TEXT_SUFFIXES),
)

#: For each kind of companion, the kinds of main file that it may belong to.
COMPANIONS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".seg": (".vhdr",),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".dat": (".vhdr", ".lay", ".set"),
    ".fdt": (".set",),
    ".head": (".data",),
    ".evt": (".cnt",),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
}
#: Lines of titles and comments that may stand above the header of a table of events.
_TITLE_LINES = 10
_SIDE_FILE = re.compile(
    r"(.*[_.-])?(events|channels|electrodes|scans|sessions|participants|labels|annotations|physio"
    r"|readme|licen[cs]e|changes|records|sha\d+sums|notes)\.(tsv|csv|txt)"
    r"|.*[_-](ave|cov|fwd|inv|trans|ica|proj|eve|annot|src|bem|fiducials)\.fif",
    re.IGNORECASE,
)


def suffix_of(path: Path) -> str:
    """The extension in small letters, looking through `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def find_recordings(folder: str | Path) -> list[Path]:
    """The main file or folder of each recording below a folder, in order of name.

    Companions, side files, hidden files and links that lead out of the folder are left out.
    """
    folder = Path(folder)
    if _is_recording_folder(folder):
        return [folder]
    return sorted(_walk(folder, folder.resolve()))


def _walk(folder: Path, root: Path) -> Iterator[Path]:
    try:
        entries = [p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX"))]
    except PermissionError:
        return
    entries = [
        p
        for p in entries
        if _is_annexed(p) or not p.is_symlink() or p.resolve().is_relative_to(root)
    ]
    files = [path for path in entries if path.is_file()]
    names = {path.name.lower() for path in files}
    yield from (path for path in files if _is_main(path, names))
    for path in entries:
        if path.is_dir() and not path.is_symlink():
            yield from [path] if _is_recording_folder(path) else _walk(path, root)


def _is_recording_folder(folder: Path) -> bool:
    return suffix_of(folder) in FOLDER_SUFFIXES or any(
        any(folder.glob(pattern)) for pattern in ("*.res4", "signal1.bin")
    )


def _is_main(path: Path, names: set[str]) -> bool:
    suffix, stem = suffix_of(path), path.stem.lower()
    if suffix not in MAIN_SUFFIXES or _SIDE_FILE.fullmatch(path.name.removesuffix(".gz")):
        return False
    if any(stem + main in names for main in COMPANIONS.get(suffix, ())):
        return False
    if suffix == ".eeg":
        return is_nihon_kohden(path)
    if suffix in TEXT_SUFFIXES:
        return _holds_samples(path)
    is_part = suffix == ".fif" and previous_name(path.name.lower()) in names
    return not (is_part and has_previous(path))


def _start_of(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(16_384).replace(b"\0", b"").lower()
    except OSError:
        return b""


def holds_events(path: Path) -> bool:
    """Whether a text file looks like a table of events."""
    lines = re.sub(r"[^\x20-\x7e\t\n]", "", _start_of(path).decode("latin-1")).split("\n")
    return any(is_events_header(line[:500]) for line in lines[:_TITLE_LINES])


def holds_marks(path: Path) -> bool:
    """Whether it is a table of events without the scores that a detector gives."""
    return holds_events(path) and not re.search(rb"\b(score|confidence)\b", _start_of(path))


def _holds_samples(path: Path) -> bool:
    """Whether a text file looks like rows of numbers, and not like events or prose."""
    if path.suffix.lower() == ".gz":
        return True
    start = _start_of(path)
    is_numeric = 3 * len(re.findall(rb"\d", start)) > len(re.findall(rb"[a-z]", start))
    return is_numeric and not holds_events(path)


def is_nihon_kohden(path: Path) -> bool:
    """Whether an `.eeg` file is Nihon Kohden's, and not BrainVision's bare samples."""
    with open(path, "rb") as file:
        return bool(re.match(rb"(EEG|QI|DAE)-\d{3,4}\w? +V\d", file.read(16)))


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in the folder of `path`, in any case.

    Headers name their companions with any path that they like. Only its last part counts, and a
    link must lead to where the header itself lies, so no header reaches another folder.
    """
    wanted = PureWindowsPath(name.strip().strip('"')).name
    exact = path.parent / wanted
    if wanted and "\0" not in wanted and os.path.isfile(exact):
        found = [exact]
    else:
        found = [p for p in path.parent.iterdir() if p.name.lower() == wanted.lower()]
    return next((note_read(file) for file in found if lies_beside(file, path)), None)


def lies_beside(file: Path, header: Path) -> bool:
    """Whether a file is there, and is no link that leads away from where the header's own does."""
    return file.is_file() and (header.is_symlink() or _stays(file) or _is_annexed(file))


def _stays(path: Path) -> bool:
    return path.resolve().parent == path.parent.resolve()


def _is_annexed(path: Path) -> bool:
    """Whether it links into the store of the DataLad or git-annex data set that it lies in."""
    if not path.is_symlink():
        return False
    folders = (path.parent.resolve() / path.name).parents
    return any(path.resolve().is_relative_to(folder / ".git" / "annex") for folder in folders)


def companion(path: Path, name: str, role: str = "samples") -> Path:
    """The file that a header names, or else the one that was renamed along with the header."""
    wanted = PureWindowsPath(name.strip())
    found = beside(path, name) or beside(path, path.stem + wanted.suffix)
    if found is None:
        raise InputError(
            f"{path.name} needs its companion file {wanted.name}, which holds the {role}. "
            "Keep the two in one folder, or upload them together."
        )
    return found


def main_files(path: Path) -> list[Path]:
    """The recordings in a folder, or the one that a file is any part of."""
    return _recordings_in(path) if path.is_dir() else [main_file(path)]


def main_file(path: Path) -> Path:
    """The file or folder to open, given any file of a recording."""
    suffix = suffix_of(path)
    if suffix in (".meg4", ".res4") or (
        suffix_of(path.parent) in FOLDER_SUFFIXES and suffix not in MAIN_SUFFIXES
    ):
        return path.parent
    if suffix == ".fif" and (name := previous_name(path.name)) and has_previous(path):
        return main_file(earlier) if (earlier := beside(path, name)) else path
    if suffix not in COMPANIONS or (suffix == ".eeg" and is_nihon_kohden(path)):
        return path
    for main in COMPANIONS[suffix]:
        if found := beside(path, path.stem + main):
            return found
    refuse_foreign(path)
    if suffix == ".dat" and _holds_samples(path):
        return path
    wanted = " or ".join(path.stem + main for main in COMPANIONS[suffix])
    raise InputError(
        f"{path.name} is only part of a recording: its companion file {wanted} is missing. "
        "Keep them in one folder, or upload them together."
    )


def _recordings_in(folder: Path) -> list[Path]:
    if found := find_recordings(folder):
        return found
    files = [path for path in sorted(folder.rglob("[!.]*")) if path.is_file() and _stays(path)]
    for path in files:
        if suffix_of(path) in COMPANIONS:
            main_file(path)  # says which file is missing
    if len(files) == 1:
        return files  # its reader will say what is wrong with it
    for path in files:
        refuse_foreign(path)
    raise InputError(f"{folder.name} holds no recording in a format that SpikeLens reads.")
