"""Make the weights that spare spikes on blinks: `python benchmarks/fit_riders.py`.

It needs PyTorch. The examples come from `rider_examples.py`, and everything follows from the seeds.
"""

import numpy as np
import torch
from rider_examples import MORE_PEOPLE, PEOPLE, Examples, examples, scene
from torch import Tensor, nn
from torch.nn import functional

from spikelens.core.artefacts.network import DILATIONS
from spikelens.core.artefacts.params import WEIGHTS
from spikelens.core.artefacts.riders import HABIT_FEATURES, SOURCES, TIMES

#: Each pass adds scenes of some people, from these seeds; then its steps and top learning rate.
PASSES = ((PEOPLE, range(750), 14000, 4e-3), (MORE_PEOPLE, range(750, 950), 5000, 2e-3))
_WIDTH, _BATCH, _DECAY = 48, 64, 0.05
#: A change of this share of a discharge's height counts as its loss: a margin under a fifth.
_LOSS = 0.17


class Network(nn.Module):
    """`core.artefacts.network.network`, with gradients."""

    def __init__(self, n_features: int) -> None:
        super().__init__()
        self.first, self.last = nn.Linear(n_features, _WIDTH), nn.Linear(_WIDTH, SOURCES + 2)
        self.layers = nn.ModuleList(
            nn.Conv2d(_WIDTH, _WIDTH, (1, 3), padding=(0, step), dilation=step)
            for step in DILATIONS
        ).to(memory_format=torch.channels_last)
        self.last.weight.data *= 0.1
        self.last.bias.data = torch.tensor([0.0] * SOURCES + [-np.log(len(TIMES))] * 2).float()

    def forward(self, features: Tensor) -> Tensor:
        hidden = self.first(features)[:, None].permute(0, 3, 1, 2)
        for layer in self.layers:
            hidden = hidden + layer(hidden.relu())
        return self.last(hidden.relu().permute(0, 2, 3, 1)[:, 0])


def cost(outputs: Tensor, truth: list[Tensor]) -> Tensor:
    """The error in the discharge's parts, and the surprise at each of the two verdicts."""
    parts, removed, spike, peak, losses, returns = truth
    found, (moments, risks) = outputs[..., :SOURCES], outputs[..., SOURCES:].unbind(2)
    at_peak = torch.einsum("bts,bt,bcs->bc", found, peak, returns)
    error = (losses - at_peak).abs().amax(dim=1)
    course = functional.smooth_l1_loss(found, parts, reduction="none", beta=0.02).sum(2).mean(1)
    surprise = functional.binary_cross_entropy_with_logits
    lost = torch.sigmoid((error.detach() - _LOSS) / 0.02)
    risk = surprise(risks.logsumexp(1), lost, reduction="none")
    when = -(moments.softmax(1) * peak.clamp(min=0)).sum(1).add(1e-4).log()
    on_removed = removed * (8 * course + 2 * error.clamp(max=2) + risk)
    return (on_removed + 0.1 * spike * when).mean() + surprise(moments.logsumexp(1), spike)


def fitted(made: Examples, steps: int, rate: float, start: Network | None) -> Network:
    """A network fitted afresh, or from another's weights as they would be stored."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    columns = [torch.from_numpy(values) for values in made]
    model = start.half().float() if start else Network(made.features.shape[2])
    optimiser = torch.optim.AdamW(model.parameters(), rate, weight_decay=_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, rate, steps, pct_start=0.1)
    running = 0.0
    for step in range(1, steps + 1):
        batch = torch.randint(len(made.features), (_BATCH,))
        features, *truth = (values[batch].float() for values in columns)
        features[: _BATCH // 3, :, -HABIT_FEATURES:] = 0
        value = cost(model(features), truth)
        optimiser.zero_grad()
        value.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        running += value.item() / 1000
        if step % 1000 == 0:
            print(f"Step {step}: {running:.3f}", flush=True)
            running = 0.0
    return model


def save(model: Network) -> None:
    """With each layer's three taps side by side, as one matrix."""
    weights = {
        name: (value.movedim(1, 3).flatten(1) if value.ndim == 4 else value).half().numpy()
        for name, value in model.state_dict().items()
    }
    np.savez_compressed(WEIGHTS, **weights)


def main() -> None:
    torch.set_num_threads(1)
    made: list[Examples] = []
    model = None
    for people, seeds, steps, rate in PASSES:
        for rng in map(np.random.default_rng, seeds):
            made += examples(scene(rng, people), rng)
        model = fitted(Examples(*map(np.concatenate, zip(*made, strict=True))), steps, rate, model)
        save(model)


if __name__ == "__main__":
    main()
