"""The report's own check: how well a small convolutional dictionary rebuilds a signal.

Coding is by matching pursuit with a fixed number of activations, so that the raw and the cleaned
signal are given the same means.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import InputError
from ..recording import Recording, Signal, bridge_missing
from .blocks import excerpts, read_double
from .robust import Indices

N_ATOMS = 5
ATOM_LENGTH = 20
_PASSES = 2
_UPDATES = 8
_MOST_CHANNELS = 16
_MOST_VALUES = 300_000


class Learnt(NamedTuple):
    """Atoms, (n_atoms, length), and the signal that they rebuild."""

    atoms: Signal
    rebuilt: Signal


class DictionaryCheck(NamedTuple):
    """RMS errors, before and after cleaning.

    `error` is in units of each raw channel's SD, for both signals; `own_error` is in units of
    each signal's own SD. `atoms` is (2, n_atoms, length).
    """

    error: tuple[float, float]
    own_error: tuple[float, float]
    atoms: Signal


def learn_dictionary(
    data: Signal, n_atoms: int = N_ATOMS, length: int = ATOM_LENGTH, seed: int = 0
) -> Learnt:
    """Learn atoms that the rows share, alternating pursuit and least-squares updates."""
    signal = np.pad(data, ((0, 0), (length, length))).ravel().astype(np.float32)
    signal = np.pad(signal, (0, -len(signal) % length + 2 * length))
    windows = sliding_window_view(signal, length)
    rng = np.random.default_rng(seed)
    atoms = windows[rng.integers(len(windows), size=n_atoms)]
    atoms = _unit(atoms + 1e-3 * rng.standard_normal(atoms.shape, np.float32))
    for _ in range(_UPDATES):
        left, times, kinds, weights = _pursuit(signal, atoms)
        usage = (kinds == np.arange(n_atoms)[:, None]) * weights
        pull = usage @ sliding_window_view(left, length)[times]
        atoms = _unit(atoms + pull / (np.vecdot(usage, usage)[:, None] + 1e-12))
    rebuilt = signal - _pursuit(signal, atoms)[0]
    rows = rebuilt[: len(data) * (data.shape[1] + 2 * length)].reshape(len(data), -1)
    return Learnt(atoms, rows[:, length:-length])


def _unit(atoms: Signal) -> Signal:
    return atoms / np.linalg.norm(atoms, axis=1, keepdims=True)


def _pursuit(signal: Signal, atoms: Signal) -> tuple[Signal, Indices, Indices, Signal]:
    """What is left of a signal, and the time, atom and weight of each activation.

    Each pass gives every stretch of one atom's length its best activation. Alternate stretches
    take their turn together, because their atoms cannot overlap.
    """
    length, left, found = atoms.shape[1], signal.copy(), []
    n_cells = len(signal) // (2 * length) - 1
    for turn in range(2 * _PASSES):
        first = turn % 2 * length
        windows = sliding_window_view(left[first:], length)[: 2 * length * n_cells]
        matches = windows.reshape(n_cells, 2 * length, length)[:, :length] @ atoms.T
        matches = matches.reshape(n_cells, -1)
        best = np.abs(matches).argmax(axis=1)
        weights = matches[np.arange(n_cells), best]
        times = first + 2 * length * np.arange(n_cells) + best // len(atoms)
        kinds = best % len(atoms)
        left[times[:, None] + np.arange(length)] -= weights[:, None] * atoms[kinds]
        found.append((times, kinds, weights))
    times, kinds, weights = map(np.concatenate, zip(*found, strict=True))
    return left, times, kinds, weights


def dictionary_check(raw: Recording, cleaned: Recording) -> DictionaryCheck:
    """Rebuild the same excerpts of up to 16 brain channels, before and after cleaning."""
    brain = raw.brain_picks()
    picks = brain[:: -(-len(brain) // _MOST_CHANNELS)]
    budget = _MOST_VALUES // len(picks)
    length = raw.n_times if raw.n_times <= budget else budget // 12
    spans = excerpts(raw, length, max(budget // length, 1))
    before, after = (_centred(recording, spans, picks) for recording in (raw, cleaned))
    live = (before.std(axis=1) > 0) & (after.std(axis=1) > 0)
    if not live.any() or spans[0][1] - spans[0][0] < 4 * ATOM_LENGTH:
        raise InputError("The dictionary check needs a longer signal, and one that is not flat.")
    errors, own_errors, atoms = [], [], []
    for data in (before[live], after[live]):
        sizes = data.std(axis=1)
        rows = (data / sizes[:, None]).reshape(len(data) * len(spans), -1)
        learnt = learn_dictionary(rows)
        squares = np.square(rows - learnt.rebuilt).reshape(data.shape).mean(axis=1)
        own_errors.append(float(np.sqrt(squares.mean())))
        errors.append(float(np.sqrt(np.mean(squares * (sizes / before[live].std(axis=1)) ** 2))))
        atoms.append(learnt.atoms)
    return DictionaryCheck((errors[0], errors[1]), (own_errors[0], own_errors[1]), np.array(atoms))


def _centred(recording: Recording, spans: list[tuple[int, int]], picks: list[int]) -> Signal:
    data = np.hstack([read_double(recording, start, stop, picks) for start, stop in spans])
    bridge_missing(data)
    return data - data.mean(axis=1, keepdims=True)
