import numpy as np
import pytest
import roughpy

from spikelens.core.classify import signatures
from spikelens.core.classify.params import SignatureParams
from spikelens.core.errors import InputError


def by_roughpy(path, depth):
    """RoughPy's log-signature, expanded into a tensor and read at the Lyndon words."""
    size = path.shape[1]
    context = roughpy.get_context(width=size, depth=depth, coeffs=roughpy.DPReal)
    stream = roughpy.LieIncrementStream.from_increments(np.diff(path, axis=0), ctx=context)
    lie = stream.log_signature(roughpy.RealInterval(-1, len(path) + 1))
    flat, terms, start = np.array(context.lie_to_tensor(lie)), [], 1
    for level in range(1, depth + 1):
        tensor = flat[start : start + size**level].reshape((size,) * level)
        terms.append(tensor[tuple(signatures.lyndon_words(size, level).T)])
        start += size**level
    return np.concatenate(terms), context.lie_size(depth)


@pytest.mark.parametrize(("size", "depth"), [(2, 3), (5, 1), (5, 2), (5, 3), (19, 3)])
def test_log_signatures_agree_with_an_independent_library(size, depth):
    path = np.random.default_rng(size).normal(size=(12, size)).cumsum(axis=0)
    expected, count = by_roughpy(path, depth)
    found = signatures.log_signature(path, depth)
    assert len(found) == count == signatures.n_terms(size, depth)
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)


def test_18_channels_and_time_give_2470_terms():
    path = signatures.with_time(np.random.default_rng(0).random((50, 18)))
    assert len(signatures.log_signature(path)) == 2470
    assert "19 dimensions to depth 3 has 2,470 terms" in signatures.describe_size(
        18, SignatureParams()
    )


def test_walking_the_same_path_in_smaller_steps_changes_nothing():
    path = np.random.default_rng(1).normal(size=(9, 19))
    fine = np.column_stack([np.interp(np.linspace(0, 8, 4001), range(9), axis) for axis in path.T])
    np.testing.assert_allclose(
        signatures.log_signature(fine), signatures.log_signature(path), atol=1e-9
    )


def test_triple_lead_lag_gives_the_reports_three_copies():
    assert signatures.triple_lead_lag(np.array([[0.0], [1], [2]])).T.tolist() == [
        [0, 0, 0, 1, 1, 1, 2],
        [0, 0, 1, 1, 1, 2, 2],
        [0, 1, 1, 1, 2, 2, 2],
    ]


def test_a_signature_too_large_to_compute_is_refused_with_its_size():
    with pytest.raises(InputError, match="193 dimensions to depth 3 has 2,415,009 terms"):
        signatures.describe_size(64, SignatureParams(lead_lag=True))
