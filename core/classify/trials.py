"""Labelled trials from any source, read one at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..recording import Signal
from ..sensors.channels import Channel

Floats = NDArray[np.floating[Any]]
Rows = NDArray[np.intp]

#: Stands in for the rate of series that have none, where a transform needs some number.
NOMINAL_SFREQ = 256.0


@dataclass(frozen=True)
class Layout:
    """What all trials of a set share.

    A trial has `n_times` samples. Its label describes all but `margin` samples at each end, and
    that labelled part begins `tmin` seconds after the trial's event. `kind` is "events" (locked
    to a time in a recording), "clips", "votes" or "series" (not taken to be brain signals).
    """

    kind: str
    channels: tuple[Channel, ...]
    sfreq: float | None
    n_times: int
    margin: int = 0
    tmin: float = 0.0

    @property
    def rate(self) -> float:
        """The sampling rate, or a nominal one."""
        return self.sfreq or NOMINAL_SFREQ

    @property
    def centre(self) -> slice:
        """The labelled samples."""
        return slice(self.margin, self.n_times - self.margin)

    @property
    def n_labelled(self) -> int:
        """How many samples are labelled."""
        return self.n_times - 2 * self.margin

    @property
    def ch_names(self) -> list[str]:
        """The channels' names."""
        return [channel.name for channel in self.channels]


@dataclass(frozen=True, eq=False)
class Trials:
    """Trials and their labels.

    `read(i)` gives trial `i` as (n_channels, n_times), in SI units where those are known.
    `targets` is (n_trials, n_classes): the share of the votes, or 1 for the label. Trials of one
    of the `groups` stay on one side of every split; `grouping` says what a group is. `spans` holds
    the recording, first and last second of trials that may overlap. `spectrogram(i)` gives the
    (frequency, time) power that came with a trial.
    """

    layout: Layout
    read: Callable[[int], Signal] = field(repr=False)
    classes: tuple[str, ...]
    targets: Floats = field(repr=False)
    ids: tuple[str, ...] = field(repr=False)
    groups: NDArray[np.str_] | None = field(default=None, repr=False)
    grouping: str = ""
    spans: Floats | None = field(default=None, repr=False)
    spectrogram: Callable[[int], Floats] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def labels(self) -> Rows:
        """Each trial's class, or the first of those with most votes."""
        return np.asarray(self.targets.argmax(axis=1))

    @property
    def has_votes(self) -> bool:
        """Whether the labels are distributions of votes."""
        return self.layout.kind == "votes"

    def take(self, rows: ArrayLike) -> Trials:
        """These trials only, in this order."""
        kept = np.asarray(rows, np.intp)
        supplied = self.spectrogram
        return replace(
            self,
            read=lambda index: self.read(int(kept[index])),
            targets=self.targets[kept],
            ids=tuple(self.ids[row] for row in kept),
            groups=None if self.groups is None else self.groups[kept],
            spans=None if self.spans is None else self.spans[kept],
            spectrogram=supplied and (lambda index: supplied(int(kept[index]))),
        )

    def pick(self, picks: Sequence[int]) -> Trials:
        """The same trials with only these channels, in this order."""
        kept = list(picks)
        layout = replace(self.layout, channels=tuple(self.layout.channels[i] for i in kept))
        return replace(self, layout=layout, read=lambda index: self.read(index)[kept])

    def with_classes(self, classes: Sequence[str]) -> Trials:
        """The same trials over other classes; those with no label or vote among them are left."""
        targets = np.zeros((len(self), len(classes)))
        for column, name in enumerate(classes):
            if name in self.classes:
                targets[:, column] = self.targets[:, self.classes.index(name)]
        totals = targets.sum(axis=1, keepdims=True)
        targets /= np.where(totals > 0, totals, 1)
        return replace(self, classes=tuple(classes), targets=targets).take(np.flatnonzero(totals))

    def noting(self, *notes: str) -> Trials:
        """The same trials, with more that their user should know."""
        return replace(self, notes=(*self.notes, *notes))


