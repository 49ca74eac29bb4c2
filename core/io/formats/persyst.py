"""Persyst: a layout (`.lay`) and a file of samples (`.dat`)."""

from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from ...errors import InputError
from ...events import Event
from .. import limits
from ..decoding import Settings, ends_within_a_line, read_sections
from ..disk import frames, matrix_source
from ..draft import Draft, numbered
from ..finding import companion
from ..params import ReadParams

_DTYPES = {"0": "<i2", "7": "<i4"}
#: The clock is noted now and then, and drifts; only a longer jump, in seconds, is a pause.
_SHORTEST_PAUSE = 1.0


def read(path: Path, params: ReadParams) -> Draft:
    """Read the layout; samples stay in their file."""
    sections = read_sections(path)
    if "fileinfo" not in sections:
        raise InputError(f"{path.name} is not a Persyst layout: it has no [FileInfo].")
    info = Settings(sections["fileinfo"])
    if info.get("filetype", "Interleaved").lower() != "interleaved":
        raise InputError(
            f"{path.name} only annotates a recording of type {info['filetype']}. Open that file."
        )
    if info["datatype"] not in _DTYPES:
        raise ValueError(f"its samples are of the unknown type {info['datatype']}")
    count = int(info["waveformcount"])
    limits.check_channels(count)
    labels = numbered(count, "uV")
    for name, _, number in (line.rpartition("=") for line in sections.get("channelmap", [])):
        if 0 < int(number) <= count:
            labels[int(number) - 1].name = name
    samples, skipped = companion(path, info["file"]), int(info.get("headerlength") or 0)
    array, rest = frames(samples, _DTYPES[info["datatype"]], count, skipped)
    source = matrix_source(array, 1, float(info["calibration"]))
    draft = Draft(labels, float(info["samplingrate"]), array.shape[0], source)
    if rest:
        draft.note_cut()
    if ends_within_a_line(path):
        draft.warnings.append(f"{path.name} may be cut short (truncated), with comments missing.")
    for fields in (line.split(",", 4) for line in sections.get("comments", [])):
        if len(fields) == 5:
            draft.marks.append(Event(float(fields[0]), float(fields[1]), fields[4]))
    draft.breaks = _pauses(Settings(sections.get("sampletimes", [])), draft.sfreq)
    draft.start_time = _start_time(Settings(sections.get("patient", [])))
    return draft


def _pauses(times: Settings, sfreq: float) -> dict[int, float | None]:
    """`times` gives the time of day, in seconds, at some samples."""
    stamps = sorted((int(float(sample)), float(time)) for sample, time in times.items())
    breaks: dict[int, float | None] = {}
    paused = 0.0
    for (before, then), (sample, now) in pairwise(stamps):
        jump = now - then - (sample - before) / sfreq
        jump += 86_400 * (jump < -43_200)
        if jump > _SHORTEST_PAUSE:
            paused += jump
            breaks[sample] = sample / sfreq + paused
    return breaks


def _start_time(patient: Settings) -> datetime | None:
    text = f"{patient.get('testdate')} {patient.get('testtime', '').split('.')[0]}"
    for date in ("%Y.%m.%d", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y"):
        try:
            return datetime.strptime(text, f"{date} %H:%M:%S").replace(tzinfo=UTC)
        except ValueError:
            continue
    return None
