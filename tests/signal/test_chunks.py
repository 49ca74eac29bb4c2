"""Chunks cover what was recorded exactly once, and their borders leave no trace."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from spikelens.core.signal import budget
from spikelens.core.signal.chunks import chunks, even_chunks, window_chunks


def random_segments(rng):
    edges = np.sort(rng.choice(2000, 8, replace=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


@pytest.mark.parametrize("cut", [chunks, even_chunks])
@pytest.mark.parametrize("seed", range(5))
def test_each_recorded_sample_lies_in_one_chunk_and_no_margin_in_a_gap(cut, seed):
    rng = np.random.default_rng(seed)
    segments = random_segments(rng)
    recorded, covered = np.zeros((2, 2000), int)
    for start, stop in segments:
        recorded[start:stop] = 1
    for chunk in cut(segments, int(rng.integers(1, 300)), int(rng.integers(100))):
        covered[chunk.start : chunk.stop] += 1
        assert recorded[chunk.first : chunk.last].all()
    assert np.array_equal(covered, recorded)


def test_even_chunks_leave_no_short_remainder():
    assert [c.stop - c.start for c in even_chunks([(0, 303)], 100)] == [101, 101, 101]


@pytest.mark.parametrize("size", [None, 37])
@pytest.mark.parametrize("seed", range(5))
def test_a_filtered_window_is_that_part_of_the_filtered_segments(size, seed):
    rng = np.random.default_rng(seed)
    segments, data, whole = random_segments(rng), rng.normal(size=2000), np.zeros(2000)
    for first, last in segments:
        whole[first:last] = uniform_filter1d(data[first:last], 11)
    window = np.zeros(1200)
    for chunk in window_chunks(segments, 400, 1600, 5, size):
        window[chunk.place(400)] = uniform_filter1d(data[chunk.first : chunk.last], 11)[chunk.inner]
    np.testing.assert_allclose(window, whole[400:1600], atol=1e-12)


def test_a_step_fills_the_budget_and_always_takes_something():
    taken = budget.how_many(300, copies=4, multiple=64)
    assert taken % 64 == 0
    assert taken * 300 * 4 <= budget.VALUES_AT_ONCE < (taken + 64) * 300 * 4
    assert budget.how_many(10**12) == 1
    assert budget.batches(5, budget.VALUES_AT_ONCE // 2) == [slice(0, 2), slice(2, 4), slice(4, 5)]
