"""The files of a cohort's results, laid out as BIDS derivatives."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ...core.cleaning.report import Report
from ...core.errors import InputError
from ...core.events import Event
from ...core.io.atomic import replacing
from ...core.io.event_tables import cell, read_events, write_events
from ...core.io.finding import beside
from ...core.io.writing import write_recording
from ...core.recording import Recording
from ...core.sensors.channels import INTRACRANIAL_TYPES, MEG_TYPES
from ...core.version import VERSION
from ..engine.database import to_json
from .plan import Item, Row, Settings

COLUMNS = {
    "source": "The recording, relative to the folder that was processed.",
    "status": "done or failed.",
    "duration": "Seconds recorded, gaps not counted.",
    "n_channels": "Channels that were searched.",
    "sfreq": "Sampling rate, in Hz.",
    "n_steps": "Steps removed.",
    "n_spikes": "Spikes detected at the threshold, not yet reviewed.",
    "spikes_per_minute": "The same, for each minute recorded.",
    "top_channel": "The channel on which most spikes peak.",
    "events": "The file of detections, relative to this folder.",
    "message": "Why the recording failed, or warnings.",
}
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
    _write_text(output / ".bidsignore", "summary.tsv\nsummary.json\n")
    tables = (settings.read, settings.clean, settings.detect)
    _write_text(output / "code" / "params.toml", "\n".join(table.to_toml() for table in tables))


def write_results(
    item: Item, cleaned: Recording, events: Sequence[Event], report: Report
) -> tuple[list[Path], list[str]]:
    """Write one recording's files; return them, the events first, and the writer's warnings."""
    types = {channel.type for channel in cleaned.channels}
    kind = "meg" if types & set(MEG_TYPES) else "ieeg" if types & set(INTRACRANIAL_TYPES) else "eeg"
    levels = [part for part in item.stem.split("_") if part.startswith(("sub-", "ses-"))]
    folder = item.output.joinpath(*levels, kind)
    folder.mkdir(parents=True, exist_ok=True)
    table = folder / f"{item.stem}_desc-spikes_events.tsv"
    signal = folder / f"{item.stem}_desc-clean_{kind}.{'fif' if kind == 'meg' else 'edf'}"
    channels = folder / f"{item.stem}_desc-clean_channels.tsv"
    warnings = write_recording(cleaned, signal)
    write_events(events, table)
    bids_types = {
        "mag": "MEGMAG",
        "grad": "MEGGRADPLANAR",
        "ref_meg": "MEGREFMAG",
        "stim": "TRIG",
        "bio": "MISC",
    }
    _write_table(
        channels,
        ["name", "type", "units", "status"],
        (
            [
                c.name,
                bids_types.get(c.type, c.type.upper()),
                c.unit or None,
                "bad" if c.bad else "good",
            ]
            for c in cleaned.channels
        ),
    )
    sidecar = {
        "SamplingFrequency": cleaned.sfreq,
        "RecordingDuration": cleaned.duration,
        "RawSources": [item.source],
        "SpikeLens": {"Version": VERSION, "Settings": item.settings, "Cleaning": report},
    }
    write_json(signal.with_suffix(".json"), sidecar)
    return [table, signal, channels, signal.with_suffix(".json")], warnings


def write_summary(output: Path, rows: Iterable[Row]) -> Path:
    """One row a recording, with the description of its columns."""
    path = output / "summary.tsv"
    _write_table(path, list(COLUMNS), ([getattr(row, name) for name in COLUMNS] for row in rows))
    write_json(path.with_suffix(".json"), {k: {"Description": v} for k, v in COLUMNS.items()})
    return path


def detections_beside(signal: Path) -> tuple[list[Event], dict[str, Any]] | None:
    """The events and detection parameters of a cleaned recording that `write_results` wrote."""
    match = _CLEANED.fullmatch(signal.name)
    table = match and beside(signal, f"{match[1]}_desc-spikes_events.tsv")
    sidecar = match and beside(signal, f"{signal.stem}.json")
    if not (table and sidecar):
        return None
    try:
        params = json.loads(sidecar.read_bytes())["SpikeLens"]["Settings"]["detect"]
    except (ValueError, KeyError, TypeError):
        return None
    return read_events(table), params


def write_json(path: Path, value: Any) -> None:
    """Write readable JSON, whole or not at all."""
    _write_text(path, json.dumps(json.loads(to_json(value)), indent=2) + "\n")


def _write_table(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    lines = [header, *([cell(value) for value in row] for row in rows)]
    _write_text(path, "".join("\t".join(line) + "\n" for line in lines))


def _write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
