"""Nihon Kohden: `.EEG`, with names in `.21E`, annotations in `.LOG` and the date in `.PNT`."""

from datetime import UTC, datetime
from pathlib import Path

import mne

from ...sensors.channels import electrode, type_from_name
from ..disk import Scratch
from ..draft import Draft
from ..finding import beside
from ..params import ReadParams
from .through_mne import quietly, raw_draft


def read(path: Path, params: ReadParams) -> Draft:
    """Read the files through MNE, and put right its channel types and the pauses that it closes."""
    wanted = [path.stem + suffix for suffix in (".21E", ".LOG", ".PNT")]
    found = {name: file for name in wanted if (file := beside(path, name))}
    scratch = Scratch()
    if any(name != file.name for name, file in found.items()):
        scratch.link({**found, path.name: path})
        path = scratch.path / path.name
    raw, notes = quietly(mne.io.read_raw_nihon, path)
    if any("decode log" in note for note in notes):
        raw, notes = quietly(mne.io.read_raw_nihon, path, encoding="latin-1")
    draft = raw_draft(raw, notes)
    draft.warnings += [
        f"{file.name} is empty, so channel names, annotations or the date may be wrong or missing."
        for file in found.values()
        if not file.stat().st_size
    ]
    draft.source = scratch.kept_by(draft.source)
    draft.marks = [mark for mark in draft.marks if not mark.label.endswith(" boundary")]
    for label in draft.labels:  # MNE takes any name with a Z, such as CZ, for an auxiliary one
        label.type = type_from_name(label.name) or ("eeg" if electrode(label.name) else label.type)
        label.unit = "V"
    _place_blocks(draft, path, raw._raw_extras[0]["header"]["controlblocks"][0]["datablocks"])
    return draft


def _place_blocks(draft: Draft, path: Path, blocks: list[dict]) -> None:
    times = [_block_time(path, int(block["address"])) for block in blocks]
    draft.start_time = times[0] or draft.start_time
    start, size, frame = 0, path.stat().st_size, 2 * (len(draft.labels) + 1)
    for block, time in zip(blocks, times, strict=True):
        draft.breaks[start] = (time - times[0]).total_seconds() if time and times[0] else None
        present = (size - int(block["address"]) - 39 - 10 * len(draft.labels)) // frame
        if present < block["n_samples"]:
            expected, draft.n_stored = draft.n_stored, start + max(present, 0)
            draft.note_cut(expected)
            return
        start += int(block["n_samples"])


def _block_time(path: Path, address: int) -> datetime | None:
    with open(path, "rb") as file:
        file.seek(address + 20)
        digits = file.read(6).hex()  # binary-coded decimal
    try:
        return datetime.strptime(digits, "%y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        return None
