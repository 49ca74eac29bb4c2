"""Find in the signal the stretches that no brain made: flat, clipped, padded or calibration."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..recording import Recording, Signal
from ..signal.budget import how_many
from .channels import MEG_TYPES
from .groups import rows_by_group
from .lead_in import electrodes_off
from .spans import Span, merged, runs, shared_by, without

#: Hz. The pass over the whole recording looks at this many samples a second, and at all of them
#: only where those repeat.
_GLANCE_RATE = 16
#: No live input holds one value for this many seconds, and this many samples. A spike whose tip
#: is clipped is shorter, and is still searched.
_FLAT_SECONDS, _FLAT_SAMPLES = 0.25, 16
#: Seconds. Flat runs this close are one stretch: a saturated input swings from rail to rail.
_JOIN_SECONDS = 0.5
#: Seconds added at each end, for the jump into the stretch and out of it.
_MARGIN_SECONDS = 0.1
#: Seconds. A channel that never moves for longer than this is a noise-free drawing, not a fault.
_SHORTEST_LIFE = 2.0
#: Repeated values, over all channels, that make padding at either end however short it is.
_FEWEST_PADDED = 12
#: In calibration all inputs carry one signal: their differences fall to this share of the usual,
#: and what they have in common is this many times larger than those.
_CALIBRATION_LEFT, _CALIBRATION_COMMON = 0.25, 8.0
_FEWEST_TO_COMPARE, _CALIBRATION_SECONDS = 4, 2


class _Flat(NamedTuple):
    start: int
    stop: int
    value: float


def find_faults(recording: Recording) -> tuple[Event, ...]:
    """The stretches of the good brain channels that are not brain signal, labelled with why.

    It reads the recording once. A stretch names channels if it spoils no more than half of them.
    """
    picks = recording.brain_picks()
    if not picks:
        return ()
    brain = recording.pick(picks)
    scan = _Scan(brain)
    step = how_many(len(picks), copies=2, multiple=scan.second)
    for chunk in brain.chunks(step, scan.shortest):
        scan.feed(brain.read(chunk.first, chunk.last), chunk.first, chunk.inner)
    whole, partial = scan.flat_stretches()
    whole += [(span, "calibration") for span in scan.calibration()]
    whole += electrodes_off(brain, [span for span, _ in whole])
    if not without(brain.segments, [span for span, _ in whole]):
        whole = []

    def event(span: Span, reason: str, names: Sequence[str] = ()) -> Event:
        return Event(span[0] / brain.sfreq, (span[1] - span[0]) / brain.sfreq, reason, tuple(names))

    events = [event(*stretch) for stretch in whole]
    events += [event(span, reason, names) for (span, reason), names in partial.items()]
    return tuple(sorted(events, key=lambda found: found.onset))


class _Scan:
    """What one pass keeps: flat runs, extremes, and two numbers a second."""

    def __init__(self, brain: Recording) -> None:
        self.brain, n_channels = brain, len(brain.channels)
        self.stride = max(int(brain.sfreq / _GLANCE_RATE), 1)
        self.second = self.stride * _GLANCE_RATE
        self.shortest = max(round(_FLAT_SECONDS * brain.sfreq), _FLAT_SAMPLES)
        self.flats: list[list[_Flat]] = [[] for _ in range(n_channels)]
        self.low, self.high = np.full(n_channels, np.inf), np.full(n_channels, -np.inf)
        groups = rows_by_group(brain.channels).values()
        electric = [rows for rows in groups if brain.channels[rows[0]].type not in MEG_TYPES]
        self.compared = max(electric, key=len, default=[])
        self.seconds: list[NDArray[np.float64]] = []

    def feed(self, data: Signal, first: int, inner: slice) -> None:
        glance = np.ascontiguousarray(data[:, inner.start % self.stride :: self.stride])
        self.low = np.fmin(self.low, np.fmin.reduce(glance, axis=1))
        self.high = np.fmax(self.high, np.fmax.reduce(glance, axis=1))
        held = _held(glance)
        for row in np.flatnonzero((held[:, 2:] & held[:, 1:-1] & held[:, :-2]).any(axis=1)):
            self.flats[row] += [
                _Flat(first + start, first + stop + 1, float(data[row, start]))
                for start, stop in runs(_held(data[row]), self.shortest - 1)
            ]
        n_seconds = (inner.stop - inner.start) // self.second
        if len(self.compared) >= _FEWEST_TO_COMPARE and n_seconds:
            own = glance[self.compared, inner.start // self.stride :][:, : n_seconds * _GLANCE_RATE]
            with np.errstate(invalid="ignore"):
                changes = np.diff(own.reshape(len(own), n_seconds, -1))
                common = changes.mean(axis=0)
                left = np.abs(changes - common).mean(axis=0).mean(axis=1)
            starts = first + inner.start + self.second * np.arange(n_seconds)
            self.seconds.append(np.array([starts, np.abs(common).mean(axis=1), left]))

    def calibration(self) -> list[Span]:
        if not self.seconds:
            return []
        starts, common, left = np.nan_to_num(np.concatenate(self.seconds, axis=1))
        gone = left < _CALIBRATION_LEFT * np.quantile(left, 0.75)
        found = starts[gone & (common > _CALIBRATION_COMMON * left)].astype(int).tolist()
        spans = merged([(start, start + self.second) for start in found], self.second)
        long = [(a, b) for a, b in spans if b - a >= _CALIBRATION_SECONDS * self.second]
        return self._widened(long, self.second)  # its first and last second are mixed

    def flat_stretches(self) -> tuple[list[tuple[Span, str]], dict[tuple[Span, str], list[str]]]:
        """Those of all channels with their reasons, and the names of those that share others."""
        brain = self.brain
        margin, join = (round(s * brain.sfreq) for s in (_MARGIN_SECONDS, _JOIN_SECONDS))
        by_row = [merged([flat[:2] for flat in flats], join) for flats in self.flats]
        by_row = [spans if self._lives_beside(spans) else [] for spans in by_row]
        shared = merged([*shared_by(by_row, len(by_row) // 2 + 1), *self._short_padding()])
        ends = {edge for segment in brain.segments for edge in segment}
        whole = []
        for span in shared:
            reasons = [self._reason(row, span) for row in range(len(by_row))]
            reason = "padding" if ends & set(span) else max(reasons, key=reasons.count)
            whole.append((self._widened([span], margin)[0], reason))
        partial: dict[tuple[Span, str], list[str]] = {}
        for row, spans in enumerate(by_row):
            for span in without(spans, [span for span, _ in whole]):
                key = (self._widened([span], margin)[0], self._reason(row, span))
                partial.setdefault(key, []).append(brain.channels[row].name)
        return whole, partial

    def _lives_beside(self, spans: Sequence[Span]) -> bool:
        lives = without(self.brain.segments, spans)
        longest = max((stop - start for start, stop in lives), default=0)
        return longest >= _SHORTEST_LIFE * self.brain.sfreq

    def _reason(self, row: int, span: Span) -> str:
        flats = self.flats[row]
        index = bisect_right(flats, span[0], key=lambda flat: flat.stop)
        if index == len(flats):
            return "flat"
        value = flats[index].value
        if not np.isfinite(value):
            return "missing"
        return "clipped" if value and not self.low[row] < value < self.high[row] else "flat"

    def _short_padding(self) -> Iterator[Span]:
        """Writers fill a file's last record, and some its first, with one value."""
        brain = self.brain
        first, last = brain.segments[0][0], brain.segments[-1][1]
        if last - first < _SHORTEST_LIFE * brain.sfreq + 2 * self.shortest:
            return
        head = _held(brain.read(first, first + self.shortest)).all(axis=0)
        tail = _held(brain.read(last - self.shortest, last)).all(axis=0)[::-1]
        n_head, n_tail = (int(np.argmin(held)) for held in (head, tail))
        if n_head * len(brain.channels) >= _FEWEST_PADDED:
            yield first, first + n_head + 1
        if n_tail * len(brain.channels) >= _FEWEST_PADDED:
            yield last - n_tail - 1, last

    def _widened(self, spans: Sequence[Span], margin: int) -> list[Span]:
        return merged((max(a - margin, 0), min(b + margin, self.brain.n_times)) for a, b in spans)


def _held(data: Signal) -> NDArray[np.bool_]:
    """Where the next sample repeats this one; a missing sample repeats a missing one."""
    missing = np.isnan(data)
    return np.asarray((data[..., 1:] == data[..., :-1]) | (missing[..., 1:] & missing[..., :-1]))
