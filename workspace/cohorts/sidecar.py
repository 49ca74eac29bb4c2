"""The JSON files that BIDS wants beside a cleaned recording."""

from collections.abc import Mapping

from ...core.cleaning.report import Report
from ...core.io.side_files import entities, metadata
from ...core.recording import Recording
from ...core.version import VERSION
from .plan import Item

_UNKNOWN = "n/a"
#: What cleaning leaves as it was, and so is copied from the source's own JSON.
_CARRIED = (
    *("TaskName", "TaskDescription", "PowerLineFrequency", "HardwareFilters", "Manufacturer"),
    *("ManufacturersModelName", "EEGGround", "iEEGGround", "EEGPlacementScheme", "DewarPosition"),
)
_PREFIXES = {"eeg": "EEG", "ieeg": "iEEG"}


def sidecar(item: Item, kind: str, cleaned: Recording, report: Report) -> Mapping[str, object]:
    """What the signal is, and what was done to it."""
    source = metadata(item.folder / item.source)
    earlier = source.get("SoftwareFilters")
    stages = {f"SpikeLens {name}": {"Summary": text} for name, text in report["stages"].items()}
    return {
        "Description": "Cleaned by SpikeLens.",
        "TaskName": entities(item.record).get("task", "unknown"),
        "PowerLineFrequency": _UNKNOWN,
        **_of_kind(kind, cleaned, source, report),
        **{key: source[key] for key in _CARRIED if key in source},
        "SamplingFrequency": cleaned.sfreq,
        "RecordingDuration": cleaned.duration,
        "RecordingType": "continuous" if len(cleaned.segments) == 1 else "discontinuous",
        "SoftwareFilters": (earlier if isinstance(earlier, dict) else {}) | stages or _UNKNOWN,
        "RawSources": [item.source],
        "SpikeLens": {"Version": VERSION, "Settings": item.settings, "Cleaning": report},
    }


def _of_kind(
    kind: str, cleaned: Recording, source: Mapping[str, object], report: Report
) -> Mapping[str, object]:
    if kind == "meg":
        from mne.io.constants import FIFF

        points = {point["kind"] for point in (cleaned.info and cleaned.info()["dig"]) or ()}
        return {
            "DewarPosition": _UNKNOWN,
            "DigitizedLandmarks": FIFF.FIFFV_POINT_CARDINAL in points,
            "DigitizedHeadPoints": FIFF.FIFFV_POINT_EXTRA in points,
        }
    key = f"{_PREFIXES[kind]}Reference"
    named = ", ".join(sorted({c.reference for c in cleaned.channels if c.reference}))
    reference = source.get(key) or named or _UNKNOWN
    if cleaned.rereferenced and (changed := report["stages"].get("reref")):
        reference = f"Changed by SpikeLens: {changed}"
    return {key: reference}


def coordinate_system(kind: str) -> Mapping[str, object]:
    """The frame of `electrodes.tsv`."""
    prefix = _PREFIXES[kind]
    return {
        f"{prefix}CoordinateSystem": "Other",
        f"{prefix}CoordinateUnits": "m",
        f"{prefix}CoordinateSystemDescription": "The origin of the source recording's positions, "
        "with x to the right, y to the front and z up.",
    }
