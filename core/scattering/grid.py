"""What a sweep over p, J and Q tries, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ..errors import InputError
from .marks import Tally
from .params import ScatterParams

T = TypeVar("T", int, float)

#: The values of p and of Q that a sweep tries unless it is given others.
EXPONENTS, PER_OCTAVE = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0), (1, 2, 4)


@dataclass(frozen=True)
class Trial:
    """A setting with its threshold, on the part that chose that threshold and on the rest."""

    params: ScatterParams
    threshold: float
    chosen_on: Tally
    held_out: Tally

    def __str__(self) -> str:
        def both(first: int | None, second: int | None) -> str:
            return " and ".join(dict.fromkeys(str(value or "auto") for value in (first, second)))

        values = self.params
        return (
            f"p = {values.p:g}, J = {both(values.j1, values.j2)}, "
            f"Q = {both(values.q1, values.q2)}, threshold {self.threshold:.2f}"
        )


@dataclass(frozen=True)
class Sweep:
    """Every trial, the setting that it started from, and the time in seconds that parts them."""

    trials: list[Trial]
    start: Trial
    split: float

    @property
    def best(self) -> Trial:
        """The highest F1 before `split`; of equals, the one nearest to the start in p and Q."""

        def rank(trial: Trial) -> tuple[float, float, int, int]:
            values, start = trial.params, self.start.params
            nearness = -abs(values.p - start.p), -abs(values.q1 - start.q1)
            return trial.chosen_on.f1, *nearness, values.j1 or 0

        return max(self.trials, key=rank)

    def summary(self) -> list[str]:
        """What was chosen, and whether it helped, in sentences."""
        best = self.best
        helped = best.held_out.f1 > self.start.held_out.f1
        return [
            f"Chosen on the first {self.split:.0f} s: {best}, with F1 {best.chosen_on.f1:.2f}.",
            f"On the rest it gives {best.held_out}.",
            f"The start, {self.start}, gives {self.start.held_out} there: "
            + ("the choice does better." if helped else "the choice does no better."),
        ]


def values_in(text: str, name: str, kind: Callable[[str], T]) -> list[T]:
    """The numbers of a list such as "1, 2, 4"."""
    try:
        return [kind(word) for word in text.replace(",", " ").split()]
    except ValueError:
        numbers = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{name} must be {numbers} with commas between, not {text!r}.") from None