def one_hot(labels: Sequence[str]) -> tuple[tuple[str, ...], Floats]:
    """The classes in order of name, and the labels as (n_trials, n_classes) of 0 and 1."""
    classes, columns = np.unique(np.array(labels, str), return_inverse=True)
    return tuple(map(str, classes)), np.eye(len(classes))[columns]


def choose_labels(wanted: str, present: Sequence[str]) -> list[str]:
    """The labels named in comma-separated text; a label may itself hold a comma."""
    parts, chosen, start = wanted.split(","), [], 0
    known = {name.strip().lower(): name for name in present} | {name: name for name in present}
    while start < len(parts):
        for stop in range(len(parts), start, -1):
            text = ",".join(parts[start:stop]).strip()
            if name := known.get(text) or known.get(text.lower()):
                chosen.append(name)
                break
        else:
            stop = start + 1
            if parts[start].strip():
                raise InputError(
                    f"No trial is labelled {parts[start].strip()!r}. "
                    f"The labels are {listing(present) or 'missing'}."
                )
        start = stop
    return list(dict.fromkeys(chosen))


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names for a message, cut short where there are many."""
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def channel_key(channel: Channel) -> str:
    """What is left of a label without its spelling: `EEG T3-REF` and `t7` are one channel."""
    return channel.electrode or channel.short_name.upper()


def locate(wanted: Sequence[Channel], present: Sequence[Channel]) -> list[int | None]:
    """Where each wanted channel is among those present, by name."""
    exact = {channel.name: index for index, channel in enumerate(present)}
    loose = {channel_key(c): index for index, c in reversed(list(enumerate(present)))}
    return [exact.get(c.name, loose.get(channel_key(c))) for c in wanted]


def join(sets: Sequence[Trials], names: Sequence[str]) -> Trials:
    """Several sets as one, on the channels of the first. They must be alike in rate and length."""
    first = sets[0]
    classes = tuple(dict.fromkeys(name for trials in sets for name in trials.classes))
    sets = [
        _like(first, t, name).with_classes(classes) for t, name in zip(sets, names, strict=True)
    ]
    homes = [(trials, index) for trials in sets for index in range(len(trials))]

    def spectrogram(index: int) -> Floats:
        trials, row = homes[index]
        assert trials.spectrogram
        return trials.spectrogram(row)

    groups = [trials.groups for trials in sets if trials.groups is not None]
    spans = [trials.spans for trials in sets if trials.spans is not None]
    return Trials(
        first.layout,
        lambda index: homes[index][0].read(homes[index][1]),
        classes,
        np.vstack([trials.targets for trials in sets]),
        tuple(name for trials in sets for name in trials.ids),
        np.concatenate(groups) if len(groups) == len(sets) else None,
        first.grouping if len(groups) == len(sets) else "",
        np.vstack(spans) if len(spans) == len(sets) else None,
        spectrogram if all(trials.spectrogram for trials in sets) else None,
        tuple(dict.fromkeys(note for trials in sets for note in trials.notes)),
    )


def _like(first: Trials, other: Trials, name: str) -> Trials:
    ours, theirs = first.layout, other.layout
    if (ours.kind, ours.sfreq, ours.n_times) != (theirs.kind, theirs.sfreq, theirs.n_times):
        raise InputError(
            f"{name} holds {_shape(theirs)}, but the other trials are {_shape(ours)}. "
            "All must be alike."
        )
    found = locate(ours.channels, theirs.channels)
    if missing := [c.name for c, at in zip(ours.channels, found, strict=True) if at is None]:
        raise InputError(f"{name} lacks the channels {listing(missing)}, which the others have.")
    other = other.pick([at for at in found if at is not None])
    if [c.unit for c in ours.channels] != [c.unit for c in other.layout.channels]:
        raise InputError(f"The unit of {name} is not that of the other trials. State the unit.")
    return other


def _shape(layout: Layout) -> str:
    kind = {"events": "trials", "votes": "clips with votes"}.get(layout.kind, layout.kind)
    rate = f" at {layout.sfreq:g} Hz" if layout.sfreq else ""
    return f"{kind} of {layout.n_times:,} samples{rate}"
