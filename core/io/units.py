"""Units as files and people spell them."""

import re
import unicodedata
from typing import NamedTuple

_PREFIXES = {
    "": 1.0,
    **dict.fromkeys(("m", "milli"), 1e-3),
    # Besides u and mu: micro signs that passed through the wrong code page.
    **dict.fromkeys(("u", "μ", "mu", "micro", "mikro", "âμ", "î1⁄4", "æ", "\ufffd", "?"), 1e-6),
    **dict.fromkeys(("n", "nano"), 1e-9),
    **dict.fromkeys(("p", "pico"), 1e-12),
    **dict.fromkeys(("f", "femto"), 1e-15),
}
_CYRILLIC = {"мкв": "uv", "мв": "mv", "в": "v"}
_UNIT = re.compile(r"(.*?)(v|volts?|t|teslas?)(/c?m)?")


class Unit(NamedTuple):
    """An SI unit ("V", "T" or "T/m") and the factor that takes a file's numbers to it."""

    si: str
    factor: float


MICROVOLT = Unit("V", 1e-6)


def parse_unit(text: str) -> Unit | None:
    """The unit behind `uV`, `UV`, `microvolts` or `fT/cm`; None if it is no voltage or field."""
    spelled = re.sub(r"[\s\x00_()\[\]-]", "", unicodedata.normalize("NFKC", text)).lower()
    spelled = _CYRILLIC.get(spelled, spelled)
    match = _UNIT.fullmatch(re.sub("^([\x83ƒ]ê|¦ì)", "u", spelled))  # Shift JIS, GBK
    if not match or match[1] not in _PREFIXES:
        return None
    factor = _PREFIXES[match[1]]
    if match[2].startswith("v"):
        return None if match[3] else Unit("V", factor)
    if match[3]:
        return Unit("T/m", factor * (100 if match[3] == "/cm" else 1))
    return Unit("T", factor)
