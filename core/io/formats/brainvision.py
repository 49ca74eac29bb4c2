"""BrainVision: a header (`.vhdr`, or V-Amp's `.ahdr`), a file of samples and one of markers."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...events import Event
from .. import limits
from ..decoding import Settings, ends_within_a_line, read_sections
from ..disk import DiskArray, Spool, frames, matrix_source
from ..draft import Draft, Label
from ..finding import beside, companion
from ..params import ReadParams
from ..passband import from_prefilters
from ..positions import on_head

_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
#: Type, text, position, size, channel and date. MNE's export leaves commas in the text uncoded.
_MARKER = re.compile(r"([^,]*),(.*?),\s*(\d+)\s*,\s*(\d*)\s*,\s*(-?\d*)\s*(?:,(\d{14,}|0*))?\s*")
#: A channel's number, perhaps its name and resolution, then its low and high cutoff and notch.
_FILTER_ROW = re.compile(r"\d+\s+(?:.*?V\s+)?(DC|Off|[\d.]+)\s+(Off|[\d.]+)\s+(?:Off|\d+)\b")


def read(path: Path, params: ReadParams) -> Draft:
    """Read the header and the markers; binary samples stay in their file."""
    sections = read_sections(path)
    if "common infos" not in sections:
        raise InputError(f"{path.name} is not a BrainVision header: it has no [Common Infos].")
    common = Settings(sections["common infos"])
    if not common.get("datatype", "TIMEDOMAIN").upper().endswith("TIMEDOMAIN"):
        raise InputError(f"{path.name} holds spectra, not signals in time.")
    count = int(common["numberofchannels"])
    limits.check_channels(count)
    labels, gains = _channels(sections, count)
    samples = companion(path, common["datafile"].replace("$b", path.stem))
    axis = int(common.get("dataorientation", "").upper() != "VECTORIZED")
    declared = int(common.get("datapoints") or 0)
    if path.suffix.lower() == ".ahdr":  # its samples hold one more channel than it lists
        gains.append(1.0)
    if common.get("dataformat", "BINARY").upper() == "BINARY":
        binary = Settings(sections.get("binary infos", []))
        array, cut = _binary(samples, binary, len(gains), axis, declared)
    else:
        array, cut = _ascii(samples, Settings(sections.get("ascii infos", [])), len(gains), axis)
    sfreq = 1e6 / float(common["samplinginterval"])
    if math.isclose(sfreq, round(sfreq), rel_tol=1e-6):  # the interval is rounded
        sfreq = float(round(sfreq))
    draft = Draft(labels, sfreq, array.shape[1 - axis], matrix_source(array, axis, gains))
    if cut or draft.n_stored < declared:
        draft.note_cut(declared)
    if isinstance(array.file, Path):
        present = (samples.stat().st_size - array.offset) // (array.dtype.itemsize * len(gains))
        draft.note_unread(present - draft.n_stored)
    draft.passband = from_prefilters(_filters(sections.get("comment", [])))
    if name := common.get("markerfile", "").replace("$b", path.stem):
        markers = beside(path, name) or beside(path, path.stem + Path(name).suffix)
        if markers:
            _add_markers(draft, markers)
        else:
            draft.warnings.append(f"The marker file {name} is missing, so there are no markers.")
    if (length := int(common.get("segmentdatapoints") or 0)) > 0:
        draft.split_trials([length] * math.ceil(draft.n_stored / length))
    return draft


def _filters(comment: list[str]) -> list[str]:
    """The commonest row of each of the Recorder's tables, of amplifier and software filters."""
    tables: list[list[str]] = []
    unit = ""
    for line in comment:
        if title := re.search(r"Low Cutoff \[(s|Hz)\]\s+High Cutoff", line):
            unit = title[1]
            tables.append([])
        elif tables and (row := _FILTER_ROW.match(line)):
            tables[-1].append(f"HP:{row[1]}{unit} LP:{row[2]}Hz")
    return [max(rows, key=rows.count) for rows in tables if rows]


def _fields(entry: str, count: int) -> list[str]:
    fields = [field.replace(r"\1", ",") for field in entry.split(",")]
    return (fields + [""] * count)[:count]


