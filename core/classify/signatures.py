"""Log-signatures of paths to depth 3, with the augmentations of Al-Naimi and others (2024).

A path is (n_points, n_dimensions), joined by straight lines.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .params import SignatureParams

Floats = NDArray[np.float64]

MAX_TERMS = 200_000
#: Numbers held at once while level 3 is summed.
_BLOCK = 2**19


def n_dimensions(n_channels: int, lead_lag: bool) -> int:
    """The dimension of the augmented path: the channels, or three copies of them, and time."""
    return (3 if lead_lag else 1) * n_channels + 1


def n_terms(dimensions: int, depth: int) -> int:
    """The length of a log-signature, by Witt's formula: 2,470 for 19 dimensions at depth 3."""
    return sum(
        [dimensions, (dimensions**2 - dimensions) // 2, (dimensions**3 - dimensions) // 3][:depth]
    )


def describe_size(n_channels: int, params: SignatureParams) -> str:
    """The size of the log-signature in words; one too large to compute is refused."""
    dimensions = n_dimensions(n_channels, params.lead_lag)
    count = n_terms(dimensions, params.depth)
    text = f"A log-signature of {dimensions} dimensions to depth {params.depth} has {count:,} terms"
    if count > MAX_TERMS:
        raise InputError(
            f"{text}; the limit is {MAX_TERMS:,}. Pick fewer channels or a lower depth."
        )
    return f"{text}."


def min_max(path: Floats) -> Floats:
    """Each dimension scaled to run from 0 to 1; a constant one stays at 0."""
    span = np.ptp(path, axis=0)
    return np.asarray((path - path.min(axis=0)) / np.where(span > 0, span, 1))


def triple_lead_lag(path: Floats) -> Floats:
    """Three copies of a path, each one third of a step ahead of the one before."""
    repeated = np.repeat(path, 3, axis=0)
    return np.hstack([repeated[:-2], repeated[1:-1], repeated[2:]])


def with_time(path: Floats) -> Floats:
    """The path with time, from 0 to 1, as its first dimension."""
    return np.column_stack([np.linspace(0, 1, len(path)), path])


def signature(path: Floats, depth: int = 3) -> list[Floats]:
    """The iterated integrals of each level, shaped (d,), (d, d) and (d, d, d)."""
    steps, before = np.diff(path, axis=0), path[:-1] - path[0]
    levels = [path[-1] - path[0], (before + steps / 2).T @ steps]
    return levels[:depth] if depth < 3 else [*levels, _third_level(before, steps)]


def _third_level(before: Floats, steps: Floats) -> Floats:
    """Chen's identity, summed over the steps.

    Each step adds (S² + S¹ ⊗ Δ / 2 + Δ ⊗ Δ / 6) ⊗ Δ. What a step adds to S² meets every later
    Δ, so the sum needs no running S², only the way that is still to go.
    """
    size = steps.shape[1]
    after = steps.sum(axis=0) - before - steps
    total, count = np.zeros((size, size * size)), max(_BLOCK // size**2, 1)
    for start in range(0, len(steps), count):
        b, step, a = (part[start : start + count] for part in (before, steps, after))
        total += b.T @ _outer(step, a + step / 2) + step.T @ _outer(step, a / 2 + step / 6)
    return total.reshape(size, size, size)


def _outer(left: Floats, right: Floats) -> Floats:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def log_signature(path: Floats, depth: int = 3) -> Floats:
    """The tensor logarithm of the signature, read at the Lyndon words, which determine it."""
    levels = signature(path, depth)
    first, terms = levels[0], [levels[0]]
    if depth >= 2:
        i, j = lyndon_words(len(first), 2).T
        terms.append(levels[1][i, j] - first[i] * first[j] / 2)
    if depth >= 3:
        i, j, k = lyndon_words(len(first), 3).T
        crossed = first[i] * levels[1][j, k] + levels[1][i, j] * first[k]
        terms.append(levels[2][i, j, k] - crossed / 2 + first[i] * first[j] * first[k] / 3)
    return np.concatenate(terms)


@functools.lru_cache(8)
def lyndon_words(dimensions: int, length: int) -> NDArray[np.intp]:
    """The words that come strictly before all their rotations, (n_words, length), in order."""
    words = [
        word
        for word in itertools.product(range(dimensions), repeat=length)
        if all(word < word[turn:] + word[:turn] for turn in range(1, length))
    ]
    return np.array(words, np.intp).reshape(-1, length)


@functools.lru_cache(2)
def term_names(axes: tuple[str, ...], depth: int) -> list[str]:
    """A name for each term of the log-signature, from the names of the path's dimensions."""
    words = (word for n in range(1, depth + 1) for word in lyndon_words(len(axes), n))
    return [f"[{', '.join(axes[letter] for letter in word)}]" for word in words]
