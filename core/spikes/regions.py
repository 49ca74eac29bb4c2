"""A reader's words for where a discharge lies: its place, its side and its lobe."""

import re
from typing import NamedTuple

from ..sensors.channels import MEG_TYPES, Channel, electrode

LEFT, RIGHT, MIDLINE, GENERALISED = "left", "right", "midline", "generalised"
#: The lobe under each row of the 10-5 system. F7 and F8 lie over the tip of the temporal lobe.
_LOBES = {
    r"F(7|8|9|10)$|F?T|FFT|[AM]\d|P(7|8|9|10)$": "temporal",
    r"F?C|FFC": "central",
    r"F|AF|N": "frontal",
    r"P?O|I": "occipital",
    r"P": "parietal",
}
#: The lobes by the third letter of a CTF sensor's label.
_CTF_LOBES = {"T": "temporal", "C": "central", "F": "frontal", "O": "occipital", "P": "parietal"}
#: Metres from the midline within which a sensor or contact belongs to neither side.
_MIDLINE_WITHIN = 0.008


class Where(NamedTuple):
    """An electrode, contact or sensor; a side, or "" if unknown; and its focus."""

    place: str = ""
    side: str = ""
    focus: str = ""


def where_of(channel: Channel, side: str | None = None) -> Where:
    """Where a discharge that peaks on this channel lies; `side` overrules the channel's own.

    A focus is a lobe ("left temporal") where the label names one, else the contact or sensor.
    """
    side = side_of(channel) if side is None else side
    label = electrode(channel.ends[0]) if channel.type == "eeg" else None
    place = channel.short_name
    if label and place.isupper():
        place = place.replace("FP", "Fp").replace("Z", "z")
    lobe = next((name for rows, name in _LOBES.items() if label and re.match(rows, label)), "")
    if channel.type in MEG_TYPES and (ctf := re.match(r"M[LRZ]([TCFOP])\d", place)):
        lobe = _CTF_LOBES[ctf[1]]
    if side == GENERALISED:
        return Where(place, side, GENERALISED)
    return Where(place, side, f"{side} {lobe}".strip() if lobe else place)


def side_of(channel: Channel) -> str:
    """By a scalp electrode's number, else by position, else by the L or R that leads a label."""
    labels = [electrode(end) for end in channel.ends] if channel.type == "eeg" else [None]
    if all(labels):
        numbers = [re.search(r"\d+", str(label)) for label in labels]
        sides = {LEFT if int(number[0]) % 2 else RIGHT for number in numbers if number}
        return sides.pop() if len(sides) == 1 else MIDLINE
    if channel.position:
        across = channel.position[0]
        return MIDLINE if abs(across) < _MIDLINE_WITHIN else LEFT if across < 0 else RIGHT
    pattern = r"M([LRZ])[A-Z]\d" if channel.type in MEG_TYPES else r"([LR])[A-Za-z]"
    lead = re.match(pattern, channel.short_name) if channel.type != "eeg" else None
    return {"L": LEFT, "R": RIGHT, "Z": MIDLINE}[lead[1]] if lead else ""
