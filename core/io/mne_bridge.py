"""Between `Recording` and MNE's `Raw`."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event, from_annotations, is_bad_mark, to_annotations
from ..recording import Recording, Signal
from ..sensors.channels import INTRACRANIAL_TYPES, Channel, si_unit
from ..sensors.evidence import examine
from .guard import still_reading
from .passband import narrowed
from .projectors import projected
from .stretches import GAP_LABEL, JOIN_LABELS, Stretch, cut

if TYPE_CHECKING:
    import mne

#: The key, among an annotation's extras, of the `first_time` that its onset includes.
_FIRST_TIME = "raw_first_time"

#: What the public functions take as a signal. An array is (n_channels, n_times), in SI units.
RecordingLike: TypeAlias = "Recording | mne.io.BaseRaw | ArrayLike"


def as_recording(
    data: RecordingLike, sfreq: float | None = None, *, project: bool = True
) -> Recording:
    """Accept what the public functions take: a `Recording`, a `Raw`, or an array with `sfreq`."""
    if isinstance(data, Recording):
        return examine(data)
    if _is_raw(data):
        return examine(from_raw(data, project=project))
    if sfreq is None:
        raise InputError("An array needs its sampling rate: pass sfreq, in Hz.")
    return examine(Recording.from_array(np.asarray(data), sfreq))


def _is_raw(data: object) -> bool:
    return hasattr(data, "get_data") and hasattr(data, "first_time")


def annotations_for(events: Iterable[Event], given: Any) -> mne.Annotations:
    """Events as annotations that can be set on, or added to those of, the `Raw` that was given.

    Like its own, they count from the start of the measurement. Without a date MNE has no way to
    say so, and they count from the first sample, as they do for any other kind of data.
    """
    import mne

    if not _is_raw(given) or not (given.info["meas_date"] or given.first_samp):
        return to_annotations(events)
    if not given.info["meas_date"]:
        from .undated import UndatedAnnotations

        undated = UndatedAnnotations([], [], [])
        undated += to_annotations(events)
        undated.own, undated.lead = given.annotations.copy(), float(given.first_time)
        return undated
    if lead := float(given.first_time):
        events = [replace(e, details={**e.details, _FIRST_TIME: lead}) for e in events]
    plain = to_annotations(events)
    return mne.Annotations(
        plain.onset + lead,
        plain.duration,
        plain.description,
        given.info["meas_date"],
        plain.ch_names,
        extras=list(plain.extras),
    )


def events_of(given: Any, raw: mne.io.BaseRaw | None = None) -> list[Event]:
    """Events, annotations (perhaps of `raw`), or a recording's own, timed from the first sample."""
    if isinstance(given, Recording):
        return list(given.annotations)
    if _is_raw(given):
        given, raw = given.annotations, given
    if not hasattr(given, "description"):
        return list(given)
    events = from_annotations(given)
    if raw is None:
        lead = next((e.details[_FIRST_TIME] for e in events if _FIRST_TIME in e.details), 0.0)
    elif given.orig_time and raw.info["meas_date"]:
        lead = raw.first_time + (raw.info["meas_date"] - given.orig_time).total_seconds()
    else:
        lead = raw.first_time if given == raw.annotations else 0.0
    return [
        replace(
            event,
            onset=event.onset - float(lead),
            details={key: value for key, value in event.details.items() if key != _FIRST_TIME},
        )
        for event in events
    ]


def same_kind(result: Recording, given: Any) -> Any:
    """Hand a result back as the kind of object that `as_recording` was given."""
    if isinstance(given, Recording):
        return result
    if hasattr(given, "get_data"):
        # A program that picks "eeg" from its result must find the channels that it gave.
        own = dict(zip(given.ch_names, given.get_channel_types(), strict=True))
        channels = tuple(
            replace(c, type="eeg")
            if c.type in INTRACRANIAL_TYPES and own.get(c.name) == "eeg"
            else c
            for c in result.channels
        )
        return to_raw(replace(result, channels=channels, first_samp=given.first_samp))
    return result.read().reshape(np.shape(given))


