"""Neuroscan `.cnt`, with 16 or 32 bits a sample, which its header does not tell apart."""

import struct
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...events import Event
from .. import limits
from ..decoding import decode
from ..disk import DiskArray, Sliceable, matrix_source
from ..draft import Draft, Label
from ..params import ReadParams

_SETUP_BYTES = 900
_ELECTRODE = np.dtype(
    {
        "names": ["name", "bad", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "<i2", "<f4", "<f4"],
        "offsets": [0, 14, 47, 59, 71],
        "itemsize": 75,
    }
)
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}
_REJECT, _ACCEPT = 0xC, 0xD


def read(path: Path, params: ReadParams) -> Draft:
    """Read the header and the event table; samples stay in the file."""
    with open(path, "rb") as file:
        setup = file.read(_SETUP_BYTES)
        if not setup.startswith(b"Version"):
            raise InputError(f"{path.name} is neither a Neuroscan nor an ANT Neuro CNT file.")
        count, sfreq = struct.unpack_from("<H4xH", setup, 370)
        limits.check_channels(count)
        electrodes = np.frombuffer(file.read(count * _ELECTRODE.itemsize), _ELECTRODE, count)
    (declared,), (table,) = (struct.unpack_from("<I", setup, at) for at in (864, 886))
    start, size = _SETUP_BYTES + electrodes.nbytes, path.stat().st_size
    table += max(size - table, 0) // 2**32 * 2**32  # the field overflows in a file past 4 GB
    end = min(table, size) if table > start else size
    width = _sample_bytes(path, start, end, count, (table - start) / count / max(declared, 1))
    array = DiskArray(path, f"<i{width}", ((end - start) // (width * count), count), start)
    run = struct.unpack_from("<i", setup, 894)[0] // width
    samples: Sliceable = _Runs(array, run) if _in_runs(array, run) else array
    gains = electrodes["sensitivity"].astype(float) * electrodes["calibration"] / 204.8
    draft = Draft(
        [Label(decode(e["name"].split(b"\0")[0]), "uV", bad=bool(e["bad"])) for e in electrodes],
        float(sfreq),
        samples.shape[0],
        matrix_source(samples, 1, gains, -gains * electrodes["baseline"]),
    )
    if table > size:
        draft.note_cut((table - start) // (width * count))
    else:
        if declared and declared != draft.n_stored:
            draft.warnings.append(
                f"The header counts {declared:,} samples, but the file holds {draft.n_stored:,}."
            )
        try:
            draft.marks = _events(path, table, array, draft.sfreq)
        except (KeyError, ValueError, struct.error):
            draft.warnings.append("The table of events is cut short or damaged and was not read.")
    with suppress(ValueError):
        stamp = b" ".join(part.split(b"\0")[0] for part in (setup[225:235], setup[235:247]))
        draft.start_time = datetime.strptime(decode(stamp), "%m/%d/%y %H:%M:%S").replace(tzinfo=UTC)
    return draft


def _roughness(values: np.ndarray) -> float:
    """The change from sample to sample against the spread: near 1 for noise, less for a signal."""
    spread = np.abs(values - values.mean(axis=0)).mean(axis=0)
    change = np.abs(np.diff(values, axis=0)).mean(axis=0)
    return float(np.mean(change[spread > 0] / spread[spread > 0])) if spread.any() else 0.0


def _sample_bytes(path: Path, start: int, end: int, count: int, by_header: float) -> int:
    """Two or four. In 32-bit samples the upper halves hardly change; in 16-bit ones, all do."""
    if by_header in (2, 4):
        return int(by_header)
    n_frames = min((end - start) // (4 * count), 2048)
    if n_frames < 2:
        return 2
    halves = DiskArray(path, "<i2", (n_frames, count, 2), start)[:].astype(float)
    lower, upper = np.abs(np.diff(halves, axis=0)).mean(axis=0).T
    changing = lower > 0
    return 4 if changing.any() and np.mean(upper[changing] < lower[changing] / 20) > 0.8 else 2


def _in_runs(array: DiskArray, run: int) -> bool:
    """Old SynAmps files hold `run` samples of each channel in turn; others only claim to."""
    n_times = array.shape[0]
    if run < 2 or n_times < 2 * run:
        return False
    values = array[: min(n_times, 4096 + run) // run * run].astype(float)
    return _roughness(_untangled(values, run)) < _roughness(values)


def _untangled(values: np.ndarray, run: int) -> np.ndarray:
    count = values.shape[1]
    return values.reshape(-1, count, run).transpose(0, 2, 1).reshape(-1, count)


class _Runs:
    """Samples that are stored in runs, as an (n_times, n_channels) array."""

    def __init__(self, array: DiskArray, run: int) -> None:
        self.array, self.run = array, run
        self.shape = (array.shape[0] // run * run, array.shape[1])

    def __getitem__(self, key: tuple[slice, slice]) -> np.ndarray:
        times, channels = key
        first, last = times.start - times.start % self.run, times.stop + -times.stop % self.run
        values = _untangled(self.array[first:last], self.run)
        return values[times.start - first : times.stop - first, channels]


def _events(path: Path, table: int, array: DiskArray, sfreq: float) -> list[Event]:
    with open(path, "rb") as file:
        file.seek(table)
        kind, length, _ = struct.unpack("<BII", file.read(9))
        content = file.read(min(length, 1 << 28))
    frame = array.dtype.itemsize * array.shape[1]
    events: list[Event] = []
    rejected = None
    for at in range(0, length, _EVENT_BYTES[kind]):
        code, key, flags, place = struct.unpack_from("<HBBI", content, at)
        sample = place if kind == 3 else (place - array.offset) // frame
        onset, pad = max(sample - 1, 0) / sfreq, flags & 0xF
        if flags >> 4 == _REJECT:
            rejected = onset
        elif flags >> 4 == _ACCEPT:
            if rejected is not None:
                events.append(Event(rejected, onset - rejected, "BAD_rejected"))
            rejected = None
        elif pad or key:
            events.append(
                Event(onset, 0, f"{'KeyPad' if pad else 'Keyboard'} Response {pad or key}")
            )
        else:
            events.append(Event(onset, 0, str(code)))
    return events
