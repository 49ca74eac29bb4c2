"""Find in the signal the stretches that no brain made: flat, clipped, padded or calibration."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..recording import Recording, Signal
from ..signal.budget import how_many
from .lead_in import electrodes_off
from .seconds import Seconds
from .spans import Span, merged, shared_by, without

#: Hz. The pass over the whole recording looks at this many samples a second, and at all of them
#: only where those repeat. No calibration signal has a multiple of this frequency.
_GLANCE_RATE = 17
#: No live input holds one value for this many seconds, and this many samples. A spike whose tip
#: is clipped is shorter, and is still searched.
FLAT_SECONDS, FLAT_SAMPLES = 0.25, 16
#: Seconds. Flat runs this close are one stretch: a saturated input swings from rail to rail.
JOIN_SECONDS = 0.5
#: Seconds added at each end, for the jump into the stretch and out of it.
_MARGIN_SECONDS = 0.1
#: Seconds. A channel that never moves for longer than this is a noise-free drawing, not a fault.
_SHORTEST_LIFE = 2.0
#: Repeated values, over all channels, that make padding at either end however short it is.
_FEWEST_PADDED = 12
#: Seconds that a saturated input takes from one rail to the other.
SWING_SECONDS = 0.012


class _Flat(NamedTuple):
    start: int
    stop: int
    value: float


def find_faults(recording: Recording) -> tuple[Event, ...]:
    """The stretches of the good brain channels that are not brain signal, labelled with why.

    It reads the recording once. A stretch names channels if it spoils no more than half of them.
    """
    scan = FaultScan(recording)
    if scan.picks:
        step = how_many(len(recording.channels), copies=2, multiple=scan.second)
        for chunk in recording.chunks(step):
            scan.feed(chunk.start, recording.read(chunk.start, chunk.stop))
    return scan.faults()


class FaultScan:
    """`find_faults` for a caller that is reading the whole recording anyway.

    It keeps flat runs and each channel's extremes.
    """

    def __init__(self, recording: Recording) -> None:
        self.picks = recording.brain_picks()
        self.brain = brain = recording.pick(self.picks or [0])
        self.stride = max(int(brain.sfreq / _GLANCE_RATE), 1)
        self.second = self.stride * _GLANCE_RATE
        self.shortest = max(round(FLAT_SECONDS * brain.sfreq), FLAT_SAMPLES)
        self.flats: list[list[_Flat]] = [[] for _ in self.picks]
        self.low = np.full(len(self.picks), np.inf, np.float32)
        self.high = -self.low
        self.seconds = Seconds(brain, self.second)

    def feed(self, first: int, data: Signal) -> None:
        """Take all channels' samples from `first` on. Stretches come in order, without overlap."""
        if not self.picks:
            return
        glance = data[:, :: self.stride].astype(np.float32)[self.picks]
        self.low = np.fmin(self.low, np.fmin.reduce(glance, axis=1))
        self.high = np.fmax(self.high, np.fmax.reduce(glance, axis=1))
        held = _held(glance)
        suspect = (held[:, 2:] & held[:, 1:-1] & held[:, :-2]).any(axis=1)
        for edge in (data[self.picks, :2], data[self.picks, -2:]):  # a run may cross the border
            suspect |= _held(edge).any(axis=1)
        at_rails = (glance == self.low[:, None]) | (glance == self.high[:, None])
        suspect |= (at_rails[:, 2:] & at_rails[:, 1:-1] & at_rails[:, :-2]).any(axis=1)
        for row in np.flatnonzero(suspect).tolist():
            self._note_flats(row, first, data[self.picks[row]])
        whole = glance[:, : data.shape[1] // self.second * _GLANCE_RATE]
        self.seconds.add(first, whole.reshape(len(whole), -1, _GLANCE_RATE))

    def faults(self) -> tuple[Event, ...]:
        """What was found, once all has been fed."""
        if not self.picks:
            return ()
        brain, sfreq = self.brain, self.brain.sfreq
        self.flats = [[f for f in row if f.stop - f.start >= self.shortest] for row in self.flats]
        whole, partial = self._flat_stretches()
        # A calibration's first and last second are mixed, and a square wave is flat between steps.
        if calibration := self._widened(self.seconds.calibration(), self.second):
            whole = [(rest, why) for span, why in whole for rest in without([span], calibration)]
            whole += [(span, "calibration") for span in calibration]
        whole += electrodes_off(brain, [span for span, _ in whole])
        silences = self.seconds.silences([span for span, _ in whole])
        whole += [(span, "no signal") for span in self._widened(silences, self.second)]
        if not without(brain.segments, [span for span, _ in whole]):
            whole = []
        found = [*((stretch, []) for stretch in whole), *partial.items()]
        return tuple(
            Event(start / sfreq, (stop - start) / sfreq, reason, tuple(names))
            for ((start, stop), reason), names in sorted(found)
        )

    def _note_flats(self, row: int, first: int, signal: Signal) -> None:
        flats, held = self.flats[row], _held(signal) | self._saturated(row, signal)
        edges = np.flatnonzero(np.diff(held, prepend=False, append=False)).reshape(-1, 2)
        at_border = (edges[:, 0] == 0) | (edges[:, 1] == len(held))
        for start, stop in edges[at_border | (np.diff(edges)[:, 0] + 1 >= self.shortest)].tolist():
            flat = _Flat(first + start, first + stop + 1, float(np.float32(signal[start])))
            if flats and flats[-1].stop == flat.start and not start:
                flat = flats.pop()._replace(stop=flat.stop)
            flats.append(flat)

    def _saturated(self, row: int, signal: Signal) -> NDArray[np.bool_]:
        """Where the next sample, like this one, is at a rail or on the way to the other."""
        stored = signal.astype(np.float32)
        at = np.flatnonzero((stored == self.low[row]) | (stored == self.high[row]))
        near = np.diff(at) <= max(SWING_SECONDS * self.brain.sfreq, 1) + 1
        flags = np.zeros(len(signal) - 1, bool)
        if len(at):
            flags[at[0] : at[-1]] = np.repeat(near, np.diff(at))
        return flags

    def _flat_stretches(self) -> tuple[list[tuple[Span, str]], dict[tuple[Span, str], list[str]]]:
        """Those of all channels with their reasons, and the names of those that share others."""
        brain = self.brain
        margin, join = (round(s * brain.sfreq) for s in (_MARGIN_SECONDS, JOIN_SECONDS))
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
        tail = _held(brain.read(last - self.shortest, last)[:, ::-1]).all(axis=0)
        n_head, n_tail = (int(np.argmin(held)) for held in (head, tail))
        if n_head * len(brain.channels) >= _FEWEST_PADDED:
            yield first, first + n_head + 1
        if n_tail * len(brain.channels) >= _FEWEST_PADDED:
            yield last - n_tail - 1, last

    def _widened(self, spans: Sequence[Span], margin: int) -> list[Span]:
        return merged((max(a - margin, 0), min(b + margin, self.brain.n_times)) for a, b in spans)


def _held(data: Signal) -> NDArray[np.bool_]:
    """Where the next sample repeats this one; a missing sample repeats a missing one."""
    held, missing = np.asarray(data[..., 1:] == data[..., :-1]), np.isnan(data)
    return held | (missing[..., 1:] & missing[..., :-1]) if missing.any() else held
