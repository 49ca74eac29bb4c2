"""Which files are recordings, and which only accompany one."""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from ..errors import InputError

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
_SIDE_FILE = re.compile(
    r"(.*[_.-])?(events|channels|electrodes|scans|sessions|participants|labels|annotations|physio"
    r"|readme|licen[cs]e|changes|records|sha\d+sums|notes)\.(tsv|csv|txt)"
    r"|.*[_-](ave|cov|fwd|inv|trans|ica|proj|eve|annot|src|bem|fiducials)\.fif",
    re.IGNORECASE,
)
_LATER_PART = re.compile(r"(.*)-\d+(\.fif)|(.*_split-)(?!0*1_)\d+(_.*\.fif)", re.IGNORECASE)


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
    entries = [p for p in entries if not p.is_symlink() or p.resolve().is_relative_to(root)]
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
    part = _LATER_PART.fullmatch(path.name.lower())
    return not (part and (part[1] + part[2] if part[1] else f"{part[3]}01{part[4]}") in names)


def _holds_samples(path: Path) -> bool:
    """Whether a text file looks like rows of numbers, and not like events or prose."""
    try:
        with open(path, "rb") as file:
            start = file.read(16_384).replace(b"\0", b"").lower()
    except OSError:
        return False
    if path.suffix.lower() == ".gz":
        return True
    if re.match(rb"\W*onset\W", start):
        return False
    return 3 * len(re.findall(rb"\d", start)) > len(re.findall(rb"[a-z]", start))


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
    return next((p for p in found if p.is_file() and (path.is_symlink() or _stays(p))), None)


def _stays(path: Path) -> bool:
    return path.resolve().parent == path.parent.resolve()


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


def main_file(path: Path) -> Path:
    """The file or folder to open, given any part of a recording or a folder that holds one."""
    if path.is_dir():
        return _only_recording(path)
    suffix = suffix_of(path)
    if suffix in (".meg4", ".res4") or (
        suffix_of(path.parent) in FOLDER_SUFFIXES and suffix not in MAIN_SUFFIXES
    ):
        return path.parent
    if suffix not in COMPANIONS or (suffix == ".eeg" and is_nihon_kohden(path)):
        return path
    for main in COMPANIONS[suffix]:
        if found := beside(path, path.stem + main):
            return found
    if suffix == ".dat" and _holds_samples(path):
        return path
    wanted = " or ".join(path.stem + main for main in COMPANIONS[suffix])
    raise InputError(
        f"{path.name} is only part of a recording: its companion file {wanted} is missing. "
        "Keep them in one folder, or upload them together."
    )


def _only_recording(folder: Path) -> Path:
    found = find_recordings(folder)
    if len(found) > 1:
        names = ", ".join(str(path.relative_to(folder)) for path in found[:5])
        raise InputError(
            f"{folder.name} holds {len(found)} recordings ({names}{', …' * (len(found) > 5)}). "
            "Open one at a time."
        )
    if found:
        return found[0]
    files = [path for path in sorted(folder.rglob("[!.]*")) if path.is_file() and _stays(path)]
    for path in files:
        if suffix_of(path) in COMPANIONS:
            main_file(path)  # says which file is missing
    if len(files) == 1:
        return files[0]  # its reader will say what is wrong with it
    raise InputError(f"{folder.name} holds no recording in a format that SpikeLens reads.")
