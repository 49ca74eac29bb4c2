"""Which kind of sensors a recording has, and which of them are searched together."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from ..recording import Recording
from ..sensors.channels import MEG_TYPES, Channel, bipolar_pair, contact, is_scalp

_BY_TYPE = {"seeg": "depth", "dbs": "depth", "ecog": "grid", "mag": "meg", "grad": "meg"}
#: Labels that amplifiers give to numbered inputs, wherever the electrodes are.
_NUMBERED = {"E", "EEG", "CH", "CHAN", "CHANNEL", "EXG", "EXG CHANNEL", "COL", "COLUMN"}
_LONGEST_SHAFT = 18


class Group(NamedTuple):
    """Channels of one type."""

    kind: str
    picks: list[int]


def sensor_groups(recording: Recording, kind: str = "auto") -> list[Group]:
    """The good brain channels, type by type.

    A chosen `kind` keeps only the channels of that kind in a recording of several kinds, and is
    otherwise taken as the truth about all of them.
    """
    by_type: dict[str, list[int]] = {}
    for pick in recording.brain_picks():
        by_type.setdefault(recording.channels[pick].type, []).append(pick)
    if not by_type:
        raise InputError("The recording has no good EEG, intracranial or MEG channel.")
    groups = [
        Group(_kind_of([recording.channels[pick] for pick in picks]), picks)
        for picks in by_type.values()
    ]
    if kind == "auto":
        return groups
    chosen = [group for group in groups if group.kind == kind]
    alike = [
        group
        for group in groups
        if (recording.channels[group.picks[0]].type in MEG_TYPES) == (kind == "meg")
    ]
    return chosen or [Group(kind, group.picks) for group in alike or groups]


def recording_kind(recording: Recording, kind: str = "auto") -> str:
    """The kinds that detection takes a recording for, in words: "scalp", or "meg and scalp"."""
    return " and ".join(sorted({group.kind for group in sensor_groups(recording, kind)}))


def _kind_of(channels: Sequence[Channel]) -> str:
    if channels[0].type in _BY_TYPE:
        return _BY_TYPE[channels[0].type]
    if is_scalp(channels):
        return "scalp"
    contacts = [contact((bipolar_pair(c.name) or (c.name,))[0]) for c in channels]
    shafts = Counter(found[0].upper() for found in contacts if found)
    for label in _NUMBERED:
        del shafts[label]
    banked = all(len(shaft) == 1 and shaft != "G" and n == 32 for shaft, n in shafts.items())
    if 2 * shafts.total() <= len(channels) or banked:  # BioSemi's caps are A1 to A32, B1 to B32
        return "scalp"
    return "grid" if max(shafts.values()) > _LONGEST_SHAFT else "depth"
