"""Montages: which channels are subtracted from which, and in what order they stand."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..recording import Signal
from .channels import BRAIN_TYPES, MEG_TYPES, Channel, is_scalp

TITLES = {
    "recorded": "As recorded",
    "average": "Average",
    "longitudinal": "Longitudinal bipolar",
    "transverse": "Transverse bipolar",
    "contacts": "Neighbouring contacts",
}
_CHAINS = {
    "longitudinal": "FP1 F7 T7 P7 O1|FP1 F3 C3 P3 O1|FZ CZ PZ|FP2 F4 C4 P4 O2|FP2 F8 T8 P8 O2",
    "transverse": "F7 FP1 FP2 F8|F7 F3 FZ F4 F8|T7 C3 CZ C4 T8|P7 P3 PZ P4 P8|P7 O1 O2 P8",
}


@dataclass(frozen=True)
class Derivation:
    """Channel `plus` less the mean of the channels `minus`. A new `chain` stands after a gap."""

    label: str
    plus: int
    minus: tuple[int, ...] = ()
    chain: str = ""


def available(channels: Sequence[Channel]) -> list[str]:
    """The montages that these channels allow."""
    return [name for name in TITLES if name == "recorded" or _referenced(channels, name)]


def derive(channels: Sequence[Channel], montage: str) -> list[Derivation]:
    """A montage's rows. Channels that it does not concern, such as ECG or MEG, follow unchanged.

    Bad channels take no part in a reference. A montage that the channels do not allow gives them
    as recorded.
    """
    rows = _referenced(channels, montage)
    replaced = {channels[row.plus].type for row in rows}
    return rows + [
        Derivation(channel.name, index, chain=channel.type)
        for index, channel in enumerate(channels)
        if channel.type not in replaced
    ]


def needed(rows: Sequence[Derivation]) -> list[int]:
    """The channels to read for these rows."""
    return sorted({index for row in rows for index in (row.plus, *row.minus)})


def apply(rows: Sequence[Derivation], data: Signal) -> Signal:
    """The rows' signals, from those of `needed(rows)`. References leave out missing samples."""
    place = {index: position for position, index in enumerate(needed(rows))}
    derived = data[[place[row.plus] for row in rows]]
    references: dict[tuple[int, ...], Signal] = {}
    for signal, row in zip(derived, rows, strict=True):
        if row.minus:
            if row.minus not in references:
                group = data[[place[index] for index in row.minus]]
                with np.errstate(invalid="ignore"):
                    references[row.minus] = np.nansum(group, 0) / np.isfinite(group).sum(0)
            signal -= references[row.minus]
    return derived


def _referenced(channels: Sequence[Channel], montage: str) -> list[Derivation]:
    electric = {
        index: channel
        for index, channel in enumerate(channels)
        if channel.type in BRAIN_TYPES and channel.type not in MEG_TYPES and not channel.pair
    }
    good = {index: channel for index, channel in electric.items() if not channel.bad}
    scalp = is_scalp(channels)
    if montage == "average":
        return _average(electric, good)
    if montage in _CHAINS and scalp:
        return _chains(good, _CHAINS[montage])
    if montage == "contacts":
        return _contacts({i: c for i, c in good.items() if c.type != "eeg" or not scalp})
    return []


def _average(electric: dict[int, Channel], good: dict[int, Channel]) -> list[Derivation]:
    groups: dict[str, list[int]] = defaultdict(list)
    for index, channel in good.items():
        groups[channel.type].append(index)
    references = {kind: tuple(group) for kind, group in groups.items() if len(group) > 1}
    return [
        Derivation(f"{c.short_name}-avg", index, references[c.type], c.type)
        for index, c in electric.items()
        if c.type in references
    ]


def _chains(good: dict[int, Channel], chains: str) -> list[Derivation]:
    where = {c.electrode: i for i, c in reversed(good.items()) if c.type == "eeg"}
    rows = []
    for chain in chains.split("|"):
        present = [where[name] for name in chain.split() if name in where]
        rows += [replace(_pair(good, *ends), chain=chain) for ends in pairwise(present)]
    return rows


def _contacts(good: dict[int, Channel]) -> list[Derivation]:
    shafts: dict[str, dict[int, int]] = defaultdict(dict)
    for index, channel in good.items():
        if found := channel.contact:
            shafts[found[0]][found[1]] = index
    return [
        replace(_pair(good, shaft[number], shaft[number + 1]), chain=name)
        for name, shaft in shafts.items()
        for number in sorted(shaft)
        if number + 1 in shaft
    ]


def _pair(channels: dict[int, Channel], first: int, second: int) -> Derivation:
    label = f"{channels[first].short_name}-{channels[second].short_name}"
    return Derivation(label, first, (second,))
