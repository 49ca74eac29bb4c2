"""The rows that a reader compares: a discharge's whole chain, and the same on the other side."""

import re
from collections.abc import Sequence

import numpy as np

from ..sensors.channels import Channel, electrode, positions
from ..sensors.groups import same_group
from ..sensors.montages import Derivation

#: The longitudinal chains, by which referential rows are put in order too.
_CHAINS = "FP1 F7 T7 P7 O1|FP1 F3 C3 P3 O1|FZ CZ PZ|FP2 F4 C4 P4 O2|FP2 F8 T8 P8 O2"
#: Rows a side: a longer shaft is cut to these around the peak. Without chains, fewer are shown.
_LONGEST, _NEAREST = 8, 5
#: Metres from the midline within which a sensor has no other side.
_MIDLINE = 0.015


def ends(row: Derivation) -> tuple[int, ...]:
    """The channels that a row stands for: both of a bipolar pair, else the one."""
    return (row.plus, *row.minus) if len(row.minus) == 1 else (row.plus,)


def chains_showing(
    channels: Sequence[Channel], rows: Sequence[Derivation], peak: int
) -> list[list[Derivation]]:
    """The chain of `rows` through a channel and its counterpart, in the montage's order.

    A chain on the midline comes between its two neighbours. Sensors that form no chains give the
    nearest ones, and those nearest the mirrored place. `peak` must be in one of the rows.
    """
    group = {*same_group(channels, peak), peak}
    rows = [row for row in rows if row.plus in group or peak in ends(row)]
    names = [_electrodes(channels, row) for row in rows]
    here = [n for n, row in enumerate(rows) if row.plus == peak]
    here = here or [n for n, row in enumerate(rows) if peak in ends(row)]
    chains = _linked(names) or _by_name(channels, rows, names)
    own = next((chain for chain in chains if here[0] in chain), None)
    if own is None:
        shown = _by_place(channels, rows, here[0])
    else:
        others = _counterparts(own, chains, names)
        first = min(max(own.index(here[0]) - _LONGEST // 2, 0), max(len(own) - _LONGEST, 0))
        chosen = [chain for chain in chains if chain is own or chain in others]
        shown = [c[first : first + _LONGEST] or c[-_LONGEST:] for c in chosen]
    return [[rows[n] for n in chain] for chain in shown]


def _electrodes(channels: Sequence[Channel], row: Derivation) -> tuple[str, ...]:
    named = channels[row.plus].pair or [channels[index].short_name for index in ends(row)]
    return tuple(electrode(name) or name.upper() for name in named)


def _linked(names: list[tuple[str, ...]]) -> list[list[int]]:
    """Bipolar rows that follow on from each other, as F7-T7 does from Fp1-F7."""
    chains: list[list[int]] = []
    for n, pair in enumerate(names):
        if n and len(pair) == 2 and names[n - 1][1:] == pair[:1]:
            chains[-1].append(n)
        else:
            chains.append([n])
    return [chain for chain in chains if len(chain) > 1]


def _by_name(
    channels: Sequence[Channel], rows: list[Derivation], names: list[tuple[str, ...]]
) -> list[list[int]]:
    """Referential rows along the longitudinal chains, or along their shafts."""
    where = {pair[0]: n for n, pair in reversed(list(enumerate(names)))}
    shafts: dict[str, list[int]] = {}
    for n, row in enumerate(rows):
        if (channel := channels[row.plus]).type != "eeg" and channel.contact:
            shafts.setdefault(channel.contact[0], []).append(n)
    if channels[rows[0].plus].type != "eeg":
        return [] if channels[rows[0].plus].unit != "V" else list(shafts.values())
    chains = [[where[e] for e in chain.split() if e in where] for chain in _CHAINS.split("|")]
    return [chain for chain in chains if len(chain) > 1]


def _counterparts(
    own: list[int], chains: list[list[int]], names: list[tuple[str, ...]]
) -> list[list[int]]:
    def through(chain: list[int]) -> set[str]:
        return {name for n in chain for name in names[n]}

    if all(name.endswith("Z") for name in through(own)):
        return [chain for chain in chains if through(chain) & {"C3", "C4"}]
    mirrored = {_mirrored(name) for name in through(own)} - through(own)
    best = max(chains, key=lambda chain: len(through(chain) & mirrored))
    return [best] if 2 * len(through(best) & mirrored) > len(own) else []


def _mirrored(name: str) -> str:
    """F7 gives F8; the contact LH2 gives RH2, and A'2 gives A2."""
    if not (parts := re.fullmatch(r"(.*?)(\d+)", name)):
        return name
    stem, number = parts[1], int(parts[2])
    if electrode(name):
        return f"{stem}{number + 1 if number % 2 else number - 1}"
    if stem.endswith(("'", "’")):
        return stem[:-1] + parts[2]
    if len(stem) > 1 and stem[0] in "LR":
        return {"L": "R", "R": "L"}[stem[0]] + name[1:]
    return f"{stem}'{parts[2]}"


def _by_place(channels: Sequence[Channel], rows: list[Derivation], here: int) -> list[list[int]]:
    places = positions(channels)[[row.plus for row in rows]]
    if not np.isfinite(places[here]).all():
        return [sorted(sorted(range(len(rows)), key=lambda n: abs(n - here))[:_NEAREST])]

    def nearest(point: np.ndarray, taken: list[int]) -> list[int]:
        apart = np.linalg.norm(places - point, axis=1)
        near = [n for n in np.argsort(apart).tolist() if n not in taken and np.isfinite(apart[n])]
        return sorted(near[:_NEAREST], key=lambda n: -places[n, 1])

    if abs(places[here, 0]) < _MIDLINE:
        return [nearest(places[here], [])]
    across = np.flatnonzero(places[:, 0] * np.sign(places[here, 0]) < -_MIDLINE).tolist()
    own = nearest(places[here], across)
    other = nearest(places[here] * (-1, 1, 1), [n for n in range(len(rows)) if n not in across])
    return [chain for chain in ((own, other) if places[here, 0] < 0 else (other, own)) if chain]
