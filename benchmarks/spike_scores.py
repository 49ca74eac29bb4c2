"""Match detections to marks one to one, best score first, within 0.15 s."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from spikelens.core.io.event_tables import read_events

TOLERANCE = 0.15


@dataclass(frozen=True)
class Marks:
    """The spikes of a recording, and the times near which a detection counts for nothing."""

    spikes: Sequence[float] = ()
    ignored: Sequence[float] = ()


def read_marks(path: Path) -> Marks:
    events = read_events(path)
    return Marks(*([e.onset for e in events if e.label == name] for name in ("spike", "ignore")))


@dataclass
class Tally:
    """Recordings pooled, so that one threshold has to serve them all."""

    threshold: float = 0.5
    ranked: list[tuple[float, bool]] = field(default_factory=list)
    n_spikes: int = 0
    minutes: float = 0.0
    worst: float = 0.0

    def add(self, found: Iterable[tuple[float, float]], marks: Marks, minutes: float) -> None:
        """Count one recording's (time, score) pairs."""
        free, matched = list(marks.spikes), []
        for time, score in sorted(found, key=lambda pair: -pair[1]):
            nearest = min(free, key=lambda mark: abs(mark - time), default=np.inf)
            if abs(nearest - time) <= TOLERANCE:
                free.remove(nearest)
                matched.append((score, True))
            elif all(abs(mark - time) > TOLERANCE for mark in marks.ignored):
                matched.append((score, False))
        self.ranked += matched
        self.n_spikes += len(marks.spikes)
        self.minutes += minutes
        false = sum(score >= self.threshold and not hit for score, hit in matched)
        self.worst = max(self.worst, false / minutes)

    def _called(self) -> list[bool]:
        return [hit for score, hit in self.ranked if score >= self.threshold]

    @property
    def n_found(self) -> int:
        return sum(self._called())

    @property
    def f1(self) -> float:
        return 2 * sum(self._called()) / max(len(self._called()) + self.n_spikes, 1)

    @property
    def false_per_minute(self) -> float:
        return self._called().count(False) / self.minutes

    def __str__(self) -> str:
        if not self.n_spikes:
            return f"{self.false_per_minute:.2f} a minute (worst {self.worst:.1f})"
        return f"{self.f1:.2f} ({self.false_per_minute:.1f})"


def family(name: str) -> str:
    """`planted-depth-1` is of the family `planted-depth`; all `marked-…` are one family."""
    return "marked" if name.startswith("marked") else name.rsplit("-", 1)[0]


def print_table(title: str, rows: dict[str, dict[str, Tally]]) -> None:
    columns = list(next(iter(rows.values())))
    print(f"| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, tallies in rows.items():
        print(f"| {name} | {' | '.join(str(tallies[column]) for column in columns)} |")


def print_families(rows: dict[str, dict[str, Tally]]) -> None:
    """A row for each family. Of discharges added one at a time, the count found is what matters."""
    columns = list(next(iter(rows.values())))
    print(f"| F1 (false calls a minute) | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for name, tallies in rows.items():
        cells = [
            f"{tally.n_found} of {tally.n_spikes}" if name.startswith("single") else str(tally)
            for tally in tallies.values()
        ]
        print(f"| {name} | {' | '.join(cells)} |")
