"""Which kind of sensors a recording has, and which of them belong together."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from ..recording import Recording
from .channels import MEG_TYPES, Channel
from .labels import identify

_KIND_OF_TYPE = {"seeg": "depth", "dbs": "depth", "ecog": "grid", "mag": "meg", "grad": "meg"}


class Group(NamedTuple):
    """Channels that share a reference and a search. `kind` is scalp, depth, grid or meg."""

    kind: str
    picks: list[int]


def sensor_groups(recording: Recording, kind: str = "auto") -> list[Group]:
    """The good brain channels, group by group.

    A chosen `kind` keeps only the channels of that kind in a recording of several kinds, and is
    otherwise taken as the truth about all of them.
    """
    channels = recording.channels
    groups = [
        Group(kind_of([channels[pick] for pick in picks]), picks)
        for picks in rows_by_group(channels, recording.brain_picks()).values()
    ]
    if not groups:
        raise InputError("The recording has no good EEG, intracranial or MEG channel.")
    if kind == "auto":
        return groups
    chosen = [group for group in groups if group.kind == kind]
    alike = [g for g in groups if (channels[g.picks[0]].type in MEG_TYPES) == (kind == "meg")]
    return chosen or [Group(kind, group.picks) for group in alike or groups]


def recording_kind(recording: Recording, kind: str = "auto") -> str:
    """The kinds of a recording's groups, in words: "scalp", or "meg and scalp"."""
    return " and ".join(sorted({group.kind for group in sensor_groups(recording, kind)}))


def rows_by_group(
    channels: Sequence[Channel], rows: Sequence[int] | None = None
) -> dict[str, list[int]]:
    """The `rows` (by default all, good or bad) of each group, under the group's name."""
    found: dict[tuple[str, str], list[int]] = {}
    for row in range(len(channels)) if rows is None else rows:
        found.setdefault((channels[row].group_name, channels[row].type), []).append(row)
    names = [name for name, _ in found]  # a group has one type, so that it has one unit
    return {
        name if names.count(name) == 1 else f"{name} ({ch_type})": members
        for (name, ch_type), members in found.items()
    }


def same_group(channels: Sequence[Channel], row: int) -> list[int]:
    """The good channels of one channel's group, which can share a map and a scale."""
    group = next(rows for rows in rows_by_group(channels).values() if row in rows)
    return [other for other in group if not channels[other].bad] or [row]


def good_rows(channels: Sequence[Channel], *types: str) -> list[int]:
    """The good channels of these types, such as "ecg"."""
    return [row for row, c in enumerate(channels) if c.type in types and not c.bad]


def is_bipolar(channels: Sequence[Channel]) -> bool:
    """Whether most of these channels were recorded between two electrodes."""
    return 2 * sum(channel.pair is not None for channel in channels) > len(channels)


def kind_of(channels: Sequence[Channel]) -> str:
    """What the channels of one group are: "scalp", "depth", "grid" or "meg"."""
    if not channels[0].is_read:
        channels = identify(channels)
    types = [channel.type for channel in channels]
    return _KIND_OF_TYPE.get(max(types, key=types.count), "scalp")
