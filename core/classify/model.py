"""A fitted pipeline: its members, and how they vote."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from importlib.util import find_spec
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np

from ..errors import InputError
from ..progress import Progress, portion, silent
from .classifiers import fit_shallow
from .extraction import WINDOWS, Blocks, block_key
from .folds import inner_splits
from .metrics import confusion, macro_f1
from .params import ClassifyParams
from .preparation import in_display_units
from .presets import Member, Recipe
from .saving import write_model
from .steps import prior_shift
from .trials import Floats, Layout, Rows, Trials

_ROWS_AT_ONCE = 256
#: The macro F1 by which a contest's last member must do better to be given more weight.
_LEAD = 0.02


class Learner(Protocol):
    """A fitted member."""

    curves: dict[str, list[float]]

    def predict(self, values: Floats) -> Floats:
        """Probabilities, (n_trials, n_classes), from rows of the member's block."""


@dataclass(frozen=True, eq=False)
class Model:
    """Fitted members, one for each of the recipe's.

    `shift` multiplies each class's probability, where the priors are shifted. `amplitude` is the
    training trials' usual standard deviation, in µV, fT or as stored.
    """

    recipe: Recipe
    learners: tuple[Learner, ...] = field(repr=False)
    classes: tuple[str, ...]
    layout: Layout = field(repr=False)
    params: ClassifyParams = field(repr=False)
    shift: tuple[float, ...] = (1.0,)
    amplitude: float = 0.0

    def opinions(self, blocks: Blocks, rows: Rows) -> Floats:
        """Each member's probabilities, (n_members, n_rows, n_classes)."""
        pairs = zip(self.recipe.members, self.learners, strict=True)
        found = np.stack([_opinion(member, learner, blocks, rows) for member, learner in pairs])
        found *= self.shift
        return np.asarray(found / found.sum(axis=-1, keepdims=True))

    def combine(self, opinions: Floats) -> Floats:
        """The weighted mean; or the shares of a hard vote, with that mean as half a ballot."""
        mean = np.average(opinions, axis=0, weights=[m.weight for m in self.recipe.members])
        if not self.recipe.hard:
            return np.asarray(mean)
        ballots = np.eye(len(self.classes))[opinions.argmax(axis=-1)].sum(axis=0)
        return np.asarray((ballots + mean / 2) / (len(opinions) + 0.5))

    def save(self, path: str | PathLike[str]) -> None:
        """Write one file, without pickle. It holds no signals; an SVM keeps some features."""
        channels = [
            [c.name, c.type, c.unit, *((c.site, c.partner) if c.is_read else ("", "")), c.group]
            for c in self.layout.channels
        ]
        header = {
            "title": self.recipe.title,
            "hard": self.recipe.hard,
            "members": [asdict(member) for member in self.recipe.members],
            "classes": self.classes,
            "layout": {**vars(self.layout), "channels": channels},
            "params": {**self.params.to_dict(), "patients": None},
            "shift": self.shift,
            "amplitude": self.amplitude,
        }
        write_model(header, self.learners, Path(path))


def _opinion(member: Member, learner: Learner, blocks: Blocks, rows: Rows) -> Floats:
    key = block_key(member.features)
    windowed = member.averaged and key + WINDOWS in blocks
    values, found = blocks[key + WINDOWS * windowed].values, []
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = values[rows[start : start + _ROWS_AT_ONCE]]
        windows = part.swapaxes(0, 1) if windowed else [part]
        found.append(np.mean([learner.predict(window) for window in windows], axis=0))
    return np.vstack(found)


def require_extra(recipe: Recipe) -> None:
    """Refuse a deep model where its libraries are absent."""
    needed = ("torch", "timm", "safetensors") if any(m.is_deep for m in recipe.members) else ()
    if missing := [name for name in needed if find_spec(name) is None]:
        raise InputError(
            f"This model needs the optional extra 'deep', and {missing[0]} is not installed. In "
            'SpikeLens\'s folder run: pip install ".[deep]". The preset signature-linear needs '
            "no extra."
        )


def fit(
    recipe: Recipe,
    trials: Trials,
    blocks: Blocks,
    rows: Rows,
    params: ClassifyParams,
    progress: Progress = silent,
) -> Model:
    """Fit every member on these rows, and on nothing else."""
    if recipe.contest:
        recipe = _decided(recipe, trials, blocks, rows, params, portion(progress, 0, 0.7))
        progress = portion(progress, 0.7, 1)
    training, count = trials.take(rows), len(recipe.members)
    learners: list[Learner] = []
    for index, member in enumerate(recipe.members):
        report = portion(progress, index / count, (index + 1) / count)
        report(0, member.title)
        values = blocks[block_key(member.features)].values
        if member.is_deep:
            from .deep import fit_deep

            learners.append(fit_deep(member, values, rows, training, params, report))
        else:
            learners.append(fit_shallow(member, values[rows], training, params))
    model = Model(recipe, tuple(learners), trials.classes, trials.layout, params)
    if params.resampling == "priors":
        return replace(model, shift=prior_shift(training.labels, len(trials.classes)))
    return model


def _decided(
    recipe: Recipe,
    trials: Trials,
    blocks: Blocks,
    rows: Rows,
    params: ClassifyParams,
    progress: Progress,
) -> Recipe:
    """The recipe with the weights that its contest comes to; unchanged, with too few trials."""
    recipe, training = replace(recipe, contest=False), trials.take(rows)
    splits, opinions = inner_splits(training, params.seed, 3), []
    if len(splits) < 2:
        return recipe
    for index, (train, test) in enumerate(splits):
        report = portion(progress, index / len(splits), (index + 1) / len(splits))
        model = fit(recipe, trials, blocks, rows[train], params, report)
        opinions.append(model.opinions(blocks, rows[test]))
    found, others = np.concatenate(opinions, axis=1), len(recipe.members) - 1
    truth = training.labels[np.concatenate([test for _, test in splits])]
    choices = [[(1 - share) / others] * others + [share] for share in (0.0, 0.5, 1.0)]
    answers = (np.average(found, axis=0, weights=weights).argmax(axis=1) for weights in choices)
    scores = np.array([macro_f1(confusion(truth, said, len(trials.classes))) for said in answers])
    pairs = zip(
        recipe.members, choices[int(np.argmax(scores >= scores.max() - _LEAD))], strict=True
    )
    return replace(recipe, members=tuple(replace(member, weight=w) for member, w in pairs))


def usual_amplitude(data: Floats, layout: Layout) -> float:
    """The median standard deviation of the channels that vary, in (n_trials, n_channels, n)."""
    spreads = np.ma.masked_invalid(in_display_units(data, layout)).std(axis=-1).filled(0)
    return float(np.median(spreads[spreads > 0])) if spreads.any() else 0.0
