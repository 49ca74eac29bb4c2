"""The filters that a signal has been through, and how EDF spells them."""

import math
import re
from collections.abc import Iterable

#: The high-pass and the low-pass edge in Hz; None where there is no such filter.
Passband = tuple[float | None, float | None]

#: What EDF's prefiltering field says of a channel whose reference was changed.
REREFERENCED = "re-referenced"
_EDGE = re.compile(r"\b(HPF?|LPF?|TC)\s*[:=]?\s*(\d*[.,]?\d+|DC|NaN)\s*(kHz|Hz|s\b)?;?", re.I)


def narrowed(band: Passband, high_pass: float | None, low_pass: float | None) -> Passband:
    """The band that is left after one more filter."""
    highs, lows = filter(None, (band[0], high_pass)), filter(None, (band[1], low_pass))
    return max(highs, default=None), min(lows, default=None)


def from_prefilters(texts: Iterable[str]) -> Passband:
    """The band that all channels share, from texts such as `HP:0.1Hz LP:75Hz N:50Hz`."""
    band: Passband = (None, None)
    for text in set(texts):
        for kind, number, unit in _EDGE.findall(text.lower()):
            value = 0.0 if number.isalpha() else float(number.replace(",", "."))
            value *= 1000 if unit == "khz" else 1
            if kind.startswith("lp"):
                band = narrowed(band, None, value)
            elif value and (kind == "tc" or unit == "s"):  # a time constant
                band = narrowed(band, round(1 / (2 * math.pi * value), 4), None)
            else:
                band = narrowed(band, value, None)
    return band


def prefilter(original: str, band: Passband, rereferenced: bool) -> str:
    """A channel's text: the file's own, with the edges that have changed since in its place."""
    parts = [original]
    if band != (None, None) and from_prefilters([original]) != band:
        edges = zip(("HP", "LP"), band, strict=True)
        parts = [
            f"{kind}:{edge:.6f}".rstrip("0").rstrip(".") + "Hz" for kind, edge in edges if edge
        ]
        parts.append(_EDGE.sub("", original))
    if rereferenced and REREFERENCED not in original:
        parts.append(REREFERENCED)
    return " ".join(" ".join(parts).split())
