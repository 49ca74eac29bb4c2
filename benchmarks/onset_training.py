"""Fit the seizure score's networks, without being told which channels show a seizure.

A second's odds are the sum of its channels', and only that sum is compared with the label. So a
network learns for itself which channels to believe, and how many chances to err they give.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from onset_lessons import Taught
from torch import nn

from spikelens.core.onsets.model import FARTHEST, Model
from spikelens.core.recording import Signal


class Diet(NamedTuple):
    """How often a kind of second is drawn, and the log-odds by which it should be told clearly.

    What was planted is certain, and asks for a `margin`; a real seizure's second may show nothing.
    """

    share: float = 0.9
    margin: float = 1.0


ICTAL = {
    "patients": Diet(12, 0),
    "bonn": Diet(2.5, 0),
    "spike_and_wave": Diet(5, 1.5),
    "evolving_rhythm": Diet(2, 0),
}
OTHER = {
    "patients": Diet(14, 0),
    "rejoined": Diet(6, 0),
    "strangers": Diet(0.5, 0),
    "healthy": Diet(5, 1),
    "bonn": Diet(7, 2),
    "spike_and_wave": Diet(1, 0),
    "eyes_close": Diet(3, 2.5),
    "gain_change": Diet(2.5, 2.5),
    "chewing": Diet(1.8, 2.5),
    "lead_in": Diet(1.4, 2.5),
    "electrode_returns": Diet(0.8, 2.5),
    "blinks": Diet(1.2, 2),
}
#: A model is the mean of this many networks, with hidden layers of these sizes.
NETWORKS, HIDDEN = 4, (96, 32)
#: The steps of a fit, the seconds in each, and AdamW's highest rate and its weight decay.
STEPS, BATCH, RATE, DECAY = 2400, 192, 6e-3, 0.1
#: While it learns, a network loses this share of the features, and this much noise is added.
DROPPED, NOISE = 0.1, 0.3


@dataclass(frozen=True)
class Seconds:
    """The taught seconds of all lessons. Second `i` has `counts[i]` rows from `starts[i]`."""

    rows: Signal
    starts: np.ndarray
    counts: np.ndarray
    labels: np.ndarray
    folds: np.ndarray
    kinds: np.ndarray

    @classmethod
    def of(cls, lessons: Iterable[Taught]) -> "Seconds":
        """Join the lessons."""
        rows, about = [], []
        for kind, fold, labels, features in lessons:
            rows.append(features.reshape(-1, features.shape[-1]))
            about += [(features.shape[1], label, fold, kind) for label in labels]
        counts, labels, folds, kinds = map(np.array, zip(*about, strict=True))
        return cls(np.concatenate(rows), np.cumsum(counts) - counts, counts, labels, folds, kinds)

    def diet(self, left_out: Sequence[int]) -> tuple[Signal, Signal]:
        """Each second's chance of being drawn, and its margin."""
        chances, margins = np.zeros((2, len(self.labels)))
        allowed = ~np.isin(self.folds, left_out)
        for kind in np.unique(self.kinds):
            of_kind = allowed & (self.kinds == kind)
            for label, diets in enumerate((OTHER, ICTAL)):
                if (pool := of_kind & (self.labels == label)).any():
                    share, margins[pool] = diets.get(kind, Diet())
                    chances[pool] = share / pool.sum()
        return chances / chances.sum(), margins

    def rows_of(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of some seconds, and for each the place of its second among them."""
        counts = self.counts[chosen]
        owners = np.repeat(np.arange(len(chosen)), counts)
        firsts = self.starts[chosen] - np.cumsum(counts) + counts
        return np.arange(len(owners)) + firsts[owners], owners


def fit(
    seconds: Seconds,
    left_out: Sequence[int],
    used: np.ndarray | None = None,
    count: int = NETWORKS,
    steps: int = STEPS,
) -> Model:
    """The networks, from all folds but some, on all features or on the columns `used`."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    chances, margins = seconds.diet(left_out)
    some = np.random.default_rng(0).choice(len(chances), 8000, p=chances)
    index, owners = seconds.rows_of(some)
    rows = seconds.rows[index].astype(np.float32)
    centre = np.median(rows[seconds.labels[some][owners] == 0], axis=0)
    scale = 1 / (rows.std(axis=0) + np.float32(1e-3))
    if used is not None:
        scale *= np.isin(np.arange(len(scale)), used)
    blank = Model(centre, scale, ())
    networks = [
        _network(seconds, chances, margins, blank, steps, np.random.default_rng(seed))
        for seed in range(count)
    ]
    return Model(centre, scale, tuple(map(np.stack, zip(*networks, strict=True))))


def _network(
    seconds: Seconds, chances: Signal, margins: Signal, blank: Model, steps: int, rng: Generator
) -> list[Signal]:
    """One network's layers, as `Model` keeps them."""
    torch.manual_seed(int(rng.integers(2**31)))
    linear = [nn.Linear(*sizes) for sizes in pairwise((len(blank.scale), *HIDDEN, 1))]
    network = nn.Sequential(*(part for layer in linear for part in (layer, nn.ReLU())))[:-1]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, RATE, steps, pct_start=0.15)
    rows, centre, scale = map(torch.from_numpy, (seconds.rows, blank.centre, blank.scale))
    signs, wanted = torch.tensor(2.0 * seconds.labels - 1).float(), torch.tensor(margins).float()
    # Drawing noise for each step would take longer than the step.
    stock = (2 * BATCH * int(seconds.counts.max()), len(scale))
    noise = NOISE * torch.randn(stock) * (scale > 0)
    kept = (torch.rand(stock) > DROPPED) * scale / (1 - DROPPED)
    for chosen in rng.choice(len(chances), (steps, BATCH), p=chances):
        index, owners = map(torch.from_numpy, seconds.rows_of(chosen))
        part = slice(first := rng.integers(stock[0] - len(index)), first + len(index))
        centred = rows.index_select(0, index).float().sub_(centre)
        inputs = torch.addcmul(noise[part], centred, kept[part]).clamp_(-FARTHEST, FARTHEST)
        odds = torch.zeros(BATCH).index_add(0, owners, network(inputs)[:, 0].clamp(-60, 60).exp())
        optimiser.zero_grad()
        nn.functional.softplus(wanted[chosen] - signs[chosen] * odds.log()).mean().backward()
        optimiser.step()
        schedule.step()
    return [torch.vstack([layer.weight.T, layer.bias]).detach().numpy() for layer in linear]
