"""One recording's work, which a local process and a Dask worker do alike."""

import tempfile
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path

from ...core.errors import explain
from ...core.io.guard import guarding
from ...core.sensors.unusable import coverage
from .channels import with_storable_names
from .derivatives import data_type, write_json, write_results
from .plan import Item, Record, Row


def process(item: Item) -> Row:
    """Clean, detect and write; return the summary's row. A bad file gives a row, not an error."""
    try:
        # Beside the results: the system's temporary folder may be held in memory.
        with (
            tempfile.TemporaryDirectory(
                prefix=".partial-", dir=item.output, ignore_cleanup_errors=True
            ) as scratch,
            guarding(),
        ):
            return _process(item, Path(scratch))
    except Exception as error:
        return failed(item, explain(error))


def failed(item: Item, message: str) -> Row:
    """The row of a recording without results."""
    return Row(item.source, "failed", message=message)


def _process(item: Item, scratch: Path) -> Row:
    from ...core.cleaning.pipeline import clean_recording
    from ...core.io.channel_table import correct_channels
    from ...core.io.questions import require_units
    from ...core.io.reading import read_recording
    from ...core.spikes.detector import find_spikes

    settings, key = item.settings, item.key
    item.record.unlink(missing_ok=True)
    recording = read_recording(item.folder / item.source, settings.read)
    if settings.channel_table:
        recording = correct_channels(recording, settings.channel_table)
    recording = recording.select(settings.channels, settings.bads)
    require_units(recording)
    recording, originals = with_storable_names(recording, data_type(item, recording) != "meg")
    if settings.include_bad:
        recording = replace(recording, unusable=())
    cleaned, _, report = clean_recording(recording, settings.clean, scratch, pyramid=False)
    if settings.include_bad:
        cleaned = replace(cleaned, unusable=())
    covered = coverage(cleaned)
    events = find_spikes(cleaned, settings.detect)
    files, warnings = write_results(item, cleaned, events, report, originals)
    names = [file.relative_to(item.output).as_posix() for file in files]
    peaks = Counter(event.channel for event in events if event.label == "spike")
    duration = recording.n_stored / recording.sfreq
    row = Row(
        source=item.source,
        status="done",
        duration=round(duration, 3),
        n_channels=len(recording.brain_picks()),
        sfreq=recording.sfreq,
        n_steps=len(report["steps"]),
        n_spikes=peaks.total(),
        spikes_per_minute=round(60 * peaks.total() / covered.searched, 3),
        searched=round(covered.searched, 3),
        coverage=covered.sentence(),
        top_channel=max(peaks, key=peaks.__getitem__, default=None),
        events=names[0],
        message=" ".join([*recording.warnings, *warnings]) or None,
    )
    write_json(item.record, asdict(Record(item.source, key, names, row)))
    return row
