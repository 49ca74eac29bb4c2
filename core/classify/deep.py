"""The networks of Al-Naimi and others (2024), trained under KL divergence. Needs torch."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch
from sklearn.pipeline import Pipeline
from torch import nn

from ..errors import InputError
from ..progress import Progress
from .folds import inner_splits
from .metrics import kl_divergence
from .params import ClassifyParams
from .portable import Chain
from .presets import Member
from .steps import RESAMPLINGS, resample, steps_for
from .trials import Floats, Rows, Trials

#: Epochs without a better validation loss before training stops.
PATIENCE = 10
#: For each classifier: epochs at most, trials in a batch, and Adam's learning rate.
_SCHEDULES = {"mlp": (200, 64, 1e-3), "image-model": (6, 16, 3e-4)}
#: The trials that scaling is estimated from, at most.
_SAMPLE = {"mlp": 10_000, "image-model": 256}


@dataclass
class Deep:
    """A network, and how its input is scaled.

    Vectors pass through `steps`. Images lose `level[0]` and are divided by `level[1]`, or, without
    a level, by their own mean and deviation.
    """

    network: nn.Module
    steps: Pipeline | Chain | None = None
    level: tuple[float, ...] = ()
    curves: dict[str, list[float]] = field(default_factory=dict)

    def inputs(self, values: Floats) -> Floats:
        """Rows of a block as the network takes them."""
        if self.steps is not None:
            return np.asarray(self.steps.transform(values))
        own = values.mean(axis=(1, 2), keepdims=True), values.std(axis=(1, 2), keepdims=True)
        mean, spread = self.level or own
        return np.asarray((values - mean) / (spread + 1e-6))[:, None]

    def predict(self, values: Floats) -> Floats:
        """Probabilities, (n_trials, n_classes), from rows of the member's block."""
        self.network.eval()
        with torch.no_grad():
            parts = [
                self.network(_tensor(p, self.network)) for p in _batches(self.inputs(values), 32)
            ]
        return np.asarray(torch.cat(parts).cpu().double().softmax(dim=1).numpy())


def mlp(n_features: int, n_classes: int) -> nn.Module:
    """The report's layers. The softmax is left to the loss."""
    return nn.Sequential(
        *(nn.Linear(n_features, 800), nn.Sigmoid(), nn.BatchNorm1d(800), nn.Dropout(0.5)),
        *(nn.Linear(800, 500), nn.ReLU(), nn.BatchNorm1d(500), nn.Dropout(0.2)),
        *(nn.Linear(500, 500), nn.ReLU(), nn.Dropout(0.2), nn.Dropout(0.2)),
        *(nn.Linear(500, 350), nn.ReLU(), nn.Dropout(0.1)),
        nn.Linear(350, n_classes),
    )


def image_model(name: str, n_classes: int, *, pretrained: bool) -> nn.Module:
    """A timm model for one-channel images, whose new last layer starts at even odds."""
    import timm

    if not timm.is_model(name):
        raise InputError(f"timm has no image model {name!r}.")
    try:
        network = timm.create_model(name, pretrained, in_chans=1, num_classes=n_classes)
    except Exception as error:  # the hub's client raises many kinds
        raise InputError(
            f"The weights of {name} could not be fetched from the Hugging Face hub "
            f"({type(error).__name__}). Check the name and the connection."
        ) from None
    for weights in network.get_classifier().parameters():
        nn.init.zeros_(weights)
    return network


def fit_deep(
    member: Member,
    values: Floats,
    rows: Rows,
    training: Trials,
    params: ClassifyParams,
    progress: Progress,
) -> Deep:
    """Train on `rows` of a block, whose trials are `training`; a tenth decides when to stop."""
    everything = np.arange(len(rows))
    inner, held = next(iter(inner_splits(training, params.seed, 10)), (everything, everything[:0]))
    sample = inner[:: math.ceil(len(inner) / _SAMPLE[member.classifier])]
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(params.seed)
        learner = _untrained(member, values[rows[sample]], training.take(sample), params)
        lessons = _Lessons(learner, values, rows[inner], training.take(inner), params)
        check = (rows[held], training.targets[held])
        _train(learner, lessons, values, check, member, params, progress)
    return learner


