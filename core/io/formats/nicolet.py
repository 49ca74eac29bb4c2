"""Nicolet exports: samples (`.data`) and a header (`.head`)."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ..decoding import Settings, read_sections
from ..disk import frames, matrix_source
from ..draft import Draft, Label
from ..finding import companion
from ..params import ReadParams


def read(path: Path, params: ReadParams) -> Draft:
    """Read the header; samples stay in their file."""
    header = Settings(read_sections(companion(path, f"{path.stem}.head", "header"))[""])
    labels = [Label(name, "uV") for name in header["elec_names"].strip("[]").split(",")]
    if len(labels) != int(header.get("num_channels", len(labels))):
        raise ValueError(f"its header names {len(labels)} of {header['num_channels']} channels")
    array, _ = frames(path, f"<i{int(header.get('sample_bytes', 2))}", len(labels))
    declared = int(header["num_samples"])
    source = matrix_source(array, 1, float(header["conversion_factor"]))
    draft = Draft(labels, float(header["sample_freq"]), min(array.shape[0], declared), source)
    if draft.n_stored < declared:
        draft.note_cut(declared)
    draft.note_unread(array.shape[0] - declared)
    with suppress(ValueError):
        draft.start_time = datetime.fromisoformat(header["start_ts"]).replace(tzinfo=UTC)
    return draft
