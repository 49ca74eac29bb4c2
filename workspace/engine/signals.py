"""Opening the signal that a selection means."""

from dataclasses import replace
from pathlib import Path

from ...core.errors import InputError
from ...core.io.store import open_store
from ...core.recording import Recording
from ...core.sensors.unusable import with_marks
from .home import Workspace
from .selection import Selection


def signal_folder(workspace: Workspace, recording: str, cleaned: str | None = None) -> Path:
    """The store of a recording, or of the signal that one of its runs made."""
    if not cleaned:
        return workspace.recordings.folder(recording)
    if workspace.runs.get(cleaned).recording != recording:
        raise InputError("That cleaned signal belongs to another recording.")
    return workspace.runs.folder(cleaned) / "signal"


def open_signal(workspace: Workspace, selection: Selection) -> Recording:
    """A stored signal, with the recording's present channels, marks and unusable stretches."""
    recording, channels, cleaned = selection.recording, selection.channels, selection.cleaned
    signal = raw = workspace.recordings.open(recording)
    if cleaned:
        folder = signal_folder(workspace, recording, cleaned)
        stored = workspace.cached(["signal", cleaned], lambda: open_store(folder))
        present = {channel.name: channel for channel in raw.channels}
        signal = replace(
            stored,
            channels=tuple(present.get(channel.name, channel) for channel in stored.channels),
            annotations=with_marks(raw),
            unusable=raw.unusable,
            examined=True,
        )
    if channels is None:
        return signal
    wanted = set(channels)
    picks = [i for i, name in enumerate(signal.ch_names) if name in wanted]
    if not picks:
        raise InputError("None of the chosen channels is in this signal. Choose channels again.")
    return signal.pick(picks)
