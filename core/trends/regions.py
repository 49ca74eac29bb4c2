"""Which derivations stand for each side of the head, and for each of the four chains."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..recording import Recording
from ..sensors.channels import Channel, electrode
from ..sensors.groups import sensor_groups
from ..sensors.places import forward_and_side

LEFT, RIGHT, ALL = "Left", "Right", "All channels"
#: The longitudinal chains of the left side, each with its mirror image.
_CHAINS = {
    "temporal": ("FP1 F7 T7 P7 O1", "FP2 F8 T8 P8 O2"),
    "parasagittal": ("FP1 F3 C3 P3 O1", "FP2 F4 C4 P4 O2"),
}
#: A channel less another, or as recorded, by their rows in the recording.
Pair = tuple[int, int | None]


@dataclass(frozen=True)
class Regions:
    """The derivations of the `sides` and `chains`, in one SI `unit`.

    `mirrored` holds (left, right) derivations that lie alike, where electrodes have names.
    """

    sides: dict[str, list[Pair]]
    chains: dict[str, list[Pair]]
    mirrored: list[tuple[Pair, Pair]]
    unit: str


def regions_of(recording: Recording) -> Regions:
    """The bipolar chains where there are any; else channels as recorded, by side if that is known.

    Of several groups of sensors, the scalp is taken, or else the largest.
    """
    group = max(sensor_groups(recording), key=lambda g: (g.kind == "scalp", len(g.picks)))
    channels = {pick: recording.channels[pick] for pick in group.picks}
    unit = channels[group.picks[0]].unit
    if group.kind == "scalp" and (chained := _chained(channels, unit)):
        return chained
    across = forward_and_side(list(channels.values()), front=True)[:, 1]
    sides = {
        name: _as_recorded(np.compress(sign * across > 0, group.picks).tolist())
        for name, sign in ((LEFT, -1), (RIGHT, 1))
    }
    return Regions(sides if all(sides.values()) else {ALL: _as_recorded(group.picks)}, {}, [], unit)


def _as_recorded(picks: Sequence[int]) -> list[Pair]:
    return [(pick, None) for pick in picks]


def _chained(channels: dict[int, Channel], unit: str) -> Regions | None:
    rows = {tuple(map(electrode, c.ends)): pick for pick, c in channels.items()}

    def link(first: str, second: str) -> Pair | None:
        for ends in ((first, second), (second, first)):
            if ends in rows:
                return rows[ends], None
        return (rows[first,], rows[second,]) if {(first,), (second,)} <= rows.keys() else None

    sides: dict[str, list[Pair]] = {LEFT: [], RIGHT: []}
    chains, mirrored = {}, []
    for name, both in _CHAINS.items():
        links = [[link(*ends) for ends in pairwise(chain.split())] for chain in both]
        mirrored += [(left, right) for left, right in zip(*links, strict=True) if left and right]
        for side, found in zip(sides, links, strict=True):
            if present := [pair for pair in found if pair]:
                chains[f"{side} {name}"] = present
                sides[side] += present
    return Regions(sides, chains, mirrored, unit) if mirrored else None
