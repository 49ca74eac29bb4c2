"""Write FIF through MNE, a buffer at a time. A file past 2 GB is split into numbered parts."""

import numbers
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..events import Event, to_annotations
from ..progress import Progress
from ..recording import Recording
from ..sensors.channels import MEG_TYPES, si_unit
from ..signal.budget import how_many
from .draft import listed
from .edf_fields import labels_for
from .formats.fif import EXACT_DURATION, EXACT_ONSET
from .mne_bridge import to_info

_IDENTIFYING = ("subject_info", "experimenter", "description", "proj_name", "proj_id")
_RESERVED = {"onset", "duration", "description", "ch_names", "orig_time"}


class _LazyRaw(mne.io.BaseRaw):
    """A `Raw` that reads from a `Recording` as MNE asks for samples."""

    def __init__(self, recording: Recording, progress: Progress) -> None:
        info = _without_identifiers(to_info(recording))
        for channel in info["chs"]:
            channel["cal"] = channel["range"] = 1.0
        super().__init__(
            info,
            first_samps=[recording.first_samp],
            last_samps=[recording.first_samp + recording.n_times - 1],
            raw_extras=[{"recording": recording, "progress": progress}],
            verbose="error",
        )

    @property
    def times(self) -> np.ndarray:
        """Saving uses only its length and its start; a real one takes memory for every sample."""
        return np.broadcast_to(0.0, self.n_times)

    def _read_segment_file(
        self, data: np.ndarray, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        recording, progress = (self._raw_extras[fi][key] for key in ("recording", "progress"))
        start, stop = start - recording.first_samp, stop - recording.first_samp
        progress(start / recording.n_times, "Writing")
        data[:] = recording.read(start, stop, np.arange(len(recording.channels))[idx])


def _without_identifiers(info: mne.Info) -> mne.Info:
    """The info without what names a person or a study. Dates and sensor geometry stay."""
    with info._unlock():
        for key in _IDENTIFYING:
            info[key] = None
        for entry in info["proc_history"]:
            entry.pop("experimenter", None)
    return info


def write_fif(
    recording: Recording, events: Sequence[Event], path: Path, progress: Progress
) -> list[str]:
    """Write 32-bit samples; return notes on what was lost."""
    notes = []
    if recording.first_samp + recording.n_times >= 2**31:
        notes.append("FIF counts samples in 32 bits, so the first is numbered 0.")
        recording = replace(recording, first_samp=0)
    if recording.start_time and abs(recording.start_time.timestamp()) >= 2**31:
        notes.append("FIF holds dates from 1902 to 2037 only, so the start time is left out.")
        recording = replace(recording, start_time=None)
    if unknown := [c.name for c in recording.channels if si_unit(c.type) and not c.unit]:
        notes.append(f"FIF will show as SI units the unscaled numbers of {listed(unknown)}.")
    if foreign := [name for name in recording.ch_names if not name.isascii()]:
        notes.append(f"FIF holds ASCII names only, so {listed(foreign)} had to be respelled.")
        recording, events = _respelled(recording, events)
    if escaped := {e.label: None for e in events if max(e.label, default="") > "\xff"}:
        notes.append(
            f"FIF holds annotations in Latin-1, so MNE will show {listed(list(escaped))} as "
            "character codes. SpikeLens reads them back, and EDF holds them as they are."
        )
    raw = _LazyRaw(recording, progress)
    has_meg = any(channel.type in MEG_TYPES for channel in recording.channels)
    if has_meg and recording.info and recording.info()["comps"] and not raw.info["comps"]:
        notes.append(
            "CTF's compensation needs all reference sensors. Without them its matrices are left "
            "out, and the grade cannot be changed. To keep them, add ref_meg to the channels."
        )
    last = (recording.n_times - 1) / recording.sfreq  # MNE drops what starts after the last sample
    storable = [
        _storable(replace(e, onset=last) if last < e.onset <= recording.duration else e, recording)
        for e in events
    ]
    raw.set_annotations(to_annotations(storable), verbose="error")
    seconds = how_many(len(recording.channels), copies=16) / recording.sfreq
    # MNE wants the extension in small letters.
    stem, extension = path.name[: path.name.lower().rindex(".fif")], path.name.lower()
    written = path.with_name(stem + extension[len(stem) :])
    raw.save(written, buffer_size_sec=seconds, verbose="error")
    written.rename(path)
    return notes


def _respelled(recording: Recording, events: Sequence[Event]) -> tuple[Recording, list[Event]]:
    new = dict(zip(recording.ch_names, labels_for(recording.ch_names, 256), strict=True))
    channels = tuple(replace(channel, name=new[channel.name]) for channel in recording.channels)
    renamed = [replace(e, channels=tuple(new[name] for name in e.channels)) for e in events]
    return replace(recording, channels=channels), renamed


def _storable(event: Event, recording: Recording) -> Event:
    """The event with details that MNE accepts, and its exact time where 32 bits are too few."""
    details = {key: _plain(value) for key, value in event.details.items() if key not in _RESERVED}
    end = recording.first_samp / recording.sfreq + event.onset + event.duration
    if np.spacing(np.float32(end)) * recording.sfreq > 0.1:
        details |= {EXACT_ONSET: float(event.onset), EXACT_DURATION: float(event.duration)}
    return replace(event, details=details, score=_plain(event.score))


def _plain(value: Any) -> Any:
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return None if value is None else str(value)
