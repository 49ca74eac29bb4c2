"""Join the consecutive files of one recording by their start times."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..recording import Signal, Source
from .draft import Draft, listed
from .passband import narrowed
from .side_files import entities


class Piece(NamedTuple):
    """A file, and what was read from it."""

    path: Path
    draft: Draft


def in_order(pieces: Sequence[Piece]) -> list[Piece]:
    """By start time; those without one come first."""
    return sorted(
        pieces, key=lambda p: p.draft.start_time.timestamp() if p.draft.start_time else -math.inf
    )


def obstacle(before: Piece, after: Piece, longest_gap: float = math.inf) -> str:
    """Why one file cannot continue another, or "" if it can."""
    first, second = before.draft, after.draft
    both = f"{before.path.name} and {after.path.name}"
    ours, theirs = entities(before.path), entities(after.path)
    if first.subject != second.subject or ours.get("sub") != theirs.get("sub"):
        return f"{both} name different patients"
    if not math.isclose(first.sfreq, second.sfreq, rel_tol=1e-9):
        return f"{both} have different rates, {first.sfreq:g} and {second.sfreq:g} Hz"
    if _channels(first) != _channels(second):
        odd = sorted({name for name, _ in set(_channels(first)) ^ set(_channels(second))})
        return f"{both} differ in their channels or units" + f" ({listed(odd)})" * bool(odd)
    if not (first.start_time and second.start_time):
        return f"{(after if first.start_time else before).path.name} has no start time"
    gap = _gap(first, second)
    if gap < 0:
        return f"{both} overlap by {-gap:,.6g} s"
    return f"{both} lie {gap / 3600:,.3g} hours apart" if gap > longest_gap else ""


def chains(pieces: Sequence[Piece], longest_gap: float) -> list[list[Piece]]:
    """Sort files into recordings. Those with BIDS names are runs, which stay apart."""
    found: list[list[Piece]] = []
    for piece in in_order(pieces):
        fitting = (chain for chain in found if not obstacle(chain[-1], piece, longest_gap))
        if not entities(piece.path) and (chain := next(fitting, None)):
            chain.append(piece)
        else:
            found.append([piece])
    return found


def join(pieces: Sequence[Piece], longest_gap: float = math.inf) -> Draft:
    """One draft of all the files, with the time between them kept as gaps."""
    if len(pieces) == 1:
        return pieces[0].draft
    pieces = in_order(pieces)
    for before, after in pairwise(pieces):
        if cause := obstacle(before, after, longest_gap):
            raise InputError(f"The files cannot be joined as one recording: {cause}.")
    drafts, first = [piece.draft for piece in pieces], pieces[0].draft
    whole = replace(first, source=end_to_end(drafts), breaks={}, events=[], marks=[], warnings=[])
    whole.n_stored, end = 0, 0.0
    for previous, (path, draft) in zip([None, *drafts], pieces, strict=False):
        onset = end
        if previous and _gap(previous, draft):
            onset = whole.breaks[whole.n_stored] = max(_elapsed(first, draft), end)
        for stretch in draft.stretches()[1:]:
            whole.breaks[whole.n_stored + stretch.stored] = onset + stretch.start / whole.sfreq
        whole.events += [replace(e, onset=e.onset + onset) for e in draft.true_events()]
        is_shared = [all(text in other.warnings for other in drafts) for text in draft.warnings]
        whole.warnings += [
            text if shared else f"{path.name}: {text}"
            for text, shared in zip(draft.warnings, is_shared, strict=True)
        ]
        whole.passband = narrowed(whole.passband, *draft.passband)
        whole.n_stored, end = whole.n_stored + draft.n_stored, onset + draft.duration
    bad = {label.name for draft in drafts for label in draft.labels if label.bad}
    whole.labels = [replace(label, bad=label.name in bad) for label in first.labels]
    names = listed([piece.path.name for piece in pieces])
    whole.warnings.append(f"{len(pieces)} files were joined by their start times: {names}.")
    return whole


def end_to_end(drafts: Sequence[Draft]) -> Source:
    """The stored samples of drafts with the same channels, one after another."""
    starts = [0, *accumulate(draft.n_stored for draft in drafts)]
    sources, rows = [draft.source for draft in drafts], [_rows(drafts[0], d) for d in drafts]

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        parts = []
        for at in range(bisect_right(starts, start) - 1, bisect_right(starts, stop - 1)):
            first, last = max(start, starts[at]), min(stop, starts[at + 1])
            own = [rows[at][pick] for pick in picks]
            parts.append(sources[at](first - starts[at], last - starts[at], own))
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    return source


def _channels(draft: Draft) -> list[tuple[str, str]]:
    return sorted((label.name, label.unit) for label in draft.labels)


def _rows(first: Draft, other: Draft) -> dict[int, int]:
    """Where each channel of the first file lies in another, which may order them differently."""
    ours, theirs = (np.argsort(draft.ch_names, kind="stable").tolist() for draft in (first, other))
    return dict(zip(ours, theirs, strict=True))


def _elapsed(first: Draft, second: Draft) -> float:
    assert first.start_time and second.start_time
    return (second.start_time - first.start_time).total_seconds()


def _gap(first: Draft, second: Draft) -> float:
    """Seconds between two files; 0 where their clocks are too coarse to show any."""
    gap = _elapsed(first, second) - first.duration
    is_fine = any(draft.start_time and draft.start_time.microsecond for draft in (first, second))
    return 0.0 if abs(gap) < (0.75 / first.sfreq if is_fine else 1 - 1e-6) else gap
