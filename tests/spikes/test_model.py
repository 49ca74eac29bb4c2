"""The networks in NumPy, against PyTorch's own layers."""

import numpy as np
import pytest

from spikelens.core.spikes.model import MOST_DOUBT, load_model


def test_the_judge_computes_strided_convolutions_and_dense_layers():
    torch = pytest.importorskip("torch")
    judge, rng = load_model().judges[0], np.random.default_rng(0)
    close, wide = (rng.normal(size=(300, *size)).astype("f4") for size in ((8, 64), (7, 128)))
    features = {name: rng.normal(size=300) for name in judge.names}
    parts = []
    for view, layers in ((close, judge.close), (wide, judge.wide)):
        values = torch.tensor(view)
        for layer in map(torch.tensor, layers):
            kernel = layer[:-1].reshape(-1, values.shape[1], layer.shape[1]).permute(2, 1, 0)
            values = torch.conv1d(values, kernel, layer[-1], stride=2).relu()
        parts.append(values.transpose(1, 2).flatten(1))
    measurements = torch.tensor(np.array(list(features.values())).T / 2).asinh().float()
    values = torch.cat([*parts, measurements], 1)
    for layer in map(torch.tensor, judge.dense):
        sums = torch.addmm(layer[-1], values, layer[:-1])
        values = sums.relu()
    np.testing.assert_allclose(judge(close, wide, features), sums[:, 0], atol=1e-3)


@pytest.mark.parametrize(("lx", "most"), [(1, MOST_DOUBT), (6, 0)])
def test_the_other_candidates_take_little_from_the_judge_and_nothing_from_the_conspicuous(lx, most):
    model, rng = load_model(), np.random.default_rng(0)
    context = {name: 10 * rng.normal(size=500) for name in model.combiners[0].names}
    odds = model.combine(np.zeros(500), context | {"complex_head_lx": np.full(500, lx)})
    assert odds.min() == pytest.approx(-most, abs=0.1)
