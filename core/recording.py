"""A recording of any length, read one window at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .events import Event, is_bad_mark
from .sensors.channels import BRAIN_TYPES, INTRACRANIAL_TYPES, Channel
from .sensors.labels import named
from .signal.chunks import Chunk as Chunk
from .signal.chunks import chunks

if TYPE_CHECKING:
    import mne

#: Channels that a message names before it trails off.
_MOST_NAMED = 40

Signal = NDArray[np.floating[Any]]

#: Gives samples `start` to `stop` of the listed channels as a new (n_picks, n_times) array.
Source = Callable[[int, int, Sequence[int]], Signal]


@dataclass(frozen=True, eq=False)
class Recording:
    """Channels at one rate, in SI units, on a true time axis.

    Samples stay in the file until `read` asks for them. Gaps read as zeros, and missing samples
    as NaN. `read_recording` opens a file as one, and `from_array` wraps an array.

    Attributes
    ----------
    channels : tuple of Channel
        One for each row of the signal.
    sfreq : float
        The sampling rate in Hz. Sample `i` lies `i / sfreq` seconds after the first.
    n_times : int
        Samples from the first to the last, gaps included.
    source : callable
        Gives samples `start` to `stop` of the listed channels as a new array.
    segments : tuple of (int, int)
        Start and stop sample of each stretch that was recorded without a break. Two may touch,
        as epochs do.
    annotations : tuple of Event
        The recording's own marks.
    start_time : datetime or None
        The clock time of the first sample.
    warnings : tuple of str
        What the reader had to guess or leave out.
    info : callable or None
        Loads MNE's measurement info, where the file had more of it than `channels` can hold.
    first_samp : int
        MNE's count of the samples that were acquired before the first.
    passband : tuple of (float or None)
        The high-pass and low-pass edges in Hz that the signal has been through, where known.
    rereferenced : bool
        Whether it has been given another reference than the amplifier's.
    unusable : tuple of Event, or None
        The stretches that methods skip. None stands for the marks whose text starts with "bad"
        and the faults in the signal; `dataclasses.replace(recording, unusable=())` skips nothing.
    examined : bool
        Whether the signal has been consulted on what each channel is.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens.core import Recording
    >>> recording = Recording.from_array(np.zeros((3, 512)), 256, ["Fp1", "Fp2", "ECG"])
    >>> recording.duration, recording.brain_picks()
    (2.0, [0, 1])
    >>> recording.select(["eeg"]).read(0, 256).shape
    (2, 256)
    """

    channels: tuple[Channel, ...]
    sfreq: float
    n_times: int
    source: Source = field(repr=False)
    segments: tuple[tuple[int, int], ...] = ()
    annotations: tuple[Event, ...] = field(default=(), repr=False)
    start_time: datetime | None = None
    warnings: tuple[str, ...] = ()
    info: Callable[[], mne.Info] | None = field(default=None, repr=False)
    first_samp: int = 0
    passband: tuple[float | None, float | None] = (None, None)
    rereferenced: bool = False
    unusable: tuple[Event, ...] | None = field(default=None, repr=False)
    examined: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        if not (math.isfinite(self.sfreq) and self.sfreq > 0):
            raise InputError(f"The sampling rate must be above 0 Hz, not {self.sfreq:g}.")
        if not self.channels or self.n_times < 1:
            raise InputError(f"The recording holds no {'samples' if self.channels else 'signals'}.")
        if not self.segments:
            object.__setattr__(self, "segments", ((0, self.n_times),))

    @classmethod
    def from_array(
        cls,
        data: ArrayLike,
        sfreq: float,
        channels: Sequence[Channel | str] | None = None,
        **details: Any,
    ) -> Recording:
        """Wrap an array. One of float32 or float64 is not copied.

        Parameters
        ----------
        data : array, shape (n_channels, n_times)
            In SI units: V, T or T/m.
        sfreq : float
            The sampling rate in Hz.
        channels : sequence of Channel or str, optional
            Bare names are typed by their labels. By default the channels are EEG, numbered from 1.
        **details
            Any of `segments`, `annotations`, `start_time`, `warnings` and `info`.

        Returns
        -------
        Recording
        """
        array = np.atleast_2d(np.asarray(data))
        if array.ndim != 2 or array.dtype.kind not in "fiu":
            raise InputError(
                f"Expected real numbers shaped (n_channels, n_times), not {array.dtype} "
                f"shaped {array.shape}."
            )
        if array.dtype != np.float32:
            array = array.astype(np.float64, copy=False)
        if channels is None:
            channels = [str(number + 1) for number in range(len(array))]
        if len(channels) != len(array):
            raise InputError(f"There are {len(channels)} names for {len(array)} channels.")
        bare = iter(named(c for c in channels if not isinstance(c, Channel)))
        return cls(
            tuple(c if isinstance(c, Channel) else next(bare) for c in channels),
            float(sfreq),
            array.shape[1],
            lambda start, stop, picks: array[list(picks), start:stop],
            **details,
        )

    @property
    def ch_names(self) -> list[str]:
        """The channels' names."""
        return [channel.name for channel in self.channels]

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return self.n_times / self.sfreq

    @property
    def n_stored(self) -> int:
        """Samples that were recorded, gaps not counted."""
        return sum(stop - start for start, stop in self.segments)

    @property
    def gaps(self) -> list[tuple[float, float]]:
        """Onset and duration of each pause, in seconds."""
        ends = [0, *(stop for _, stop in self.segments)]
        starts = [*(start for start, _ in self.segments), self.n_times]
        return [
            (end / self.sfreq, (start - end) / self.sfreq)
            for end, start in zip(ends, starts, strict=True)
            if start > end
        ]

    def read(
        self, start: int = 0, stop: int | None = None, picks: Iterable[int] | None = None
    ) -> Signal:
        """Read a window, cut to the recording's limits.

        Parameters
        ----------
        start, stop : int
            The first sample, and the one after the last. By default, all.
        picks : iterable of int, optional
            The channels, in the order wanted. By default, all.

        Returns
        -------
        array, shape (n_picks, n_times)
            A new array of float32 or float64, in SI units.
        """
        start = min(max(int(start), 0), self.n_times)
        stop = self.n_times if stop is None else min(max(int(stop), start), self.n_times)
        rows = list(range(len(self.channels)) if picks is None else map(int, picks))
        if stop == start or not rows:
            return np.zeros((len(rows), stop - start), np.float32)
        return self.source(start, stop, rows)

    def chunks(self, size: int, pad: int = 0) -> Iterator[Chunk]:
        """Cover the recorded samples in chunks of `size`; neither chunk nor pad crosses a gap."""
        return chunks(self.segments, size, pad)

    def brain_picks(self) -> list[int]:
        """The good channels that record the brain."""
        return [i for i, c in enumerate(self.channels) if c.type in BRAIN_TYPES and not c.bad]

    def find(self, wanted: Iterable[str]) -> list[int]:
        """The channels with these names, types or groups.

        Case, prefix and reference may be left off. Without scalp EEG, "eeg" finds the contacts.
        """
        found: list[int] = []
        for word in wanted:
            key = word.strip().lower()
            rows = list(enumerate(self.channels))
            matches = (
                [i for i, c in rows if c.name == word]
                or [i for i, c in rows if key in (c.name.lower(), c.short_name.lower())]
                or [i for i, c in rows if c.type == key]
                or [i for i, c in rows if c.group_name.lower() == key]
                or [i for i, c in rows if key == "eeg" and c.type in INTRACRANIAL_TYPES]
            )
            if not matches:
                names = ", ".join(self.ch_names[:_MOST_NAMED]) + ", …" * (len(rows) > _MOST_NAMED)
                raise InputError(f"There is no channel {word!r}. The recording has {names}.")
            found += matches
        return list(dict.fromkeys(found))

    def pick(self, picks: Iterable[int]) -> Recording:
        """The same recording with only these channels, in this order.

        An annotation goes with its channels, if all of them are left out.
        """
        kept = list(picks)
        gone = set(self.ch_names) - {self.channels[i].name for i in kept}
        annotations = self.annotations
        if gone:
            annotations = tuple(e for e in annotations if not e.channels or set(e.channels) - gone)
        return replace(
            self,
            channels=tuple(self.channels[i] for i in kept),
            source=lambda start, stop, rows: self.source(start, stop, [kept[i] for i in rows]),
            annotations=annotations,
        )

    def with_bads(self, names: Iterable[str]) -> Recording:
        """The same recording with exactly these channels marked bad."""
        bad = set(names)
        return replace(self, channels=tuple(replace(c, bad=c.name in bad) for c in self.channels))

    def select(self, channels: Sequence[str] = (), bads: Sequence[str] | None = None) -> Recording:
        """Keep `channels` (by default all), after marking exactly `bads`; both as for `find`."""
        marked = self
        if bads is not None:
            marked = self.with_bads(self.channels[index].name for index in self.find(bads))
        return marked.pick(self.find(channels)) if channels else marked

    def crop(self, start: int, stop: int) -> Recording:
        """Samples `start` to `stop` as a recording of their own, whose time starts at 0."""
        start, stop = max(start, 0), min(stop, self.n_times)
        segments = tuple(
            (max(first, start) - start, min(last, stop) - start)
            for first, last in self.segments
            if first < stop and last > start
        )
        if not segments:
            raise InputError("Nothing was recorded in that stretch.")
        begin, end = start / self.sfreq, stop / self.sfreq
        return replace(
            self,
            n_times=stop - start,
            source=lambda first, last, rows: self.source(first + start, last + start, rows),
            segments=segments,
            annotations=_cropped(self.annotations, begin, end),
            start_time=self.start_time and self.start_time + timedelta(seconds=begin),
            first_samp=self.first_samp + start,
            unusable=self.unusable and _cropped(self.unusable, begin, end, every_span=True),
        )


def _cropped(
    events: Iterable[Event], begin: float, end: float, *, every_span: bool = False
) -> tuple[Event, ...]:
    """The events that start in a window, and the part of a bad span that reaches into it."""
    kept = []
    for event in events:
        rest = event.onset + event.duration - begin
        if begin <= event.onset < end:
            kept.append(replace(event, onset=event.onset - begin))
        elif event.onset < begin and rest > 0 and (every_span or is_bad_mark(event)):
            kept.append(replace(event, onset=0.0, duration=rest))
    return tuple(kept)


def bridge_missing(data: Signal) -> NDArray[np.bool_]:
    """Join straight lines across NaN and infinite samples, in place, and return where they were.

    Filters can then run over the array. A channel without any finite sample becomes zero.
    """
    missing = ~np.isfinite(data)
    for row in np.flatnonzero(missing.any(axis=-1)):
        holes, known = np.flatnonzero(missing[row]), np.flatnonzero(~missing[row])
        data[row, holes] = np.interp(holes, known, data[row, known]) if known.size else 0.0
    return missing