def _untrained(member: Member, sample: Floats, trials: Trials, params: ClassifyParams) -> Deep:
    n_classes = len(trials.classes)
    device = "cuda" if torch.cuda.is_available() else "cpu"
    if member.classifier == "mlp":
        steps = steps_for(member.features, sample.shape[1:], params)
        width = steps.fit_transform(sample, trials.labels).shape[1]
        return Deep(mlp(width, n_classes).to(device), steps)
    level = () if member.features == "own-image" else (float(sample.mean()), float(sample.std()))
    network = image_model(params.deep.image_model, n_classes, pretrained=True)
    return Deep(network.to(device), level=level)


class _Lessons:
    """Training inputs and targets. They are read batch by batch, unless they are resampled."""

    def __init__(
        self, learner: Deep, values: Floats, rows: Rows, trials: Trials, params: ClassifyParams
    ) -> None:
        self.targets = trials.targets
        self.inputs = lambda picks: learner.inputs(values[rows[picks]])
        if params.resampling in RESAMPLINGS:
            whole = learner.inputs(values[rows])
            flat = whole.reshape(len(whole), -1)
            flat, labels = resample(flat, trials.labels, params.resampling, params.seed)
            self.targets = np.eye(len(trials.classes))[labels]
            self.inputs = lambda picks: flat[picks].reshape(-1, *whole.shape[1:])


def _train(
    learner: Deep,
    lessons: _Lessons,
    values: Floats,
    check: tuple[Rows, Floats],
    member: Member,
    params: ClassifyParams,
    progress: Progress,
) -> None:
    """Adam, keeping the weights of the epoch with the lowest validation loss."""
    epochs, size, rate = _SCHEDULES[member.classifier]
    epochs, network = params.deep.epochs or epochs, learner.network
    optimiser, rng = (
        torch.optim.Adam(network.parameters(), rate),
        np.random.default_rng(params.seed),
    )
    trained, validated, best = list[float](), list[float](), None
    for epoch in range(epochs):
        network.train()
        batches, total = _batches(rng.permutation(len(lessons.targets)), size), 0.0
        for number, picks in enumerate(batches):
            progress((epoch + number / len(batches)) / epochs, f"{member.title}, epoch {epoch + 1}")
            logs = network(_tensor(lessons.inputs(picks), network)).log_softmax(dim=1)
            wanted = _tensor(lessons.targets[picks], network)
            loss = nn.functional.kl_div(logs, wanted, reduction="batchmean")
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            total += loss.item() * len(picks)
        trained.append(total / len(lessons.targets))
        if len(check[0]):
            found = np.vstack([learner.predict(values[part]) for part in _batches(check[0], 256)])
            validated.append(float(kl_divergence(check[1], found).mean()))
            if np.argmin(validated) == epoch:
                best = copy.deepcopy(network.state_dict())
            elif epoch - np.argmin(validated) >= PATIENCE:
                break
    if best is not None:
        network.load_state_dict(best)
    learner.curves = {"training": trained, **({"validation": validated} if validated else {})}


def _batches(items: Any, size: int) -> list[Any]:
    """Even batches, so that none is a lone trial, which batch normalisation cannot take."""
    return np.array_split(items, math.ceil(len(items) / size))


def _tensor(values: Floats, network: nn.Module) -> torch.Tensor:
    return torch.tensor(values, dtype=torch.float32, device=next(network.parameters()).device)


def dump_weights(learner: Deep) -> bytes:
    """The network's weights as safetensors."""
    import safetensors.torch

    state = {name: w.cpu().contiguous() for name, w in learner.network.state_dict().items()}
    return bytes(safetensors.torch.save(state))


def load_network(
    content: bytes, member: Member, n_classes: int, params: ClassifyParams
) -> nn.Module:
    """The inverse of `dump_weights`. Nothing is downloaded."""
    import safetensors.torch

    state = safetensors.torch.load(content)
    if member.classifier == "mlp":
        network = mlp(state["0.weight"].shape[1], n_classes)
    else:
        network = image_model(params.deep.image_model, n_classes, pretrained=False)
    network.load_state_dict(state)
    return network
