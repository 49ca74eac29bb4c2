"""The files of a cohort's results, laid out as BIDS derivatives."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...core.cleaning.report import Report
from ...core.errors import InputError
from ...core.events import Event
from ...core.io.atomic import replacing
from ...core.io.event_reading import read_table
from ...core.io.event_tables import cell, write_table
from ...core.io.finding import beside
from ...core.io.formats import edf
from ...core.io.params import ReadParams
from ...core.io.side_files import stated_kind
from ...core.io.writing import write_recording
from ...core.recording import Recording
from ...core.sensors.channels import INTRACRANIAL_TYPES, MEG_TYPES
from ...core.spikes.table import DESCRIPTIONS
from ...core.version import VERSION
from ..engine.database import to_json
from .channels import Table, channel_table, electrode_table
from .plan import Item, Row, Settings
from .sidecar import coordinate_system, sidecar

COLUMNS = {
    "source": "The recording, relative to the folder that was processed.",
    "status": "done or failed.",
    "duration": "Seconds recorded, gaps not counted.",
    "n_channels": "Channels that were searched.",
    "sfreq": "Sampling rate, in Hz.",
    "n_steps": "Steps removed.",
    "n_spikes": "Spikes detected at the threshold, not yet reviewed.",
    "spikes_per_minute": "The same, for each minute searched.",
    "top_channel": "The channel on which most spikes peak.",
    "events": "The file of detections, relative to this folder.",
    "message": "Why the recording failed, or warnings.",
    "searched": "Seconds that were searched: those recorded, less unusable stretches.",
    "coverage": "What was skipped, and why.",
}
_README = """Recordings cleaned by SpikeLens, and the inter-ictal spikes that it detected in them.

summary.tsv has a row for each recording, and code/params.toml the parameters. The detections have
not been reviewed by a person. SpikeLens is research software, not a medical device.
"""
_CLEANED = re.compile(r"(sub-.*)_desc-clean_(eeg|ieeg|meg)\.(edf|fif)")


def describe_dataset(output: Path, settings: Settings) -> None:
    """Start the results' folder, unless it is another data set's."""
    file = output / "dataset_description.json"
    if file.exists() and b'"SpikeLens"' not in file.read_bytes():
        raise InputError(f"{output} holds another data set. Choose another folder for the results.")
    (output / "code" / "records").mkdir(parents=True, exist_ok=True)
    note = "Automatic cleaning and spike detection. Research software, not a medical device."
    write_json(
        file,
        {
            "Name": "Cleaned recordings and detected spikes",
            "BIDSVersion": "1.10.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": "SpikeLens", "Version": VERSION, "Description": note}],
        },
    )
    # MNE names the later parts of a file past 2 GB in its own way, and finds them by those names.
    _write_text(output / ".bidsignore", "summary.tsv\nsummary.json\n*_meg-*.fif\n")
    if not any(output.glob("README*")):
        _write_text(output / "README", _README)
    tables, file = (settings.read, settings.clean, settings.detect), output / "code" / "params.toml"
    with suppress(OSError, InputError):  # it may be the very file that --params named
        if all(table.from_toml(file.read_bytes()) == table for table in tables):
            return
    _write_text(file, "\n".join(table.to_toml() for table in tables))


def data_type(item: Item, recording: Recording) -> str:
    """BIDS's "eeg", "ieeg" or "meg": as the source's name has it, or else as its channels do."""
    types = {channel.type for channel in recording.channels}
    by_channels = "ieeg" if types & set(INTRACRANIAL_TYPES) else "eeg"
    return stated_kind(Path(item.source)) or ("meg" if types & set(MEG_TYPES) else by_channels)


def write_results(
    item: Item,
    cleaned: Recording,
    events: Sequence[Event],
    report: Report,
    originals: Mapping[str, str],
) -> tuple[list[Path], list[str]]:
    """Write one recording's files; return them, the events first, and the writer's warnings.

    `originals` gives the source's name of each channel that was renamed.
    """
    kind = data_type(item, cleaned)
    levels = [part for part in item.stem.split("_") if part.startswith(("sub-", "ses-"))]
    folder = item.output.joinpath(*levels, kind)
    folder.mkdir(parents=True, exist_ok=True)
    table = folder / f"{item.stem}_desc-spikes_events.tsv"
    signal = folder / f"{item.stem}_desc-clean_{kind}.{'fif' if kind == 'meg' else 'edf'}"
    channels = folder / f"{item.stem}_desc-clean_channels.tsv"
    files, units = [table, signal, channels], [channel.unit for channel in cleaned.channels]
    if kind == "meg":
        warnings = write_recording(cleaned, signal)
    else:  # the tables hold what EDF cannot
        bare = [replace(c, bad=False, vouched=True, position=None) for c in cleaned.channels]
        warnings = write_recording(replace(cleaned, channels=tuple(bare)), signal)
        units = [label.unit for label in edf.read(signal, ReadParams()).labels]
    write_table(events, table, DESCRIPTIONS, verbatim=cleaned.ch_names)
    _write_rows(channels, channel_table(cleaned, units, originals))
    if kind == "ieeg" or (kind == "eeg" and any(c.position for c in cleaned.channels)):
        files.append(folder / f"{item.stem}_electrodes.tsv")
        _write_rows(files[-1], electrode_table(cleaned, kind))
        write_json(folder / f"{'_'.join(levels)}_coordsystem.json", coordinate_system(kind))
    write_json(signal.with_suffix(".json"), sidecar(item, kind, cleaned, report))
    return [*files, signal.with_suffix(".json")], warnings


def write_summary(output: Path, rows: Iterable[Row]) -> Path:
    """One row a recording, with the description of its columns."""
    path = output / "summary.tsv"
    _write_rows(path, [[*COLUMNS], *([cell(getattr(r, name)) for name in COLUMNS] for r in rows)])
    write_json(path.with_suffix(".json"), {k: {"Description": v} for k, v in COLUMNS.items()})
    return path


def detections_beside(signal: Path) -> tuple[list[Event], dict[str, Any]] | None:
    """The events and detection parameters of a cleaned recording that `write_results` wrote."""
    match = _CLEANED.fullmatch(signal.name)
    table = match and beside(signal, f"{match[1]}_desc-spikes_events.tsv")
    about = match and beside(signal, f"{signal.stem}.json")
    if not (table and about):
        return None
    try:
        params = json.loads(about.read_bytes())["SpikeLens"]["Settings"]["detect"]
    except (ValueError, KeyError, TypeError):
        return None
    return read_table(table)[0], params


def write_json(path: Path, value: Any) -> None:
    """Write readable JSON, whole or not at all."""
    _write_text(path, json.dumps(json.loads(to_json(value)), indent=2) + "\n")


def _write_rows(path: Path, rows: Table) -> None:
    _write_text(path, "".join("\t".join(row) + "\n" for row in rows))


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
