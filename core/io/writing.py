"""Write a recording as FIF or EDF+."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording
from .assembling import JOIN_LABELS
from .atomic import replacing
from .mne_bridge import annotations_with_gaps, as_recording


def check_output(path: str | Path) -> None:
    """Refuse a name that cannot be written, before any long work is done."""
    path = Path(path)
    if not path.name.lower().endswith((".fif", ".fif.gz", ".edf")):
        raise InputError(f"Cannot write {path.name}: the name must end in .fif or .edf.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")


def write_recording(
    data: Any, path: str | Path, *, sfreq: float | None = None, progress: Progress = silent
) -> list[str]:
    """Write FIF or EDF+, by extension, and return notes on what the format could not hold.

    `data` is a `Recording`, a `Raw`, or an (n_channels, n_times) array in volts with `sfreq`.
    Times stay true: a gap is filled and annotated BAD_ACQ_SKIP. A failure leaves no partial file.
    """
    check_output(path)
    recording = as_recording(data, sfreq)
    events = [*annotations_with_gaps(recording), *_joins(recording)]
    events.sort(key=lambda event: event.onset)
    with replacing(path) as partial:
        if partial.suffix.lower() == ".edf":
            from .edf_writing import write_edf

            return write_edf(recording, events, partial, progress)
        from .fif_writing import write_fif

        return write_fif(recording, events, partial, progress)


def _joins(recording: Recording) -> list[Event]:
    """An annotation wherever two segments touch and none says so yet."""
    marked = {
        round(event.onset * recording.sfreq) + step
        for event in recording.annotations
        if event.label in JOIN_LABELS
        for step in (-1, 0, 1)
    }
    return [
        Event(start / recording.sfreq, 0.0, JOIN_LABELS[-1])
        for (_, stop), (start, _) in pairwise(recording.segments)
        if start == stop and start not in marked
    ]
