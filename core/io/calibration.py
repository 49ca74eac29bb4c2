"""Settle each channel's type and unit from the file, its label and what the user said."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from ..sensors.channels import BRAIN_TYPES, MEG_TYPES, Channel, si_unit
from ..sensors.labels import identify
from ..sensors.runs import stem_of
from .draft import Draft, Label, listed
from .units import Unit, parse_unit

#: The least and the most that a brain signal varies by within a second.
PLAUSIBLE = {"V": (5e-8, 1e-2), "T": (1e-16, 1e-7), "T/m": (1e-15, 1e-6)}
_TYPE_BY_UNIT = {"T": "mag", "T/m": "grad"}


@dataclass
class _Entry:
    label: Label
    channel: Channel
    type: str
    unit: Unit | None
    spread: float


def calibrate(
    draft: Draft, probe: Sequence[Signal], given: str | None
) -> tuple[tuple[Channel, ...], NDArray[np.float64]]:
    """The channels, and the factors that take the file's numbers to SI units."""
    channels = identify([_as_stated(label) for label in draft.labels], draft.stated_kind)
    entries = [
        _Entry(label, channel, channel.type, parse_unit(label.unit), spread)
        for label, channel, spread in zip(draft.labels, channels, _spreads(probe), strict=True)
    ]
    draft.warnings += _set_aside_auxiliaries(entries)
    if given and (unit := parse_unit(given)):
        draft.warnings += _apply(entries, unit, given)
    draft.warnings += _doubts(entries)
    for entry in entries:
        if entry.type == "stim":
            entry.unit = None
        elif entry.type in BRAIN_TYPES and entry.type not in MEG_TYPES and entry.unit:
            entry.type = _TYPE_BY_UNIT.get(entry.unit.si, entry.type)
    factors = np.array([entry.unit.factor if entry.unit else 1.0 for entry in entries])
    return tuple(map(_settled, entries)), factors


def _as_stated(label: Label) -> Channel:
    stated = bool(label.stated_by and label.type)
    return Channel(
        label.name,
        label.type or "eeg",
        position=label.position,
        group=label.group,
        reason=f"{label.stated_by} says so" if stated else "",
        stated=stated,
        vouched=label.vouched,
        prefilter=label.prefilter,
    )


def _settled(entry: _Entry) -> Channel:
    channel = replace(entry.channel, unit=entry.unit.si if entry.unit else "", bad=entry.label.bad)
    if entry.type == channel.type:
        return channel
    reason = "Its unit is a magnetic field's" if entry.unit else "It has no unit of voltage"
    return replace(channel, type=entry.type, reason=reason, doubtful=False)


def _spreads(probe: Sequence[Signal]) -> list[float]:
    """Each channel's mean deviation within a window, or 0 where it is flat or missing."""
    deviations = []
    for window in probe:
        known = np.isfinite(window)
        counts = np.maximum(known.sum(axis=1), 1)
        values = np.where(known, window, 0).astype(np.float64)
        centred = np.abs(values - (values.sum(axis=1) / counts)[:, None]) * known
        flat = centred.max(axis=1) <= 1e-9 * np.abs(values).max(axis=1)
        deviations.append(np.where(flat, 0, centred.sum(axis=1) / counts))
    return [float(value) for value in np.median(deviations, axis=0)]


def _brain(entries: list[_Entry]) -> list[_Entry]:
    return [entry for entry in entries if entry.type in BRAIN_TYPES]


def _set_aside_auxiliaries(entries: list[_Entry]) -> list[str]:
    """Beside EEG in volts, a channel in degrees, or without a unit or an electrode, is no EEG."""
    known = [entry.channel for entry in _brain(entries) if entry.unit]
    unknown = [entry for entry in _brain(entries) if not entry.unit]
    if len(known) < len(unknown) and not any(channel.electrode for channel in known):
        return []
    shafts = {stem_of(channel.site) for channel in known} - {""}
    moved = []
    for entry in unknown:
        channel = entry.channel
        placed = channel.electrode or channel.pair or stem_of(channel.site) in shafts
        if not entry.label.type and (entry.label.unit or not placed):
            entry.type = "misc"
            moved.append(channel.name)
    if not moved:
        return []
    return [f"These channels have no unit of voltage and count as auxiliary: {listed(moved)}."]


def _implausible(entries: list[_Entry], instead: Unit | None = None) -> list[_Entry]:
    """The brain channels that are of an impossible size, judged together with their like."""
    groups: dict[Unit, list[_Entry]] = {}
    for entry in _brain(entries):
        if entry.unit:
            groups.setdefault(instead or entry.unit, []).append(entry)
    found = []
    for unit, group in groups.items():
        sizes = [entry.spread * unit.factor for entry in group if entry.spread]
        low, high = PLAUSIBLE[unit.si]
        if sizes and not low <= np.median(sizes) <= high:
            found += group
    return found


def _apply(entries: list[_Entry], unit: Unit, spelled: str) -> list[str]:
    """Give the user's unit to the channels in doubt or, when there are none, to the main ones."""
    unknown = [
        entry
        for entry in entries
        if not entry.unit and (si_unit(entry.type) == unit.si or entry.type in BRAIN_TYPES)
    ]
    for entry in unknown:
        entry.unit = unit
    stated = [entry for entry in entries if entry.unit not in (None, unit)]
    doubted = _implausible(stated)
    counts = Counter(e.unit for e in doubted or _brain(entries) if e.unit)
    if not counts or (_brain(unknown) and not doubted):
        return []
    main = counts.most_common(1)[0][0]
    group = [entry for entry in stated if entry.unit == main]
    if not group:
        return []
    said = group[0].label.unit
    if not doubted and (main.si != unit.si or _implausible(group, unit)):
        return [
            f"The file's own unit, {said}, fits its signals and {spelled} does not; it is kept."
        ]
    for entry in group:
        entry.unit = unit
    return [f"The file gives its unit as {said}; {spelled} is used instead, as you asked."]


def _doubts(entries: list[_Entry]) -> list[str]:
    warnings = []
    advice = "Set the unit (--unit, such as uV) if you know it."
    unknown = [entry for entry in entries if not entry.unit and si_unit(entry.type)]
    brain = _brain(unknown)
    if unknown:
        whom = "its signals" if len(brain) == len(_brain(entries)) > 0 else _names(unknown)
        said = next((f" (it says {e.label.unit!r})" for e in unknown if e.label.unit), "")
        warnings.append(
            f"The file gives no known unit for {whom}{said}, so the numbers are unscaled. {advice}"
        )
    if brain and 2 * len(brain) <= len(_brain(entries)):
        for entry in brain:
            entry.label.bad = True
        warnings.append(f"Marked bad, as their scale is unknown: {_names(brain)}.")
    if odd := _implausible(entries):
        first = next(entry for entry in odd if entry.spread)
        warnings.append(
            f"The unit of {_names(odd)} is implausible: {first.label.name} varies by about "
            f"{first.spread:.2g} {first.label.unit}, unlike any brain signal. {advice}"
        )
    return warnings


def _names(entries: list[_Entry]) -> str:
    return listed([entry.label.name for entry in entries])
