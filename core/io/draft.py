"""A recording as a file holds it, before units, types and true times are settled."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING

from ..events import Event
from ..recording import Source
from .passband import Passband
from .stretches import Stretch, lay_out

if TYPE_CHECKING:
    import mne

#: Seconds of samples that a footer, or padding to a whole block, may amount to.
_LONGEST_PADDING = 1.0


@dataclass
class Label:
    """What a file says about a channel. `unit` is as the file spells it; "" is not stated.

    `type` is None unless a file states it. `stated_by` names the side file that lists the channel,
    which may give its `group`, and has `vouched` for it if it calls it good. `prefilter` is the
    header's own text on its filters.
    """

    name: str
    unit: str = ""
    type: str | None = None
    position: tuple[float, float, float] | None = None
    bad: bool = False
    group: str = ""
    stated_by: str = ""
    vouched: bool = False
    prefilter: str = ""


@dataclass
class Draft:
    """What a format's reader returns.

    `source` counts stored samples and gives the file's own numbers. `breaks` maps each stored
    sample that follows an interruption to its true time, or to None where that is not known; no
    read crosses one. `events` are on the true time axis, and `marks` on that of the stored
    samples, which leaves the gaps out. `stated_kind` is "eeg", "ieeg" or "meg" where a BIDS name
    says so. `subject` is the header's text on the patient: it tells files of two people apart, and
    is never stored. A part of a split file that `is_later_part` lacks the parts before it.
    """

    labels: list[Label]
    sfreq: float
    n_stored: int
    source: Source
    breaks: dict[int, float | None] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    marks: list[Event] = field(default_factory=list)
    start_time: datetime | None = None
    warnings: list[str] = field(default_factory=list)
    info: Callable[[], mne.Info] | None = None
    stated_kind: str | None = None
    subject: str = ""
    first_samp: int = 0
    passband: Passband = (None, None)
    rereferenced: bool = False
    is_later_part: bool = False

    @property
    def ch_names(self) -> list[str]:
        """The channels' names, as the file has them."""
        return [label.name for label in self.labels]

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end, gaps included."""
        return self.stretches()[-1].stop / self.sfreq

    def stretches(self) -> list[Stretch]:
        """Where the stored samples lie on the true time axis."""
        return lay_out(self.n_stored, self.breaks, self.sfreq)

    def true_events(self) -> list[Event]:
        """The events and the marks, all on the true time axis."""
        stretches, events = self.stretches(), list(self.events)
        firsts = [stretch.stored for stretch in stretches]
        for mark in self.marks:
            home = stretches[max(bisect_right(firsts, mark.onset * self.sfreq + 1e-3) - 1, 0)]
            events.append(replace(mark, onset=mark.onset + (home.start - home.stored) / self.sfreq))
        return events

    def note_unread(self, n_samples: float) -> None:
        """Warn of samples past the end that the header declares, unless they could be padding."""
        if n_samples >= _LONGEST_PADDING * self.sfreq:
            self.warnings.append(
                f"The file goes on for {n_samples / self.sfreq:,.6g} s past the length that its "
                "header states. That part was not read."
            )

    def note_cut(self, expected: float | None = None) -> None:
        """Warn that the file ends early; `expected` is the length that its header promises."""
        whole = f" of {expected / self.sfreq:,.6g} s" if expected else ""
        self.warnings.append(
            f"The file is cut short (truncated): only the first "
            f"{self.n_stored / self.sfreq:,.6g} s{whole} could be read."
        )

    def split_trials(self, lengths: Sequence[int]) -> None:
        """Lay trials of these lengths end to end, each a segment of its own."""
        start = 0
        for length in lengths[:-1]:
            start += length
            self.breaks[start] = None
        if len(lengths) > 1:
            self.warnings.append(
                f"The file holds {len(lengths):,} separate trials. They are shown end to end, and "
                "nothing is filtered across their joins."
            )


def listed(names: Sequence[str], most: int = 6) -> str:
    """Some names for a message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def numbered(n_channels: int, unit: str = "") -> list[Label]:
    """Labels for channels that the file does not name."""
    return [Label(str(number + 1), unit) for number in range(n_channels)]
