"""EEGLAB: a `.set` with its samples inside or in a `.fdt`, continuous or in epochs."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...events import Event
from ...sensors.channels import known_type
from .. import limits
from ..disk import DiskArray, frames, matrix_source
from ..draft import Draft, Label, numbered
from ..finding import companion
from ..params import ReadParams
from ..positions import on_head
from .arrays import is_array, scalar, trial_source
from .mat_values import items, load, word


def read(path: Path, params: ReadParams) -> Draft:
    """Newer files hold the structure's fields as variables of their own."""
    variables = load(path)
    candidates = [variables.get("EEG"), variables, *items(variables.get("ALLEEG"))]
    for struct in candidates:
        if isinstance(struct, dict) and fits(struct):
            return draft(struct, path)
    raise InputError(f"{path.name} is cut short or not an EEGLAB dataset: it has no EEG structure.")


def fits(struct: Mapping[str, Any]) -> bool:
    """Whether a struct is EEGLAB's."""
    return {"data", "srate", "nbchan", "pnts"} <= struct.keys()


def draft(eeg: Mapping[str, Any], path: Path) -> Draft:
    """The recording in an EEG structure that was read from `path`."""
    count, length, n_trials = (int(scalar(eeg.get(k)) or 1) for k in ("nbchan", "pnts", "trials"))
    data, sfreq = eeg["data"], scalar(eeg["srate"]) or 0.0
    if is_array(data):
        count, length, n_trials = (*data.shape, 1)[:3]
    limits.check_shape(count, length * n_trials, sfreq)
    n_stored, present = length * n_trials, 0
    if isinstance(data, str):
        samples = companion(path, data)
        array, axis = _samples_file(samples, count, n_stored)
        present = samples.stat().st_size // (4 * count)
        n_stored, source = min(n_stored, array.shape[1 - axis]), matrix_source(array, axis)
    elif not is_array(data):
        raise InputError(f"{path.name} holds no samples.")
    elif len(data.shape) == 2:
        source = matrix_source(data, 0)
    else:
        source = trial_source([length] * n_trials, lambda n, rows, times: data[rows, times, n])
    result = Draft(_labels(eeg, count), sfreq, n_stored, source, marks=_events(eeg, sfreq))
    if n_stored < length * n_trials:
        result.note_cut(length * n_trials)
    result.note_unread(present - n_stored)
    result.split_trials([length] * math.ceil(n_stored / length))
    return result


def _samples_file(path: Path, count: int, n_times: int) -> tuple[DiskArray, int]:
    array, _ = frames(path, "<f4", count)
    if path.suffix.lower() != ".dat":
        return array, 1
    if array.shape[0] < n_times:  # the old layout holds one whole channel after another
        raise InputError(f"{path.name} is cut short (truncated): its last channels are missing.")
    return DiskArray(path, "<f4", (count, n_times)), 0


def _labels(eeg: Mapping[str, Any], count: int) -> list[Label]:
    places = items(eeg.get("chanlocs"))
    if len(places) != count:
        return numbered(count, "uV")
    labels, points = [], []
    for place in places:
        stated = known_type(word(place.get("type")))
        stated = None if stated == "eeg" else stated  # often set on every channel, ECG and all
        labels.append(Label(word(place.get("labels")), "uV", stated))
        front, left, up = (scalar(place.get(axis)) or 0.0 for axis in "XYZ")
        points.append((-left, front, up))
    about = eeg.get("chaninfo")
    if isinstance(about, dict) and word(about.get("nosedir")) == "+Y":
        points = [(front, -right, up) for right, front, up in points]
    on_head(labels, points)
    return labels


def _events(eeg: Mapping[str, Any], sfreq: float) -> list[Event]:
    events = []
    for entry in items(eeg.get("event")):
        label, latency = word(entry.get("type")), scalar(entry.get("latency"))
        length = scalar(entry.get("duration")) or 0.0
        if label == "boundary" or not length > 0:  # a boundary's duration is what was cut out
            length = 0.0
        if latency is not None:
            events.append(Event((latency - 1) / sfreq, length / sfreq, label))
    return events
