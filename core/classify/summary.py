"""The figures of an evaluation and of a graph of trials, as plain values."""

from dataclasses import asdict, dataclass
from typing import Any

Interval = tuple[float, float]


@dataclass(frozen=True)
class Score:
    """A figure, the ends of its 95 % interval, and what a model blind to the signals gets."""

    value: float
    low: float
    high: float
    chance: float


@dataclass(frozen=True)
class MemberScore:
    """The held-out accuracy of one member of a pipeline, by itself."""

    title: str
    accuracy: float


@dataclass(frozen=True, kw_only=True)
class Summary:
    """An evaluation's figures. KL needs votes, and the last three need shuffled labels.

    `confusion` counts trials, with the true class in rows. `scheme` says how they were held out.
    """

    accuracy: float
    accuracy_interval: Interval
    chance: float
    macro_f1: float
    macro_f1_interval: Interval
    chance_macro_f1: float
    kl: float | None = None
    kl_interval: Interval | None = None
    chance_kl: float | None = None
    model: str
    title: str
    scheme: str
    n_trials: int
    n_tested: int
    classes: list[str]
    confusion: list[list[int]]
    fold_accuracies: list[float]
    members: list[MemberScore]
    notes: list[str]
    shuffled_accuracy: float | None = None
    shuffled_accuracies: list[float] | None = None
    p_value: float | None = None

    @property
    def scores(self) -> dict[str, Score]:
        """Each score that there is, by name."""
        scores = {
            "accuracy": Score(self.accuracy, *self.accuracy_interval, self.chance),
            "macro_f1": Score(self.macro_f1, *self.macro_f1_interval, self.chance_macro_f1),
        }
        if self.kl is not None and self.kl_interval and self.chance_kl is not None:
            scores["kl"] = Score(self.kl, *self.kl_interval, self.chance_kl)
        return scores

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, without the figures that were not measured."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
            if value is not None
        }


@dataclass(frozen=True)
class DegreeShares:
    """Each degree that occurs, and the share of nodes with that degree or more."""

    degree: list[int]
    share: list[float]


@dataclass(frozen=True)
class GraphMeasures:
    """What is measured on a graph of trials.

    `path_length` is the mean over the pairs that are connected, and None if none is. `chosen` and
    `shuffled_taus` are the search's features, and the τ that it reaches on shuffled labels.
    `supervised` features were fitted to the labels.
    """

    limit: float
    tau: float
    agreement: float
    clustering: float
    path_length: float | None
    n_components: int
    chosen: list[str]
    shuffled_taus: list[float]
    mean_degree: float
    ccdf: DegreeShares
    supervised: bool
