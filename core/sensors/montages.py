"""Montages: which channels are subtracted from which, and in what order they stand."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..recording import Signal
from .channels import BRAIN_TYPES, INTRACRANIAL_TYPES, MEG_TYPES, Channel, positions
from .groups import rows_by_group
from .labels import identify
from .places import distances

TITLES = {
    "recorded": "As recorded",
    "average": "Average",
    "longitudinal": "Longitudinal bipolar",
    "transverse": "Transverse bipolar",
    "contacts": "Neighbouring contacts",
    "bipolar": "Longitudinal and contacts",
    "ears": "Ear of the same side",
    "linked-ears": "Linked ears",
    "cz": "Cz",
    "laplacian": "Laplacian",
}
_CHAINS = {
    "longitudinal": "FP1 F7 T7 P7 O1|FP1 F3 C3 P3 O1|FZ CZ PZ|FP2 F4 C4 P4 O2|FP2 F8 T8 P8 O2",
    "transverse": "F7 FP1 FP2 F8|F7 F3 FZ F4 F8|T7 C3 CZ C4 T8|P7 P3 PZ P4 P8|P7 O1 O2 P8",
}
#: The order of a referential montage. Other electrodes follow, as recorded.
_REFERENTIAL = "FP1 F7 T7 P7 O1|F3 C3 P3|FZ CZ PZ|F4 C4 P4|FP2 F8 T8 P8 O2"
#: Left and right: the ear lobes, or else the mastoids under either name.
_EARS = (("A1", "A2"), ("M1", "M2"), ("TP9", "TP10"))
#: Hjorth's Laplacian takes the four nearest electrodes, but at the edge none that lies more than
#: this many times further than the nearest. It needs about a 10-20 cap.
_LAPLACIAN_NEIGHBOURS, _LAPLACIAN_REACH, _LAPLACIAN_FEWEST = 4, 1.5, 16
#: One that is at most this many times as far as the last is taken too, so both of a pair are.
_LAPLACIAN_TIE = 1.08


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
    """A montage's rows. Groups that it does not concern, such as ECG or MEG, follow unchanged.

    Bad channels take no part in a reference. A montage that the channels do not allow gives them
    as recorded.
    """
    rows = _referenced(channels, montage)
    groups = _group_names(channels)
    replaced = {groups[row.plus] for row in rows}
    return rows + [
        Derivation(channel.name, index, chain=channel.group or channel.type)
        for index, channel in enumerate(channels)
        if groups[index] not in replaced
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


def _group_names(channels: Sequence[Channel]) -> dict[int, str]:
    return {row: name for name, rows in rows_by_group(channels).items() for row in rows}


def _referenced(channels: Sequence[Channel], montage: str) -> list[Derivation]:
    """Each group's rows in turn: no derivation reaches from one group into another."""
    if montage == "bipolar":
        scalp, contacts = (_referenced(channels, part) for part in ("longitudinal", "contacts"))
        return scalp + contacts if scalp and contacts else []
    if not all(channel.is_read for channel in channels):
        channels = identify(channels)
    electric = [
        index
        for index, channel in enumerate(channels)
        if channel.type in BRAIN_TYPES and channel.type not in MEG_TYPES and not channel.pair
    ]
    groups = rows_by_group(channels, electric).values()
    return [row for members in groups for row in _of_group(channels, members, montage)]


def _of_group(channels: Sequence[Channel], members: list[int], montage: str) -> list[Derivation]:
    good = {index: channels[index] for index in members if not channels[index].bad}
    if montage == "average":
        return _average({index: channels[index] for index in members}, tuple(good))
    if channels[members[0]].type != "eeg":
        return _contacts(good) if montage == "contacts" else []
    if montage in _CHAINS:
        return _chains(good, _CHAINS[montage])
    rows = []
    if montage == "laplacian":
        rows = _laplacian(good)
    elif montage == "cz":
        rows = _to_cz(good)
    elif montage in ("ears", "linked-ears") and any(c.electrode for c in good.values()):
        rows = _to_ears(good, channels, montage == "linked-ears")
    return _in_reading_order(good, rows)