def from_raw(raw: mne.io.BaseRaw, *, project: bool = True) -> Recording:
    """Wrap a `Raw` without loading it, and `project` out what its unapplied projectors hold.

    As in a file, a stretch annotated BAD_ACQ_SKIP is a gap, and an EDGE boundary ends a segment.
    """
    sfreq, n_times, events = float(raw.info["sfreq"]), int(raw.n_times), events_of(raw)
    segments = [(start, stop) for start, stop, _ in cut([Stretch(0, n_times, 0)], events, sfreq)]
    date, high_pass, low_pass = (raw.info[key] for key in ("meas_date", "highpass", "lowpass"))
    lock = threading.Lock()

    def source(first: int, last: int, picks: Sequence[int]) -> Signal:
        if not raw.preload:
            still_reading(Path(name) for name in raw.filenames if name)
        with lock:
            return np.asarray(raw.get_data(list(picks), first, last, verbose="error"))

    types = raw.get_channel_types() if raw.ch_names else []
    recording = Recording(
        tuple(_channel(raw.info, index, ch_type) for index, ch_type in enumerate(types)),
        sfreq,
        n_times,
        source,
        tuple(segments),
        tuple(event for event in events if event.label != GAP_LABEL),
        date and date + timedelta(seconds=float(raw.first_time)),
        info=lambda: raw.info,
        first_samp=int(raw.first_samp),
        passband=(_edge(high_pass, sfreq), _edge(low_pass, sfreq)),
        rereferenced=bool(raw.info["custom_ref_applied"]),
    )
    return projected(recording, raw.info) if project else recording


def _edge(frequency: float | None, sfreq: float) -> float | None:
    """A filter's edge. MNE gives 0 Hz, and half the rate, where there is no filter."""
    return float(f"{frequency:.6g}") if frequency and 0 < frequency < 0.4999 * sfreq else None


def _channel(info: mne.Info, index: int, ch_type: str) -> Channel:
    name, place = info["ch_names"][index], np.array(info["chs"][index]["loc"][:3])
    known = bool(np.isfinite(place).all() and place.any())
    if known and ch_type in ("mag", "grad") and info["dev_head_t"] is not None:
        place = (info["dev_head_t"]["trans"] @ [*place, 1.0])[:3]
    position = (float(place[0]), float(place[1]), float(place[2])) if known else None
    return Channel(name, ch_type, si_unit(ch_type), position, name in info["bads"])


def to_info(recording: Recording) -> mne.Info:
    """MNE's measurement info for a recording: the file's own where it still fits."""
    import mne

    names, types = recording.ch_names, [channel.type for channel in recording.channels]
    info = recording.info() if recording.info else None
    if info and info["sfreq"] == recording.sfreq and set(names) <= set(info["ch_names"]):
        info = info.copy()
        if names != info["ch_names"]:
            rows = [info["ch_names"].index(name) for name in names]
            info = mne.pick_info(info, rows, verbose="error")
        for compensation in info["comps"]:  # else it is stored relative to the channels' gains
            compensation["save_calibrated"] = True
        retyped = zip(names, types, info.get_channel_types(), strict=True)
        info.set_channel_types(
            {name: new for name, new, old in retyped if new != old},
            on_unit_change="ignore",
            verbose="error",
        )
    else:
        info = mne.create_info(names, recording.sfreq, types)
    for entry, channel in zip(info["chs"], recording.channels, strict=True):
        is_placed = channel.type in ("mag", "grad", "ref_meg") and np.isfinite(entry["loc"][0])
        if channel.position and not is_placed:
            entry["loc"][:3] = channel.position
    start, lead = recording.start_time, timedelta(seconds=recording.first_samp / recording.sfreq)
    info.set_meas_date(start and start - lead)
    high_pass, low_pass = narrowed((info["highpass"], info["lowpass"]), *recording.passband)
    with info._unlock():
        info["highpass"], info["lowpass"] = high_pass or 0.0, low_pass or recording.sfreq / 2
        if recording.rereferenced and not info["custom_ref_applied"]:
            info["custom_ref_applied"] = mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON
    info["bads"] = [channel.name for channel in recording.channels if channel.bad]
    return info


def annotations_with_gaps(recording: Recording) -> list[Event]:
    """A recording's annotations, gaps and joins, in order, naming only channels that it has.

    A mark of bad signal on channels that it lacks is left out: it would spread to all the others.
    """
    names, events = set(recording.ch_names), []
    for event in recording.annotations:
        kept = tuple(name for name in event.channels if name in names)
        if kept or not (event.channels and is_bad_mark(event)):
            events.append(replace(event, channels=kept))
    events += [Event(onset, duration, GAP_LABEL) for onset, duration in recording.gaps]
    return sorted([*events, *_joins(recording)], key=lambda event: event.onset)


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


def to_raw(recording: Recording) -> mne.io.RawArray:
    """Load a whole recording into a `Raw`."""
    import mne

    raw = mne.io.RawArray(
        recording.read(), to_info(recording), recording.first_samp, verbose="error"
    )
    raw.set_annotations(to_annotations(annotations_with_gaps(recording)), verbose="error")
    return raw
