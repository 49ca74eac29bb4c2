"""Tell what kind of source a path is, and open it as trials."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..io.archives import extract_zip, open_zip
from ..io.finding import beside, find_recordings, lies_beside
from ..io.guard import note_read
from ..io.params import ReadParams
from ..recording import Recording
from . import datasets
from .choosing import recipe_for
from .epoching import from_recordings, signal_picks
from .params import ClassifyParams
from .trials import Trials, choose_labels, join, listing

_TABLES = (".csv", ".tsv", ".txt")
_LABEL_TABLES = ("labels.csv", "labels.tsv")
_SIGNALS = ("signals.npz", "signals.npy")


def unpacked(path: Path, scratch: Path) -> Path:
    """The source itself, or the folder in `scratch` that a zip of a data set was unpacked to."""
    if not path.exists():
        raise InputError(f"There is no file or folder {path}.")
    if path.is_dir() or path.suffix.lower() != ".zip":
        return path
    with open_zip(path) as archive:
        names = [name.lower() for name in archive.namelist()]
    if not any(
        name.endswith(("train.csv", "_train.tsv", "_train.txt", *_LABEL_TABLES)) for name in names
    ):
        return path
    folder = scratch / f"{len(list(scratch.iterdir()))}" / path.stem
    extract_zip(path, folder)
    return folder


def _innermost(folder: Path) -> Path:
    """Look through folders that hold nothing but one folder."""
    entries = [p for p in folder.iterdir() if not p.name.startswith((".", "__MACOSX"))]
    alone = len(entries) == 1 and entries[0].is_dir() and not entries[0].is_symlink()
    return _innermost(entries[0]) if alone else folder


def _first(folder: Path, names: Sequence[str]) -> Path | None:
    return next(filter(None, (beside(folder / "_", name) for name in names)), None)


def identify(path: Path) -> tuple[str, list[Path]]:
    """The kind of a source ("hms", "clips", "ucr" or "recordings") and its files.

    A UCR folder gives its training table, and then its test table if it has one.
    """
    if path.is_dir():
        return _identify_folder(_innermost(path), path)
    suffix = path.suffix.lower()
    if suffix in (".npz", ".npy"):
        if labels := _first(path.parent, (*(path.stem + s for s in _TABLES[:2]), *_LABEL_TABLES)):
            return "clips", [path, labels]
    elif suffix in _TABLES:
        if path.with_name(f"{path.stem}_eegs").is_dir():
            return "hms", [path]
        arrays = [path.stem + ".npz", path.stem + ".npy"]
        arrays += _SIGNALS * (path.name.lower() in _LABEL_TABLES)
        if signals := _first(path.parent, arrays):
            return "clips", [signals, path]
        if not _has_header(path):
            return "ucr", [path]
    return "recordings", [path]


def _identify_folder(folder: Path, given: Path) -> tuple[str, list[Path]]:
    if table := _first(folder, ("train.csv",)):
        return "hms", [table]
    files = [p for p in sorted(folder.iterdir()) if lies_beside(p, folder / "_")]
    arrays = [p for p in files if p.suffix.lower() in (".npz", ".npy")]
    labels = _first(folder, _LABEL_TABLES)
    if labels and (signals := _first(folder, _SIGNALS) or next(iter(arrays), None)):
        return "clips", [signals, labels]
    tables = [p for p in files if p.suffix.lower() in _TABLES]
    if training := [p for p in tables if p.stem.upper().endswith("_TRAIN")]:
        test = _first(folder, [f"{training[0].stem[:-6]}_TEST{training[0].suffix}"])
        return "ucr", [training[0], *filter(None, [test])]
    for lone in (arrays, tables):
        if len(lone) == 1 and len(files) <= 2 and (found := identify(lone[0]))[0] != "recordings":
            return found
    if recordings := find_recordings(given):
        return "recordings", recordings
    raise InputError(
        f"{given.name} holds no trials: no recordings, no signals.npz with labels.csv, no UCR "
        "table, and no train.csv with train_eegs."
    )


def _has_header(path: Path) -> bool:
    with open(path, "rb") as file:
        cells = (
            file.readline(4096).replace(b"\0", b"").replace(b",", b" ").replace(b";", b" ").split()
        )
    return any(cell[:1].isalpha() and cell.lower() != b"nan" for cell in cells[1:])


def open_trials(
    paths: Sequence[Path],
    params: ClassifyParams,
    reading: ReadParams | None = None,
    *,
    open_recording: Callable[[Path], Recording] | None = None,
    channels: Sequence[str] = (),
    bads: Sequence[str] = (),
) -> tuple[Trials, Trials | None]:
    """The trials of one or more sources of a kind, and the test set of a UCR folder.

    `channels` and `bads` apply to data sets; for recordings they are `open_recording`'s concern.
    """
    reading, found = reading or ReadParams(), [identify(path) for path in paths]
    for file in (file for _, files in found for file in files):
        note_read(file)
    if len({kind for kind, _ in found}) > 1:
        kinds = [f"{path.name} ({kind})" for path, (kind, _) in zip(paths, found, strict=True)]
        raise InputError(f"The sources are of different kinds: {listing(kinds)}.")
    if found[0][0] == "recordings":
        from ..io.reading import read_recording

        files = [file for _, some in found for file in some]
        if len({file.resolve() for file in files}) < len(files):
            raise InputError("A recording is named twice, so it would be tested on itself.")
        opener = open_recording or (lambda file: read_recording(file, reading))
        return cut([opener(file) for file in files], [file.name for file in files], params), None
    sets = [_read(kind, files, params, reading) for kind, files in found]
    joined = join(sets, [path.name for path in paths])
    trials, (kind, files) = narrowed(joined, params, channels, bads), found[0]
    if kind == "ucr" and len(found) == 1 and len(files) == 2:
        test = narrowed(datasets.read_ucr(files[1], reading), params, channels, bads)
        return trials, test
    return trials, None


def cut(recordings: Sequence[Recording], names: Sequence[str], params: ClassifyParams) -> Trials:
    """Trials from annotated recordings, in the window that the parameters and preset call for."""
    delay = recipe_for(params, "events").delay
    return _drawn(from_recordings(recordings, names, params, delay), params)


def like(trials: Trials, params: ClassifyParams) -> ClassifyParams:
    """The parameters that cut a test set as `trials` were cut."""
    layout = trials.layout
    if layout.kind != "events":
        return replace(params, max_trials=None)
    window = {"tmin": layout.tmin, "tmax": layout.tmin + layout.n_times / layout.rate}
    return params.updated({**window, "patients": None, "max_trials": None})


def _read(kind: str, files: list[Path], params: ClassifyParams, reading: ReadParams) -> Trials:
    if kind == "hms":
        return datasets.read_hms(files[0], params, reading)
    if kind == "clips":
        return datasets.read_clips(files[0], files[1], params, reading)
    return datasets.read_ucr(files[0], reading)


def narrowed(
    trials: Trials, params: ClassifyParams, channels: Sequence[str] = (), bads: Sequence[str] = ()
) -> Trials:
    """Trials that are already cut, within the chosen window, channels and labels."""
    if params.tmin is not None or params.tmax is not None:
        trials = _cropped(trials, params.tmin, params.tmax)
    stand_in = Recording.from_array(
        np.zeros((len(trials.layout.channels), 1)), 1, trials.layout.channels
    )
    bad = stand_in.find(bads)
    picks = stand_in.find(channels) or signal_picks(stand_in)
    if not (picks := [pick for pick in picks if pick not in bad]):
        raise InputError("There is no channel to classify: all are marked bad.")
    if params.labels:
        trials = trials.with_classes(choose_labels(params.labels, trials.classes))
    return _drawn(trials.pick(picks), params)


def _cropped(trials: Trials, tmin: float | None, tmax: float | None) -> Trials:
    """The window, in seconds from each trial's event, or from the start of its labelled part."""
    layout = trials.layout
    if not layout.sfreq:
        raise InputError("A window in seconds needs the sampling rate of these series: give sfreq.")
    zero = layout.margin - round(layout.tmin * layout.sfreq)
    start = layout.margin if tmin is None else zero + round(tmin * layout.sfreq)
    stop = layout.centre.stop if tmax is None else zero + round(tmax * layout.sfreq)
    if not 0 <= start < stop <= layout.n_times:
        first, last = -zero / layout.sfreq, (layout.n_times - zero) / layout.sfreq
        raise InputError(f"The window must lie within the clips, {first:g} to {last:.6g} s.")
    shorter = replace(layout, n_times=stop - start, margin=0, tmin=(start - zero) / layout.sfreq)
    return replace(trials, layout=shorter, read=lambda index: trials.read(index)[:, start:stop])


def _drawn(trials: Trials, params: ClassifyParams) -> Trials:
    """At most `max_trials`, drawn at random."""
    if not params.max_trials or len(trials) <= params.max_trials:
        return trials
    rows = np.random.default_rng(params.seed).choice(len(trials), params.max_trials, replace=False)
    return trials.take(np.sort(rows)).noting(f"{len(rows):,} of {len(trials):,} trials are drawn.")
