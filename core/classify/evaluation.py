"""Train in folds, or against a given test set, and score only what the model has not seen."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..progress import Progress, portion, silent
from . import metrics
from .choosing import model_name, recipe_for, with_preset_settings
from .extraction import Blocks, extract, keys_for
from .folds import MIN_PER_CLASS, Plan, check_enough, plan_folds
from .model import Model, fit, require_extra, usual_amplitude
from .params import ClassifyParams
from .preparation import derived_layout
from .presets import Recipe
from .signatures import describe_size
from .summary import MemberScore, Score, Summary
from .trials import Floats, Rows, Trials, join, listing


@dataclass(frozen=True, eq=False)
class Study:
    """What is to be evaluated. The first `n_training` trials are those that a model may see."""

    trials: Trials
    n_training: int
    plan: Plan
    recipe: Recipe
    params: ClassifyParams

    @property
    def keys(self) -> list[str]:
        """The blocks of features that it needs."""
        return keys_for(self.recipe.members, self.trials.layout)

    @property
    def tested(self) -> Rows:
        """The rows that are scored, fold after fold."""
        return np.concatenate([test for _, test in self.plan.splits])


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The outcome. `opinions` and `probabilities` follow `study.tested`.

    `shuffled` holds the accuracy of each repeat with shuffled labels, and `curves` the first
    fold's losses by epoch, for each member that has any.
    """

    study: Study = field(repr=False)
    blocks: Blocks = field(repr=False)
    opinions: Floats = field(repr=False)
    probabilities: Floats = field(repr=False)
    scores: dict[str, Score]
    curves: dict[str, dict[str, list[float]]] = field(repr=False)
    amplitude: float = field(repr=False)
    shuffled: tuple[float, ...] = ()
    fitted: Model | None = field(default=None, repr=False)

    @property
    def accuracy(self) -> float:
        """The share of held-out trials that were classified correctly."""
        return self.scores["accuracy"].value

    @functools.cached_property
    def model(self) -> Model:
        """The model fitted on all training trials, on first use."""
        return self.final_model()

    def final_model(self, progress: Progress = silent) -> Model:
        """Fit on all training trials, unless the evaluation did just that."""
        study, rows = self.study, np.arange(self.study.n_training)
        model = self.fitted or fit(
            study.recipe, study.trials, self.blocks, rows, study.params, progress
        )
        return replace(model, amplitude=self.amplitude)

    def summary(self) -> dict[str, Any]:
        """The figures as plain data, for JSON."""
        return self.figures().to_dict()

    def figures(self) -> Summary:
        """The scores, the confusion matrix, and each fold's and each member's accuracy."""
        study, trials = self.study, self.study.trials
        targets, predicted = trials.targets[study.tested], self.probabilities.argmax(axis=1)
        truth = metrics.truth_for(targets, predicted)
        accuracy, f1, kl = self.scores["accuracy"], self.scores["macro_f1"], self.scores.get("kl")
        ends = np.cumsum([len(test) for _, test in study.plan.splits])[:-1]
        confusion = metrics.confusion(truth, predicted, len(trials.classes))
        as_good = sum(value >= self.accuracy for value in self.shuffled)
        return Summary(
            accuracy=accuracy.value,
            accuracy_interval=(accuracy.low, accuracy.high),
            chance=accuracy.chance,
            macro_f1=f1.value,
            macro_f1_interval=(f1.low, f1.high),
            chance_macro_f1=f1.chance,
            kl=kl.value if kl else None,
            kl_interval=(kl.low, kl.high) if kl else None,
            chance_kl=kl.chance if kl else None,
            model=model_name(study.params, trials.layout.kind),
            title=study.recipe.title,
            scheme=study.plan.description,
            n_trials=len(trials),
            n_tested=len(targets),
            classes=list(trials.classes),
            confusion=confusion.astype(int).tolist(),
            fold_accuracies=[float(f.mean()) for f in np.split(truth == predicted, ends)],
            members=[
                MemberScore(member.title, metrics.accuracy(targets, opinion))
                for member, opinion in zip(study.recipe.members, self.opinions, strict=True)
            ],
            notes=list(trials.notes),
            shuffled_accuracy=float(np.mean(self.shuffled)) if self.shuffled else None,
            shuffled_accuracies=list(self.shuffled) or None,
            p_value=(1 + as_good) / (1 + len(self.shuffled)) if self.shuffled else None,
        )


def design(trials: Trials, params: ClassifyParams, test: Trials | None = None) -> Study:
    """Settle the pipeline and the folds; what cannot work is refused before any computing."""
    check_enough(trials, MIN_PER_CLASS if test is None else 1)
    n_training = len(trials)
    if test is None:
        plan = plan_folds(trials, params.folds, params.seed)
    else:
        trials = _with_test_set(trials, test)
        split = np.arange(n_training), np.arange(n_training, len(trials))
        plan = Plan([split], "the given test set")
    params = with_preset_settings(params, trials.layout.kind)
    recipe = recipe_for(params, trials.layout.kind, trials.spectrogram is not None)
    require_extra(recipe)
    n_channels = len(derived_layout(trials.layout, params).channels)
    if any(member.features == "signature" for member in recipe.members):
        trials = trials.noting(describe_size(n_channels, params.signature))
    return Study(trials, n_training, plan, recipe, params)