def _channels(sections: dict[str, list[str]], count: int) -> tuple[list[Label], list[float]]:
    entries = Settings(sections.get("channel infos", []))
    places = Settings(sections.get("coordinates", []))
    labels, gains, points = [], [], []
    for key in (f"ch{number + 1}" for number in range(count)):
        name, _, resolution, unit = _fields(entries[key], 4)
        labels.append(Label(name, unit.strip() or "µV"))  # the format's default
        gains.append(float(resolution.strip() or 1))
        radius, theta, phi = (float(field or 0) for field in _fields(places.get(key, ""), 3))
        theta, phi = math.radians(theta), math.radians(phi)
        level = radius * math.sin(theta)
        points.append((level * math.cos(phi), level * math.sin(phi), radius * math.cos(theta)))
    on_head(labels, points)
    return labels, gains


def _binary(
    path: Path, settings: Settings, count: int, axis: int, declared: int
) -> tuple[DiskArray, bool]:
    kind = settings["binaryformat"].upper()
    if kind not in _DTYPES:
        raise ValueError(f"its samples are of the unknown type {kind}")
    order = ">" if settings.get("usebigendianorder", "").upper() == "YES" else "<"
    array, rest = frames(path, order + _DTYPES[kind], count, int(settings.get("dataoffset") or 0))
    if axis:
        return array, rest > 0
    if array.shape[0] < declared or (rest and not declared):
        raise InputError(f"{path.name} is cut short (truncated): its last channels are missing.")
    return DiskArray(path, array.dtype, (count, declared or array.shape[0]), array.offset), False


def _ascii(path: Path, settings: Settings, count: int, axis: int) -> tuple[DiskArray, bool]:
    spool, width, cut = Spool(), count if axis else 0, False
    comma = "." if settings.get("decimalsymbol") == "," else " "
    with open(path, encoding="latin-1") as file:
        for number, line in enumerate(file, 1):
            if number <= int(settings.get("skiplines") or 0) or not line.strip():
                continue
            if cut:
                raise ValueError(f"line {number - 1} of {path.name} lacks some values")
            cells = line.replace(",", comma).split()[int(settings.get("skipcolumns") or 0) :]
            width = width or len(cells)
            if not (cut := len(cells) != width):
                spool.append(np.array(cells, float), np.float32)
    array = spool.rows(np.float32, max(width, 1))
    if array.shape[axis] != count:
        raise InputError(f"{path.name} is cut short (truncated): its last channels are missing.")
    return array, cut


def _add_markers(draft: Draft, path: Path) -> None:
    names = {str(row): (label.name,) for row, label in enumerate(draft.labels, 1)}
    paused = 0.0
    entries = list(Settings(read_sections(path).get("marker infos", [])).values())
    if ends_within_a_line(path):
        draft.warnings.append(f"{path.name} may be cut short (truncated), with markers missing.")
        if entries and entries[-1].count(",") < 3:  # even its position may lack digits
            entries.pop()
    for index, entry in enumerate(entries):
        kind, text, place, size, row, date = _marker_fields(entry)
        if not place.strip().isdigit():
            draft.warnings.append(f"{path.name} has markers without a position; they are left out.")
            continue
        onset = (int(place) - 1) / draft.sfreq
        if kind == "New Segment" and index == 0:
            draft.start_time = _date(date)
            continue
        if kind == "New Segment":
            draft.breaks[int(place) - 1] = None
            if draft.start_time and (resumed := _date(date)):
                paused = (resumed - draft.start_time).total_seconds() - onset
        duration = int(size) / draft.sfreq if size.strip().isdigit() else 0.0
        draft.marks.append(Event(onset, duration, f"{kind}/{text}", names.get(row.strip(), ())))
    if paused > 0.1:
        draft.warnings.append(
            f"Recording paused for {paused:,.1f} s in all, at the New Segment markers. As in "
            "BrainVision's own programs, times leave the pauses out. No filter crosses them."
        )


def _marker_fields(entry: str) -> list[str]:
    if match := _MARKER.fullmatch(entry):
        return [field.replace(r"\1", ",") for field in match.groups("")]
    return _fields(entry, 6)


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text.strip(), "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)
    except ValueError:
        return None