def _average(group: dict[int, Channel], good: tuple[int, ...]) -> list[Derivation]:
    if len(good) < 2:
        return []
    return [Derivation(f"{c.short_name}-avg", i, good, c.group or c.type) for i, c in group.items()]


def _chains(good: dict[int, Channel], chains: str) -> list[Derivation]:
    where = {c.electrode: i for i, c in reversed(good.items())}
    rows = []
    for chain in chains.split("|"):
        present = [where[name] for name in chain.split() if name in where]
        rows += [replace(_pair(good, *ends), chain=chain) for ends in pairwise(present)]
    return rows


def _to_cz(cap: dict[int, Channel]) -> list[Derivation]:
    cz = next((index for index, channel in cap.items() if channel.electrode == "CZ"), None)
    return [] if cz is None else [_pair(cap, index, cz) for index in cap if index != cz]


def _to_ears(
    cap: dict[int, Channel], channels: Sequence[Channel], linked: bool
) -> list[Derivation]:
    """Each electrode against the ear of its side; the midline, or all if `linked`, against both."""
    where = {
        _site(c): index
        for index, c in enumerate(channels)
        if not c.bad and c.type not in INTRACRANIAL_TYPES  # a shaft may be called A or M
    }
    ears = next((tuple(map(where.__getitem__, e)) for e in _EARS if set(e) <= set(where)), ())
    rows = []
    for index, channel in cap.items() if ears else ():
        number = re.search(r"(\d+)H?$", channel.electrode or "")
        if index in ears:
            continue
        if linked or not number:
            rows.append(Derivation(f"{channel.short_name}-ears", index, ears))
        else:
            left, right = ears
            rows.append(
                _pair(dict(enumerate(channels)), index, left if int(number[1]) % 2 else right)
            )
    return rows


def _site(channel: Channel) -> str:
    return "-".join(channel.ends).upper()


def _laplacian(cap: dict[int, Channel]) -> list[Derivation]:
    """Each electrode less the mean of its nearest neighbours. Ear electrodes take no part."""
    indices = [i for i, c in cap.items() if _site(c) not in (*_EARS[0], *_EARS[1])]
    places = positions([cap[index] for index in indices])
    apart = distances(places)
    mirrored = distances(np.concatenate([places, places * [-1, 1, 1]]))
    twins = mirrored[: len(places), len(places) :].argmin(axis=1) if indices else np.arange(0)
    if np.array_equal(twins[twins], np.arange(len(twins))):  # no head is quite symmetric
        apart = (apart + apart[np.ix_(twins, twins)]) / 2
    np.fill_diagonal(apart, np.inf)
    rows = []
    for index, row in zip(indices, apart, strict=True):
        if np.isfinite(row).any():
            last = np.sort(row)[:_LAPLACIAN_NEIGHBOURS][-1]
            near = np.flatnonzero(row <= _LAPLACIAN_TIE * min(last, _LAPLACIAN_REACH * row.min()))
            label = f"{cap[index].short_name}-lap"
            rows.append(Derivation(label, index, tuple(indices[n] for n in near)))
    return rows if len(rows) >= _LAPLACIAN_FEWEST else []


def _in_reading_order(cap: dict[int, Channel], rows: list[Derivation]) -> list[Derivation]:
    chains = {name: chain for chain in _REFERENTIAL.split("|") for name in chain.split()}
    ranks = {name: rank for rank, name in enumerate(chains)}
    names = {row.plus: cap[row.plus].electrode or "" for row in rows}
    ordered = sorted(rows, key=lambda row: ranks.get(names[row.plus], len(ranks)))
    return [replace(row, chain=chains.get(names[row.plus], "other")) for row in ordered]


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