def _with_test_set(trials: Trials, test: Trials) -> Trials:
    if not len(test):
        raise InputError("The test set has no trials with these labels.")
    if unknown := [name for name in test.classes if name not in trials.classes]:
        raise InputError(
            f"The test set has the labels {listing(unknown)}, which no training trial has. "
            "Choose the labels."
        )
    both = join([trials, test], ["The training set", "The test set"])
    ours, theirs = (set(() if t.groups is None else t.groups) for t in (trials, test))
    if shared := sorted(ours & theirs):
        return both.noting(
            f"The {trials.grouping} {listing(shared, 3)} is in the training and the test set, "
            "so the scores may be too high."
        )
    return both


def evaluate(study: Study, progress: Progress = silent, blocks: Blocks | None = None) -> Evaluation:
    """Carry a study out. `blocks` may hold features that were computed before."""
    trials, params, blocks = study.trials, study.params, dict(blocks or {})
    missing = [key for key in study.keys if key not in blocks]
    blocks |= extract(trials, missing, params, portion(progress, 0, 0.4))
    step = 0.6 / (1 + params.shuffles)
    opinions, probabilities, first = held_out(study, blocks, portion(progress, 0.4, 0.4 + step))
    groups = None if trials.groups is None else trials.groups[study.tested]
    scores = metrics.scores(trials.targets[study.tested], probabilities, _priors(study), groups)
    if not trials.has_votes:
        del scores["kl"]
    rng, shuffled = np.random.default_rng(params.seed), []
    for number in range(1, params.shuffles + 1):
        control = replace(study, trials=_shuffled(study, rng))
        report = portion(progress, 0.4 + number * step, 0.4 + (number + 1) * step)
        shuffled.append(held_out_accuracy(control, blocks, _titled(report, f"Shuffle {number}")))
    pairs = zip(study.recipe.members, first.learners, strict=True)
    curves = {member.title: learner.curves for member, learner in pairs if learner.curves}
    fitted = first if study.n_training < len(trials) else None
    sample = [trials.read(row) for row in range(0, study.n_training, 1 + study.n_training // 16)]
    amplitude = usual_amplitude(np.stack(sample), trials.layout)
    return Evaluation(
        study, blocks, opinions, probabilities, scores, curves, amplitude, tuple(shuffled), fitted
    )


def held_out(
    study: Study, blocks: Blocks, progress: Progress = silent
) -> tuple[Floats, Floats, Model]:
    """The members' and the model's probabilities in every fold, and the first fold's model."""
    opinions, combined, models, count = [], [], list[Model](), len(study.plan.splits)
    for index, (train, test) in enumerate(study.plan.splits):
        report = portion(progress, index / count, (index + 1) / count)
        report = _titled(report, f"Fold {index + 1} of {count}")
        model = fit(study.recipe, study.trials, blocks, train, study.params, report)
        opinions.append(model.opinions(blocks, test))
        combined.append(model.combine(opinions[-1]))
        models = models or [model]
    return np.concatenate(opinions, axis=1), np.vstack(combined), models[0]


def held_out_accuracy(study: Study, blocks: Blocks, progress: Progress = silent) -> float:
    """The accuracy alone."""
    return metrics.accuracy(
        study.trials.targets[study.tested], held_out(study, blocks, progress)[1]
    )


def _titled(progress: Progress, title: str) -> Progress:
    return lambda share, message: progress(share, f"{title}: {message}")


def _priors(study: Study) -> Floats:
    """For each tested trial, its training set's class shares, with one trial spread over all."""
    targets, rows = study.trials.targets, []
    for train, test in study.plan.splits:
        prior = (targets[train].sum(axis=0) + 1 / targets.shape[1]) / (len(train) + 1)
        rows.append(np.tile(prior, (len(test), 1)))
    return np.vstack(rows)


def _shuffled(study: Study, rng: np.random.Generator) -> Trials:
    """Labels permuted within each fold, so that every split keeps its class counts.

    Where a fold holds mostly one class that would change little, and all are permuted at once.
    """
    trials = study.trials
    parts = [test for _, test in study.plan.splits]
    if study.n_training < len(trials):
        parts.append(np.arange(study.n_training))
    commonest = np.bincount(trials.labels).max()
    if sum(np.bincount(trials.labels[rows]).max() for rows in parts) > 1.2 * commonest:
        parts = [np.arange(len(trials))]
    targets = trials.targets.copy()
    for rows in parts:
        targets[rows] = targets[rng.permutation(rows)]
    return replace(trials, targets=targets)
