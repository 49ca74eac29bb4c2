"""Standard positions: the 10-5 system, and the caps whose makers number their electrodes."""

import functools
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .spelling import shaft_and_number

Position = tuple[float, float, float]

#: BioSemi's electrodes come in banks of this many: A1 to A32, B1 to B32 and so on.
_BANK = 32
#: MNE's names for the caps, by their number of electrodes.
_BIOSEMI = {n: f"biosemi{n}" for n in (32, 64, 128, 160, 256)}
_EGI = {32: "GSN-HydroCel-32", 65: "GSN-HydroCel-65_1.0", 129: "GSN-HydroCel-129"}
_EGI[257] = "GSN-HydroCel-257"
#: A cap is recognised with this share of its electrodes; the rest may have been dropped as bad.
_LEAST_PRESENT = 0.8
#: The anterior temporal electrodes of a routine EEG lie nearest to these.
_STAND_INS = {"T1": "FT9", "T2": "FT10"}


class Cap(NamedTuple):
    """A maker's cap, and for each label in capitals its position and any 10-10 name."""

    title: str
    positions: dict[str, Position]
    electrodes: dict[str, str]


def makers_cap(sites: Iterable[str]) -> Cap | None:
    """The BioSemi or EGI cap whose numbering these labels follow, if any."""
    numbered = {parts: s.upper() for s in sites if (parts := shaft_and_number(s.upper()))}
    banks = {
        "ABCDEFGH".index(stem) * _BANK + number: site
        for (stem, number), site in numbered.items()
        if len(stem) == 1 and stem in "ABCDEFGH" and 0 < number <= _BANK
    }
    nets = {number: site for (stem, number), site in numbered.items() if stem == "E" and number}
    for maker, found, caps in (("BioSemi", banks, _BIOSEMI), ("EGI", nets, _EGI)):
        size = min((size for size in caps if size >= max(found, default=0)), default=0)
        if size and len(found) >= _LEAST_PRESENT * size and 2 * len(found) > len(numbered):
            names, places = zip(*_montage(caps[size]).items(), strict=True)
            ten_ten = maker == "BioSemi" and size <= 2 * _BANK
            return Cap(
                f"{maker} {size // 2 * 2}",
                {site: places[number - 1] for number, site in found.items()},
                {site: names[number - 1] for number, site in found.items() if ten_ten},
            )
    return None


@functools.cache
def standard_positions() -> dict[str, Position]:
    """The 10-5 system with the ears and mastoids, by name in capitals.

    These are MNE's "colin27_1005" (Oostenveld and Praamstra 2001) in metres in the head's frame.
    They are kept as a table, since importing MNE for them would delay every command by 0.25 s.
    """
    _, *lines = Path(__file__).with_name("ten_five.tsv").read_text(encoding="utf-8").splitlines()
    found = {n.upper(): (float(x), float(y), float(z)) for n, x, y, z in map(str.split, lines)}
    return found | {name: found[nearest] for name, nearest in _STAND_INS.items()}


@functools.cache
def _montage(name: str) -> dict[str, Position]:
    import mne

    montage = mne.channels.make_standard_montage(name)
    to_head = mne.channels.compute_native_head_t(montage)
    return {
        label: tuple(mne.transforms.apply_trans(to_head, position).tolist())
        for label, position in montage.get_positions()["ch_pos"].items()
    }
