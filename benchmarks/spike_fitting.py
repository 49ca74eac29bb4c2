"""Fit the judge and the combiner to measured examples, with PyTorch."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import torch
from scipy.special import expit
from spike_examples import NONE, UNSURE, Example
from spike_planting import PLAIN
from torch import nn
from torch.optim.lr_scheduler import OneCycleLR

from spikelens.core.spikes.model import MOST_DOUBT, Combiner, Judge, Model, inputs
from spikelens.core.spikes.scoring import Judged, in_context
from spikelens.core.spikes.traces import Floats

#: Taps and outputs of each convolution, for the close view and for the wide one.
CLOSE_LAYERS = ((6, 24), (4, 32), (4, 32))
WIDE_LAYERS = ((6, 16), (4, 24), (4, 24), (4, 24))
#: A batch's discharges, and its other candidates.
N_TRUE, N_FALSE = 96, 160
#: The shares of the fit at which all candidates are judged anew, to find the hardest.
MINING_AT = (0.05, 0.25, 0.6)
#: Steps of a combiner's fit.
COMBINER_STEPS = 2500
#: Against learning by heart: the share of a view's outputs that is dropped, and the most of
#: another candidate's views that is added to each one's.
DROPPED, BLURRED = 0.25, 0.25
#: Standard deviations under which a false candidate is seldom hard to tell.
DULL = 4.5
#: A patient's own discharge counts for this many planted ones.
MARKED_WEIGHT = 2.0
#: A planted discharge counts by its size, within these bounds: a plain one must not be missed.
SIZE_WEIGHTS = (0.6, 2.0)
#: A false call in a recording without any discharge counts for this many in one with some.
HEALTHY_WEIGHT = 2.0
#: In the final score a miss costs this many false calls: a reviewer can reject only what is shown.
MISS_COST = 1.4
#: It costs more as the complex's Lx over the head rises from the first figure to the second, by
#: this power; and more or less as it is larger or smaller than the other discharges, by this one.
STANDS_OUT, STANDING_POWER, RELATIVE_POWER = (2.2, 4.9), 1.2, 0.6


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


def weights_of(example: Example, by_size: bool = True) -> Floats:
    """What a mistake on each candidate costs. The fewer the discharges, the more each matters."""
    true = example.truth >= 0
    count = len(np.unique(example.truth[true]))
    if not count:
        return np.full(len(true), HEALTHY_WEIGHT)
    share = (15 / (count + 1)) ** 0.55
    weights = np.where(true, share * (MARKED_WEIGHT if example.marked else 1), min(share, 1.0))
    if by_size and not example.marked:
        sizes = np.array(example.sizes)[example.truth[true]]
        weights[true] *= np.clip(sizes / PLAIN, *SIZE_WEIGHTS)
    return weights


def _best_of_each(discharges: np.ndarray, odds: Floats) -> np.ndarray:
    """For each discharge, the row of the candidate that is likeliest to stand for it."""
    rows = np.flatnonzero(discharges >= 0)
    rows = rows[np.argsort(-odds[rows], kind="stable")]
    return rows[np.unique(discharges[rows], return_index=True)[1]]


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


def fit_judge(examples: Sequence[Example], steps: int, seed: int = 0) -> Judge:
    """Logistic loss. Hard candidates are drawn more often, and weighted down by as much."""
    rng = np.random.default_rng(seed)
    torch.manual_seed(seed)
    names = tuple(examples[0].found.features.dtype.names)
    # Most candidates are plain background: a third of those stand for the rest.
    plain = [(e.truth == NONE) & (e.found.prominence < DULL) for e in examples]
    plain = [np.where(flags, 3.0 * (rng.random(len(flags)) < 1 / 3), 1.0) for flags in plain]
    kept = [(share > 0) & (e.truth != UNSURE) for share, e in zip(plain, examples, strict=True)]

    def joined(parts: Iterable[np.ndarray]) -> np.ndarray:
        return np.concatenate([part[rows] for part, rows in zip(parts, kept, strict=True)])

    close, wide = joined(e.close for e in examples), joined(e.wide for e in examples)
    table = joined(inputs(e.found.features, names) for e in examples)
    truth = joined(e.truth + (e.truth >= 0) * (n << 16) for n, e in enumerate(examples))
    weights = joined(weights_of(e) for e in examples) * joined(plain)
    views = Convolutions(close.shape[1], CLOSE_LAYERS), Convolutions(wide.shape[1], WIDE_LAYERS)

    def seen(rows: np.ndarray, blur: float = 0.0) -> list[torch.Tensor]:
        shown = [torch.from_numpy(view[rows]).float() for view in (close, wide)]
        if blur:
            shares = blur * (2 * torch.rand(len(rows), 1, 1) - 1)
            shown = [
                view.addcmul(shares, view.flip(0).roll(view.shape[2] // 2, 2)) for view in shown
            ]
        return [network(view) for network, view in zip(views, shown, strict=True)]

    width = sum(part.shape[1] for part in seen(np.arange(2))) + len(names)
    dense = Dense((width, 64, 32), table[::10])
    parameters = nn.ModuleList([*views, dense]).parameters()
    optimiser = torch.optim.AdamW(parameters, weight_decay=0.25, fused=True)
    schedule = OneCycleLR(optimiser, 4e-3, steps, pct_start=0.1)
    odds = joined(e.found.prominence - 8 for e in examples).clip(max=3)
    false = np.flatnonzero(truth == NONE)
    labels = torch.cat([torch.ones(N_TRUE), torch.zeros(N_FALSE)])
    edges = [0, *(round(share * steps) for share in MINING_AT), steps]
    for start, stop in pairwise(edges):
        if start:
            stale = np.flatnonzero(
                (truth >= 0) | (truth == NONE) & ((odds > -9) | (start == edges[1]))
            )
            with torch.no_grad():
                for rows in np.array_split(stale, len(stale) // 512):
                    odds[rows] = dense(table[rows], *seen(rows)).numpy()
        true = _best_of_each(truth, odds)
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


def judged(example: Example, model: Model) -> Judged:
    return Judged(example.found, model.judge(example.close, example.wide, example.found.features))


def lesson(example: Example, model: Model) -> dict[str, Floats]:
    """The combiner's inputs for an example, with each row's "label" and "weight"."""
    rows, context = in_context(judged(example, model), example.layout, [(0, example.duration)])
    if not len(rows):
        return {}
    truth, weights = example.truth[rows], weights_of(example, by_size=False)[rows]
    weights *= np.where(truth >= 0, _cost_of_a_miss(context), truth != UNSURE)
    return context | {"label": 1.0 * (truth >= 0), "weight": weights}


def _cost_of_a_miss(context: dict[str, Floats]) -> Floats:
    """A reader forgives the miss of what hardly shows, or is dwarfed by the other discharges."""
    standing = context["complex_head_lx"].clip(*STANDS_OUT) / STANDS_OUT[0]
    lesser = (context["lesser_contrast"] + context["lesser_page_field"]) / 3
    return (
        MISS_COST * standing**STANDING_POWER * np.exp(-RELATIVE_POWER * lesser).clip(1 / np.e, np.e)
    )


def fit_combiner(
    lessons: Sequence[dict[str, Floats]], names: tuple[str, ...] = (), seed: int = 0
) -> Combiner:
    """Logistic loss on rows drawn by weight. It sees `names`, or all but the ECG lead."""
    torch.manual_seed(seed)
    lessons = [one for one in lessons if one]
    columns = {name: np.concatenate([one[name] for one in lessons]) for name in lessons[0]}
    labels, weights = (torch.from_numpy(columns.pop(name)).float() for name in ("label", "weight"))
    batches = torch.multinomial(weights, COMBINER_STEPS * 512, replacement=True).view(-1, 512)
    names = names or tuple(name for name in columns if "on_qrs" not in name)
    table, odds = inputs(columns, names), torch.from_numpy(columns["judge"])
    dense = Dense((len(names), 32, 16), table)
    optimiser = torch.optim.AdamW(dense.parameters(), weight_decay=0.2, fused=True)
    schedule = OneCycleLR(optimiser, 6e-3, COMBINER_STEPS, pct_start=0.1)
    for rows in batches:
        support = nn.functional.softplus(dense(table[rows.numpy()]))
        guess = odds[rows] - MOST_DOUBT + support
        loss = nn.functional.binary_cross_entropy_with_logits(guess, labels[rows])
        _step(loss, optimiser, schedule)
    return Combiner(names, dense.exported())
