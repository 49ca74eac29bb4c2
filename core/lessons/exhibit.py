"""What a lesson's experiment gives back."""

from dataclasses import dataclass, field

import numpy as np

from ..recording import Signal

SFREQ = 256.0
TIME = "Time (s)"


@dataclass(frozen=True)
class Panel:
    """Named curves over `x`, or an `image` of (n_rows, n_x) whose `rows` are labelled.

    `style` is "lines", "points" or "bars". A curve may bring its own x, as a pair. `spans` are
    stretches of x to point out. Panels with the same `x_title` share that axis.
    """

    y_title: str
    x: Signal | list[str]
    curves: dict[str, Signal | tuple[Signal, Signal]] = field(default_factory=dict)
    image: Signal | None = None
    rows: list[str] = field(default_factory=list)
    x_title: str = TIME
    style: str = "lines"
    log_x: bool = False
    spans: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Exhibit:
    """Panels, stacked or side by side, and measured figures by their description."""

    panels: list[Panel]
    figures: dict[str, float]
    side_by_side: bool = False


def seconds(n_times: int) -> Signal:
    """The times of a lesson's samples."""
    return np.arange(n_times) / SFREQ


def rms(values: Signal) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))
