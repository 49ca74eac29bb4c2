"""Fit the detector's networks to measured examples, with PyTorch."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
import torch
from scipy.special import expit
from spike_examples import NONE, UNSURE, Example
from spike_lessons import Lesson, best_of_each, shares, weights_of
from torch import nn
from torch.optim.lr_scheduler import OneCycleLR

from spikelens.core.spikes.model import (
    DISMISSED,
    HOPELESS,
    MOST_DOUBT,
    Combiner,
    Judge,
    Network,
    inputs,
)
from spikelens.core.spikes.traces import Floats

#: Taps and outputs of each convolution, for the close view and for the wide one.
CLOSE_LAYERS = ((6, 24), (4, 32), (4, 32))
WIDE_LAYERS = ((6, 16), (4, 24), (4, 24), (4, 24))
#: A batch's discharges, and its other candidates.
N_TRUE, N_FALSE = 96, 160
#: The shares of the fit at which all candidates are judged anew, to find the hardest.
MINING_AT = (0.05, 0.25, 0.6)
#: Steps of the fit of any network but a judge, and the rows of each.
DENSE_STEPS, DENSE_BATCH = 2500, 512
#: A screen is shown discharges this many times more often than they come.
SCREEN_BOOST = 6.0
#: Against learning by heart: the share of a view's outputs that is dropped, and the most of
#: another candidate's views that is added to each one's.
DROPPED, BLURRED = 0.25, 0.25


class Convolutions(nn.Module):
    """As `model._convolved`. Images one row high, channels last, are PyTorch's fastest way."""

    def __init__(self, depth: int, layers: Sequence[tuple[int, int]]) -> None:
        super().__init__()
        depths = [depth, *(outputs for _, outputs in layers)]
        self.layers = nn.ModuleList(
            nn.Conv2d(before, outputs, (1, taps), (1, 2))
            for (taps, outputs), before in zip(layers, depths, strict=False)
        )

    def forward(self, view: torch.Tensor) -> torch.Tensor:
        values = view[:, :, None].contiguous(memory_format=torch.channels_last)
        for layer in self.layers:
            values = layer(values).relu_()
        return values.permute(0, 2, 3, 1).flatten(1)


class Dense(nn.Module):
    """Rectified layers down to one output. The last columns are standardised like `sample`."""

    def __init__(self, sizes: Sequence[int], sample: Floats) -> None:
        super().__init__()
        self.mean, self.scale = sample.mean(axis=0), sample.std(axis=0) + 0.1
        self.layers = nn.ModuleList(map(nn.Linear, sizes, [*sizes[1:], 1]))

    def forward(self, measurements: Floats, *seen: torch.Tensor) -> torch.Tensor:
        values = torch.cat([*seen, torch.from_numpy((measurements - self.mean) / self.scale)], 1)
        for layer in self.layers[:-1]:
            values = layer(values).relu_()
        return self.layers[-1](values).squeeze(1)

    def exported(self) -> list[Floats]:
        layers, own = _exported(self.layers), slice(-1 - len(self.mean), -1)
        layers[0][own] /= self.scale[:, None]
        layers[0][-1] -= self.mean @ layers[0][own]
        return layers


def _exported(layers: nn.ModuleList) -> list[Floats]:
    """Each layer as a matrix with a row for each input, tap by tap, and a last for the biases."""
    matrices = [layer.weight.transpose(1, -1).flatten(1).T for layer in layers]
    joined = (torch.vstack([w, layer.bias]) for w, layer in zip(matrices, layers, strict=True))
    return [matrix.detach().numpy().copy() for matrix in joined]


def _drawn(
    rng: np.random.Generator,
    rows: np.ndarray,
    weights: Floats,
    error: Floats,
    size: tuple[int, int],
) -> tuple[np.ndarray, Floats]:
    """Batches of `rows`, the hard ones more often, and weights that make up for that."""
    chance = weights[rows] * np.sqrt(error[rows])
    chance /= chance.sum()
    drawn = rng.choice(len(rows), size, p=chance)
    return rows[drawn], (weights[rows[drawn]] / chance[drawn] / size[1]).astype(np.float32)


def _fit_dense(
    table: Floats,
    labels: Floats,
    weights: Floats,
    hidden: tuple[int, ...],
    odds_of: Callable[[torch.Tensor, torch.Tensor], torch.Tensor] = lambda output, rows: output,
) -> list[Floats]:
    """Logistic loss on rows drawn by weight; `odds_of` takes the rows' outputs to log-odds."""
    drawn = torch.multinomial(torch.tensor(weights), DENSE_STEPS * DENSE_BATCH, replacement=True)
    dense, wanted = Dense((table.shape[1], *hidden), table), torch.tensor(labels).float()
    optimiser = torch.optim.AdamW(dense.parameters(), weight_decay=0.2, fused=True)
    schedule = OneCycleLR(optimiser, 6e-3, DENSE_STEPS, pct_start=0.1)
    for rows in drawn.view(-1, DENSE_BATCH):
        odds = odds_of(dense(table[rows.numpy()]), rows)
        loss = nn.functional.binary_cross_entropy_with_logits(odds, wanted[rows])
        _step(loss, optimiser, schedule)
    return dense.exported()


