"""What a lesson's experiment gives back."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from ..sensors.spans import runs

SFREQ = 256.0
TIME = "Time (s)"
#: µV: the SD of every lesson's background.
SD = 10.0
#: Curves of these names have one colour in every lesson.
RECORDED, TRUTH, SIGNAL, REFERENCE = "Recorded", "Truth", "Signal", "Reference"
BACKGROUND, MIDDLE_STATES, TOP_STATE = "Background", ("State 2", "State 3"), "Top state"


@dataclass(frozen=True)
class Panel:
    """Named curves over `x`, or an `image` of (n_rows, n_x) whose `rows` are labelled.

    `unit` is that of the curves or the colours, and `limits` fix their range. `style` is "lines",
    "points", "bars", or "path" for a line with arrows. A curve may bring its own x, as a pair.
    `spans` are stretches of x to shade, and `height` is relative to the other rows'.
    Panels with the same `x_title`, each alone in its row,
    share that axis.
    """

    title: str
    unit: str
    x: Signal | list[str]
    curves: dict[str, Signal | tuple[Signal, Signal]] = field(default_factory=dict)
    image: Signal | None = None
    rows: list[str] = field(default_factory=list)
    x_title: str = TIME
    style: str = "lines"
    log_x: bool = False
    limits: tuple[float, float] | None = None
    spans: list[tuple[float, float]] = field(default_factory=list)
    height: float = 1.0


@dataclass(frozen=True)
class Exhibit:
    """Panels from top to bottom, those in a list side by side; and measured figures by name.

    `shaded` says what the panels' spans are.
    """

    panels: list[Panel | list[Panel]]
    figures: dict[str, float]
    shaded: str = ""

    @property
    def rows(self) -> list[list[Panel]]:
        """The panels, row by row."""
        return [row if isinstance(row, list) else [row] for row in self.panels]


def seconds(n_times: int) -> Signal:
    """The times of a lesson's samples."""
    return np.arange(n_times) / SFREQ


def spans_of(flags: NDArray[np.bool_], times: Signal) -> list[tuple[float, float]]:
    """The stretches of evenly spaced `times` in which a flag is set."""
    half = float(times[1] - times[0]) / 2
    return [(float(times[a]) - half, float(times[b - 1]) + half) for a, b in runs(flags)]


def rms(values: Signal) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))
