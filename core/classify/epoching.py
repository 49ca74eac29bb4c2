"""Trials cut from recordings around their annotations."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..events import Event
from ..recording import Recording, Signal
from ..sensors.unusable import stretches
from .folds import MIN_PER_CLASS
from .params import ClassifyParams
from .trials import Layout, Trials, choose_labels, listing, locate, one_hot

#: The window around events that have no length, and the longest that is chosen unasked.
BRIEF_WINDOW = (-0.25, 0.75)
LONGEST_WINDOW = 30.0


def label_counts(recordings: Sequence[Recording]) -> Counter[str]:
    """How often each annotation that could be a trial occurs."""
    labels = (event.label for recording in recordings for event in recording.annotations)
    return Counter(label for label in labels if label and not _is_remark(label))


def _is_remark(label: str) -> bool:
    return label.lower().startswith(("bad", "edge", "boundary", "new segment"))


def from_recordings(
    recordings: Sequence[Recording],
    names: Sequence[str],
    params: ClassifyParams,
    delay: float = 0.0,
) -> Trials:
    """A trial for each annotation with a chosen label; each recording is a group of its own.

    An automatic window of 2 s or more starts `delay` seconds late.
    """
    sfreq = _common_rate(recordings, names)
    labels, notes = _labels(recordings, params.labels)
    recordings, lost = _common_channels(recordings, names)
    events = [(n, e) for n, r in enumerate(recordings) for e in r.annotations if e.label in labels]
    tmin, tmax = _window([event for _, event in events], params, delay)
    n_times = round((tmax - tmin) * sfreq)
    bad = [_bad_spans(recording, labels) for recording in recordings]
    found = sorted({(n, round((e.onset + tmin) * sfreq), e.label) for n, e in events})
    kept = [t for t in found if _is_whole(recordings[t[0]], bad[t[0]], t[1], t[1] + n_times)]
    if len(kept) < len(found):
        reason = "a gap, an unusable stretch or an end of the recording"
        if not kept:
            raise InputError(f"Every window from {tmin:g} to {tmax:g} s meets {reason}.")
        notes.append(f"{len(found) - len(kept)} of {len(found)} trials meet {reason}: left out.")

    def read(index: int) -> Signal:
        number, start, _ = kept[index]
        return recordings[number].read(start, start + n_times)

    groups, grouping = _groups(names, params)
    trials = Trials(
        Layout("events", recordings[0].channels, sfreq, n_times, tmin=tmin),
        read,
        *one_hot([label for _, _, label in kept]),
        tuple(f"{names[n]} at {start / sfreq - tmin:.2f} s" for n, start, _ in kept),
        None if groups is None else np.array([groups[n] for n, _, _ in kept]),
        grouping,
        np.array([(n, start / sfreq, (start + n_times) / sfreq) for n, start, _ in kept]),
        notes=(*notes, *lost),
    )
    return trials.with_classes(labels)


def _common_rate(recordings: Sequence[Recording], names: Sequence[str]) -> float:
    for recording, name in zip(recordings, names, strict=True):
        if not math.isclose(recording.sfreq, recordings[0].sfreq, rel_tol=1e-6):
            raise InputError(
                f"{name} is sampled at {recording.sfreq:g} Hz and {names[0]} at "
                f"{recordings[0].sfreq:g} Hz. Trials need one rate."
            )
    return recordings[0].sfreq


def _labels(recordings: Sequence[Recording], wanted: str | None) -> tuple[list[str], list[str]]:
    present = sorted({event.label for r in recordings for event in r.annotations})
    counts = label_counts(recordings)
    if wanted and present:
        return choose_labels(wanted, present), []
    if not counts:
        raise InputError("The recording has no annotations to cut trials around.")
    rare = sorted(label for label, count in counts.items() if count < MIN_PER_CLASS)
    if len(rare) == len(counts):
        raise InputError(
            f"Too few trials: no label occurs {MIN_PER_CLASS} times ({listing(rare)})."
        )
    notes = [f"Left out, with under {MIN_PER_CLASS} trials each: {listing(rare)}."] if rare else []
    return sorted(set(counts) - set(rare)), notes


def _common_channels(
    recordings: Sequence[Recording], names: Sequence[str]
) -> tuple[list[Recording], list[str]]:
    """The recordings on the good brain channels that all of them have."""
    usable = [recording.pick(signal_picks(recording)) for recording in recordings]
    places = [locate(usable[0].channels, recording.channels) for recording in usable]
    shared = [row for row in zip(*places, strict=True) if None not in row]
    if not shared:
        raise InputError(f"{listing(names)} have no good channel in common.")
    usable = [r.pick(row[n] or 0 for row in shared) for n, r in enumerate(usable)]
    if len({tuple(channel.unit for channel in r.channels) for r in usable}) > 1:
        raise InputError("The recordings are not all in one known unit. State the unit.")
    if len(shared) == max(len(signal_picks(recording)) for recording in recordings):
        return usable, []
    return usable, [f"Only the {len(shared)} channels that are good in every recording are used."]


def signal_picks(recording: Recording) -> list[int]:
    """The good brain channels or, failing those, the other good signals. Never a trigger."""
    others = [i for i, c in enumerate(recording.channels) if not c.bad and c.type != "stim"]
    if not others:
        raise InputError("There is no channel to classify: all are marked bad or hold triggers.")
    return recording.brain_picks() or others


def _window(events: Sequence[Event], params: ClassifyParams, delay: float) -> tuple[float, float]:
    """The chosen window; else as long as nearly all events last, or around brief ones."""
    lasting = float(np.quantile([event.duration for event in events], 0.1, method="lower"))
    first, last = BRIEF_WINDOW
    if lasting >= 0.5:
        first = delay if lasting >= 2 else 0.0
        last = min(math.floor(2 * lasting + 0.02) / 2, LONGEST_WINDOW)
    tmin = first if params.tmin is None else params.tmin
    tmax = last if params.tmax is None else params.tmax
    if tmax <= tmin:
        raise InputError(f"The window must end after it starts, not run {tmin:g} to {tmax:g} s.")
    return tmin, tmax


def _bad_spans(recording: Recording, labels: Sequence[str]) -> list[tuple[float, float]]:
    return [
        (event.onset * recording.sfreq, (event.onset + event.duration) * recording.sfreq)
        for event in stretches(recording)
        if event.label not in labels
    ]


def _is_whole(recording: Recording, bad: list[tuple[float, float]], start: int, stop: int) -> bool:
    recorded = any(first <= start and stop <= last for first, last in recording.segments)
    return recorded and not any(first < stop and start < last for first, last in bad)


def _groups(names: Sequence[str], params: ClassifyParams) -> tuple[list[str] | None, str]:
    if params.patients:
        patients = [name.strip() for name in params.patients.split(",")]
        if len(patients) != len(names):
            raise InputError(
                f"Name one patient for each of the {len(names)} recordings, not {len(patients)}."
            )
        return patients, "patient"
    if params.group_by == "none":
        return None, ""
    subjects = [m[1] for name in names if (m := re.match("sub-([A-Za-z0-9]+)", name))]
    if (
        params.group_by in ("auto", "patient")
        and len(subjects) == len(names)
        and len(set(subjects)) > 1
    ):
        return subjects, "patient"  # as BIDS names them
    if params.group_by not in ("auto", "run", "recording"):
        raise InputError(
            f"Recordings are grouped by run or by none, not by {params.group_by!r}. "
            "To group them by patient, name the patient of each (patients)."
        )
    return [f"{number + 1}. {name}" for number, name in enumerate(names)], "run"
