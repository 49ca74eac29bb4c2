"""FieldTrip's raw data structure, of one trial or many."""

from collections.abc import Mapping
from typing import Any

from ...errors import InputError
from ...sensors.channels import known_type
from ..draft import Draft, Label
from ..positions import on_head
from ..timing import read_clock
from .arrays import is_array, scalar, trial_source, vector
from .mat_values import items, word


def fits(struct: Mapping[str, Any]) -> bool:
    """Whether a struct is FieldTrip's."""
    return {"label", "trial", "time"} <= struct.keys()


def draft(data: Mapping[str, Any]) -> Draft:
    """The recording in a structure."""
    labels, trials = [Label(word(name)) for name in items(data["label"])], items(data["trial"])
    if not trials or not all(is_array(t) and t.shape[:-1] == (len(labels),) for t in trials):
        raise InputError(
            "The FieldTrip structure is not raw data: its trials do not fit its labels."
        )
    sfreq = scalar(data.get("fsample"))
    if not sfreq and (clock := read_clock(vector(items(data["time"])[0]))):
        sfreq = clock.sfreq
    for part in ("hdr", "elec", "grad"):
        if isinstance(data.get(part), dict):
            _describe(labels, data[part], is_eeg=part == "elec")
    lengths = [trial.shape[1] for trial in trials]
    source = trial_source(lengths, lambda index, rows, times: trials[index][rows, times])
    result = Draft(labels, sfreq or 0.0, sum(lengths), source)
    result.split_trials(lengths)
    return result


def _describe(labels: list[Label], part: Mapping[str, Any], *, is_eeg: bool) -> None:
    """Take types, units and positions from the header or a description of the sensors."""
    rows = {word(name): row for row, name in enumerate(items(part.get("label")))}
    types, units = items(part.get("chantype")), items(part.get("chanunit"))
    described = [(label, rows[label.name]) for label in labels if label.name in rows]
    for label, row in described:
        # A sensor description's unit is that of a forward model, not of the samples.
        if len(units) == len(rows) and "Fs" in part:
            label.unit = word(units[row]).replace("unknown", "")
        if len(types) == len(rows) and word(types[row]) != "eeg":
            label.type = label.type or known_type(word(types[row]).replace("meggrad", "megmag"))
    places = part.get("chanpos")
    if is_eeg and places is not None and is_array(places) and places.shape == (len(rows), 3):
        points = places[:, :][[row for _, row in described]].astype(float)
        system = word(part.get("coordsys")).lower()
        if system in ("ctf", "4d", "bti", "eeglab", "als"):
            on_head([label for label, _ in described], points[:, [1, 0, 2]] * [-1, 1, 1])
        elif system in ("neuromag", "ras", "mni", "acpc"):
            on_head([label for label, _ in described], points)