def fit_screen(examples: Sequence[Example], seed: int = 0) -> Network:
    """It must pass whichever candidate a judge would choose, so all of a discharge's are true."""
    torch.manual_seed(seed)
    names = tuple(examples[0].found.features.dtype.names)
    table = np.concatenate([inputs(e.found.features, names) for e in examples])
    true = np.concatenate([e.truth >= 0 for e in examples])
    weights = np.concatenate([weights_of(e) * shares(e.truth) for e in examples])
    layers = _fit_dense(table, true, weights * np.where(true, SCREEN_BOOST, 1), (64, 32))
    layers[-1][-1] -= np.log(SCREEN_BOOST)
    return Network(names, layers)


def fit_judge(
    examples: Sequence[Example], screened: Sequence[Floats], steps: int, seed: int = 0
) -> Judge:
    """Logistic loss on what passes the screen, which has given the `screened` log-odds.

    Hard candidates are drawn more often, and weighted down by as much.
    """
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    names = tuple(examples[0].found.features.dtype.names)
    kept = [(o > DISMISSED) & (e.truth != UNSURE) for o, e in zip(screened, examples, strict=True)]

    def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([part[rows] for part, rows in zip(parts, kept, strict=True)])

    close, wide = joined(e.close for e in examples), joined(e.wide for e in examples)
    table = inputs(joined(e.found.features for e in examples), names)
    truth = joined(e.truth + (e.truth >= 0) * (n << 16) for n, e in enumerate(examples))
    weights = joined(weights_of(e) for e in examples)
    views = Convolutions(close.shape[1], CLOSE_LAYERS), Convolutions(wide.shape[1], WIDE_LAYERS)

    def seen(rows: np.ndarray, blur: float = 0.0) -> list[torch.Tensor]:
        shown = [torch.from_numpy(view[rows]).float() for view in (close, wide)]
        if blur:
            parts = blur * (2 * torch.rand(len(rows), 1, 1) - 1)
            shown = [
                view.addcmul(parts, view.flip(0).roll(view.shape[2] // 2, 2)) for view in shown
            ]
        return [network(view) for network, view in zip(views, shown, strict=True)]

    width = sum(part.shape[1] for part in seen(np.arange(2))) + len(names)
    dense = Dense((width, 64, 32), table[::10])
    parameters = nn.ModuleList([*views, dense]).parameters()
    optimiser = torch.optim.AdamW(parameters, weight_decay=0.25, fused=True)
    schedule = OneCycleLR(optimiser, 4e-3, steps, pct_start=0.1)
    odds = joined(screened)
    false = np.flatnonzero(truth == NONE)
    labels = torch.cat([torch.ones(N_TRUE), torch.zeros(N_FALSE)])
    edges = [0, *(round(share * steps) for share in MINING_AT), steps]
    for start, stop in pairwise(edges):
        if start:
            stale = np.flatnonzero((truth >= 0) | (odds > HOPELESS))
            with torch.no_grad():
                for rows in np.array_split(stale, len(stale) // 512):
                    odds[rows] = dense(table[rows], *seen(rows)).numpy()
        true = best_of_each(truth, odds)
        usual = weights[true].sum()
        trues = _drawn(rng, true, weights / usual, expit(-odds) + 0.03, (stop - start, N_TRUE))
        falses = _drawn(rng, false, weights / usual, expit(odds) + 3e-4, (stop - start, N_FALSE))
        for rows, share in zip(*map(np.hstack, zip(trues, falses, strict=True)), strict=True):
            dropped = (nn.functional.dropout(part, DROPPED) for part in seen(rows, BLURRED))
            loss = nn.functional.binary_cross_entropy_with_logits(
                dense(table[rows], *dropped), labels, torch.from_numpy(share), reduction="sum"
            )
            _step(loss, optimiser, schedule)
    return Judge(names, _exported(views[0].layers), _exported(views[1].layers), dense.exported())


def _step(loss: torch.Tensor, optimiser: torch.optim.Optimizer, schedule: OneCycleLR) -> None:
    optimiser.zero_grad()
    loss.backward()
    nn.utils.clip_grad_norm_(optimiser.param_groups[0]["params"], 1.0, foreach=True)
    optimiser.step()
    schedule.step()


def _columns(lessons: Sequence[Lesson]) -> tuple[dict[str, Floats], Floats, Floats]:
    """Lessons as one: their inputs, their labels and their weights."""
    lessons = [one for one in lessons if one]
    columns = {name: np.concatenate([one[name] for one in lessons]) for name in lessons[0]}
    return columns, columns.pop("label"), columns.pop("weight")


def fit_splitter(lessons: Sequence[Lesson], seed: int = 0) -> Network:
    torch.manual_seed(seed)
    columns, labels, weights = _columns(lessons)
    names = tuple(columns)
    return Network(names, _fit_dense(inputs(columns, names), labels, weights, (32, 16)))


def fit_combiner(lessons: Sequence[Lesson], names: tuple[str, ...] = (), seed: int = 0) -> Combiner:
    """Logistic loss on rows drawn by weight. It sees `names`, or all but the ECG lead."""
    torch.manual_seed(seed)
    columns, labels, weights = _columns(lessons)
    odds = torch.tensor(columns["judge"])
    names = names or tuple(name for name in columns if "on_qrs" not in name)

    def odds_of(output: torch.Tensor, rows: torch.Tensor) -> torch.Tensor:
        return odds[rows] - MOST_DOUBT + nn.functional.softplus(output)

    return Combiner(names, _fit_dense(inputs(columns, names), labels, weights, (48, 24), odds_of))
