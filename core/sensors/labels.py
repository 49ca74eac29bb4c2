"""Decide what each channel is from what is written: side files, the file, positions and labels."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .channels import CAP_NUMBER, INTRACRANIAL_TYPES, Channel, si_unit
from .layouts import makers_cap
from .runs import implants, stem_of
from .sites import Site, read_sites
from .spelling import is_electrode, shaft_and_number, type_from_name

#: The reason of a channel that only its signal can place; `evidence` replaces it.
STRAY = "Its label names no electrode"
#: The reason of one among contacts, which is no EEG whatever its signal.
OFF_IMPLANT = "Its label names no contact of the implant"
SPARE = (STRAY, OFF_IMPLANT)
#: The reason of one among others that name none either.
UNNAMED = "Nothing says that it is not scalp EEG"
#: The group of bipolar channels that are stored beside referential ones.
_BIPOLAR = "bipolar"
#: Metres between neighbours: contacts lie within the first range, scalp electrodes beyond the last.
_CONTACT_SPACING, _SCALP_SPACING = (0.0005, 0.0105), 0.015
#: Placed sensors under one name: fewer show no shape, and more are a cap, not one grid.
_FEWEST_PLACED, _LARGEST_GRID = 4, 120
#: The third neighbour is this many times as far as the first along a line, but not in a grid.
_IN_LINE = 1.6
#: Scalp electrodes outside the 10-5 system: sphenoidal, zygomatic, cerebellar, and a net's vertex.
_OTHER_ELECTRODES = re.compile(r"(SP|SPH|ZY|CB|T|[AM])[12]|[CP][34]P|VREF|VERTEX.*")
#: Named electrodes or contacts from which a label that is neither stands out.
_FEWEST_NAMED = 6


def named(names: Iterable[str]) -> tuple[Channel, ...]:
    """Channels from their labels alone, read as a set."""
    channels = identify([Channel(name) for name in names])
    return tuple(replace(channel, unit=si_unit(channel.type)) for channel in channels)


def identify(channels: Sequence[Channel], stated_kind: str | None = None) -> tuple[Channel, ...]:
    """The channels with their sites, types and reasons. Their order makes no difference.

    Files call "eeg" whatever they do not know, so that type is open unless it is `stated`. Any
    other is kept. `stated_kind` is the "eeg" or "ieeg" of a BIDS name.
    """
    sites = read_sites([channel.name for channel in channels])
    read = [_with_site(channel, site) for channel, site in zip(channels, sites, strict=True)]
    rows = [row for row, c in enumerate(read) if c.type == "eeg" and not c.stated]
    guesses = _guess([read[row] for row in rows], [sites[row] for row in rows], stated_kind)
    for row, guess in zip(rows, guesses, strict=True):
        read[row] = guess
    read = [c if c.reason else replace(c, reason="The file says so") for c in read]
    return tuple(_with_bipolar_apart(_with_strays(read, rows)))


def _with_site(channel: Channel, site: Site) -> Channel:
    name = site.name if site.placed else ""
    return replace(
        channel, site=name, partner=site.partner, reference=site.reference, read_from=channel.name
    )


def _guess(channels: list[Channel], sites: list[Site], stated_kind: str | None) -> list[Channel]:
    ends = [end for site in sites if site.placed for end in (site.name, site.partner) if end]
    by_position = _by_position(channels)
    implanted = stated_kind == "ieeg" or not set(by_position.values()) <= {"eeg"}
    cap = None if implanted else makers_cap(ends)
    shafts = implants(
        (e for e in ends if not cap or e.upper() not in cap.positions), intracranial=implanted
    )
    if stated_kind == "eeg" and not any(stem_of(e) not in shafts for e in ends if is_electrode(e)):
        shafts = {}
    references, most = Counter(site.reference for site in sites), max(len(sites) / 2, _FEWEST_NAMED)

    def guess(channel: Channel, site: Site) -> Channel:
        key, stem = site.name.upper(), stem_of(site.name) if site.placed else ""
        label = channel.name
        if site.reference and type_from_name(site.reference) and references[site.reference] > most:
            label = label.replace(site.reference, "")  # `Fp1-EOG`, where all are against that lead
        said = type_from_name(label) or type_from_name(site.name)
        if cap and key in cap.positions:
            return replace(
                channel,
                position=channel.position or cap.positions[key],
                site=cap.electrodes.get(key, CAP_NUMBER * is_electrode(key) + channel.site),
                reason=f"An electrode of the {cap.title} cap",
            )
        if said and (stem not in shafts or said in INTRACRANIAL_TYPES):
            return replace(channel, type=said, reason="Its label says so")
        placed = by_position.get(stem) if channel.position else None
        if placed == "eeg" and is_electrode(key):
            return replace(channel, reason="Its label names a scalp electrode")
        if placed:
            where = "on the scalp" if placed == "eeg" else "among close contacts"
            return replace(channel, type=placed, reason=f"Its position is {where}")
        if stem in shafts and not _is_spare(site):
            reason = f"A contact of the numbered run {(shaft_and_number(site.name) or stem)[0]}"
            if said or is_electrode(f"{stem}Z"):
                reason += f", though alone it would be {said.upper() if said else 'on the scalp'}"
                return replace(channel, type=shafts[stem], reason=reason, doubtful=True)
            return replace(channel, type=shafts[stem], reason=reason)
        if is_electrode(key) or _OTHER_ELECTRODES.fullmatch(key):
            return replace(channel, reason="Its label names a scalp electrode")
        if stated_kind == "ieeg" and not shafts:
            return replace(channel, type="seeg", reason="The file's name says iEEG")
        return replace(channel, reason=STRAY)

    return [guess(channel, site) for channel, site in zip(channels, sites, strict=True)]


def _is_spare(site: Site) -> bool:
    """Natus calls an unused input by its number: C44, C128."""
    return re.fullmatch(r"C0*([3-9]\d|[1-9]\d\d)", site.name) is not None


def _by_position(channels: Sequence[Channel]) -> dict[str, str]:
    """The type of each stem whose spacing tells: "eeg", "seeg" along a line, else "ecog"."""
    stems = defaultdict(list)
    for channel in channels:
        if channel.position:
            stems[stem_of(channel.site)].append(channel.position)
    found = {}
    for stem, places in stems.items():
        if len(places) >= _FEWEST_PLACED:
            points = np.array(places)
            apart = np.sort(np.linalg.norm(points[:, None] - points, axis=-1))
            first, third = np.median(apart[:, 1]), np.median(apart[:, 3])
            close = _CONTACT_SPACING[0] < first < _CONTACT_SPACING[1]
            if close and third > _IN_LINE * first:
                found[stem] = "seeg"
            elif close and len(places) <= _LARGEST_GRID:
                found[stem] = "ecog"
            elif first > _SCALP_SPACING:
                found[stem] = "eeg"
    return found


def _with_strays(channels: list[Channel], guessed: Sequence[int]) -> list[Channel]:
    """A label that names nothing is doubtful among named electrodes, and no EEG among shafts."""
    strays = [row for row in guessed if channels[row].reason == STRAY]
    scalp = sum(c.type == "eeg" for c in channels) - len(strays)
    implanted = sum(c.type in INTRACRANIAL_TYPES for c in channels)
    for row in strays:
        channel = channels[row]
        if scalp >= _FEWEST_NAMED:
            channels[row] = replace(channel, doubtful=True)
        elif implanted >= _FEWEST_NAMED and implanted + scalp >= len(strays) / 2:
            channels[row] = replace(channel, type="misc", reason=OFF_IMPLANT, doubtful=True)
        else:
            channels[row] = replace(channel, reason=UNNAMED)
    return channels


def _with_bipolar_apart(channels: list[Channel]) -> list[Channel]:
    """Derivations that were stored beside their electrodes must not enter the average."""
    for ch_type in ("eeg", *INTRACRANIAL_TYPES):
        rows = [row for row, c in enumerate(channels) if c.type == ch_type and not c.group]
        pairs = [row for row in rows if channels[row].partner]
        if 2 * len(pairs) <= len(rows):
            for row in pairs:
                name = f"{channels[row].group_name} {_BIPOLAR}"
                channels[row] = replace(channels[row], group=name)
    return channels
