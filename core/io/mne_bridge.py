"""Between `Recording` and MNE's `Raw`."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event, from_annotations, to_annotations
from ..recording import Recording, Signal
from ..sensors.channels import Channel, si_unit
from ..sensors.evidence import examine

if TYPE_CHECKING:
    import mne

GAP_LABEL = "BAD_ACQ_SKIP"

#: What the public functions take as a signal. An array is (n_channels, n_times), in SI units.
RecordingLike: TypeAlias = "Recording | mne.io.BaseRaw | ArrayLike"


def as_recording(data: RecordingLike, sfreq: float | None = None) -> Recording:
    """Accept what the public functions take: a `Recording`, a `Raw`, or an array with `sfreq`."""
    if isinstance(data, Recording):
        return examine(data)
    if hasattr(data, "get_data") and hasattr(data, "first_time"):
        return examine(from_raw(data))
    if sfreq is None:
        raise InputError("An array needs its sampling rate: pass sfreq, in Hz.")
    return examine(Recording.from_array(np.asarray(data), sfreq))


def same_kind(result: Recording, given: Any) -> Any:
    """Hand a result back as the kind of object that `as_recording` was given."""
    if isinstance(given, Recording):
        return result
    if hasattr(given, "get_data"):
        return to_raw(result, first_samp=given.first_samp)
    return result.read().reshape(np.shape(given))


def from_raw(raw: mne.io.BaseRaw) -> Recording:
    """Wrap a `Raw` without loading it. Stretches annotated BAD_ACQ_SKIP become gaps."""
    sfreq, n_times = float(raw.info["sfreq"]), int(raw.n_times)
    events = from_annotations(raw.annotations, raw.first_time)
    segments, start = [], 0
    for gap in (event for event in events if event.label == GAP_LABEL):
        stop = min(round(gap.onset * sfreq), n_times)
        if stop > start:
            segments.append((start, stop))
        start = max(start, round((gap.onset + gap.duration) * sfreq))
    if start < n_times:
        segments.append((start, n_times))
    lock = threading.Lock()

    def source(first: int, last: int, picks: Sequence[int]) -> Signal:
        with lock:
            return np.asarray(raw.get_data(list(picks), first, last, verbose="error"))

    types = raw.get_channel_types() if raw.ch_names else []
    return Recording(
        tuple(_channel(raw.info, index, ch_type) for index, ch_type in enumerate(types)),
        sfreq,
        n_times,
        source,
        tuple(segments),
        tuple(event for event in events if event.label != GAP_LABEL),
        raw.info["meas_date"],
        info=lambda: raw.info,
    )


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
            with info._unlock():
                info["comps"] = []  # compensation needs reference sensors that may be left out
            info = mne.pick_info(info, [info["ch_names"].index(name) for name in names])
        retyped = zip(names, types, info.get_channel_types(), strict=True)
        info.set_channel_types(
            {name: new for name, new, old in retyped if new != old},
            on_unit_change="ignore",
            verbose="error",
        )
    else:
        info = mne.create_info(names, recording.sfreq, types)
        for entry, channel in zip(info["chs"], recording.channels, strict=True):
            if channel.position:
                entry["loc"][:3] = channel.position
    info.set_meas_date(recording.start_time)
    info["bads"] = [channel.name for channel in recording.channels if channel.bad]
    return info


def annotations_with_gaps(recording: Recording) -> list[Event]:
    """A recording's annotations and its gaps, naming only channels that it has."""
    names = set(recording.ch_names)
    return [
        *(
            replace(event, channels=tuple(name for name in event.channels if name in names))
            for event in recording.annotations
        ),
        *(Event(onset, duration, GAP_LABEL) for onset, duration in recording.gaps),
    ]


def to_raw(recording: Recording, *, first_samp: int = 0) -> mne.io.RawArray:
    """Load a whole recording into a `Raw`."""
    import mne

    raw = mne.io.RawArray(recording.read(), to_info(recording), first_samp, verbose="error")
    raw.set_annotations(to_annotations(annotations_with_gaps(recording)), verbose="error")
    return raw
