"""Run the stages over a recording of any length.

Steps and the trend are measured first, each in a pass of its own, and subtracted as the recording
is read again. Outliers, inpainting and the reference then work block by block. The optional
stages that follow read what was written, so nothing is filtered before its glitches are gone.
"""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..io.store import StoreWriter
from ..progress import Progress, portion, silent
from ..recording import Recording, Signal
from ..signal.chunks import Chunk
from . import filters
from .bad_channels import suggest_bads
from .blocks import blocks, in_order, read_double
from .destep import measure_steps, without_steps
from .lobes import LONGEST
from .mask import MASK_FILE, RUN, Mask, as_runs
from .params import CleanParams
from .repair import plan_groups, repair
from .report import (
    FLAGGED,
    MISSING,
    REPLACED,
    TREND_SQUARES,
    TREND_SUM,
    Findings,
    Report,
    make_report,
)
from .robust import Flags, shares
from .trend import trend_of

SIGNAL_FOLDER = "signal"

#: A first sample, and all channels' samples from there on.
Piece = tuple[int, Signal]


Data = TypeVar("Data")


class Cleaned(NamedTuple, Generic[Data]):
    """The cleaned signal, the samples that were flagged, and a report that is ready for JSON."""

    signal: Data
    mask: Mask
    report: Report


def clean_recording(
    recording: Recording,
    params: CleanParams | None = None,
    folder: Path | None = None,
    progress: Progress = silent,
    *,
    pyramid: bool = True,
) -> Cleaned[Recording]:
    """Clean the good brain channels; the others pass through.

    The signal is streamed into a store at `folder / "signal"`, with the mask beside it. Without
    a folder both are kept in memory. Only a store that will be displayed needs its `pyramid`.
    """
    params = params or CleanParams()
    picks = recording.brain_picks()
    if not picks:
        raise InputError(
            "There is nothing to clean: every EEG, intracranial or MEG channel is left out or "
            "marked bad."
        )
    progress(0.0, "Looking at the channels")
    brain = recording.pick(picks)
    suspects = suggest_bads(brain)
    found = Findings(brain, suspects, plan_groups(brain, suspects, params))
    sections = _filter_sections(found, params)
    later = bool(len(sections)) or params.components.enabled
    early = portion(progress, 0, 0.7 if later else 0.95)

    if params.steps.enabled or params.ringing.enabled:
        found.steps = measure_steps(brain, params, portion(early, 0, 0.2))
    steps = [step._replace(row=picks[step.row]) for step in found.steps]
    level = without_steps(recording, steps, level=params.steps.enabled)
    trend = None
    if params.detrend.enabled:
        trend = trend_of(level.pick(picks), params.detrend, portion(early, 0.2, 0.35))

    final = folder / SIGNAL_FOLDER if folder else None
    scratch = folder / "unfiltered" if folder and later else None
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    with open(folder / MASK_FILE, "w+b") if folder else BytesIO() as runs:
        pieces = _repaired(level, trend, found, params, runs, portion(early, 0.35, 1))
        signal = _keep(pieces, recording, scratch or final, pyramid and not later)
        mask = _mask(runs, folder, recording)
    if params.components.enabled:
        from ..artefacts.stage import remove_artefacts

        fitting = portion(progress, 0.7, 0.8)
        signal, found.components = remove_artefacts(signal, params.components, fitting)
    if len(sections):
        signal = filters.filtered(signal, sections, picks)
    if later:
        signal = _keep(_read(signal, portion(progress, 0.8, 0.95)), recording, final, pyramid)
    if scratch:
        shutil.rmtree(scratch)
    return Cleaned(signal, mask, make_report(found, params))


def _filter_sections(found: Findings, params: CleanParams) -> Signal:
    """Design the filters first, so that an impossible one is refused before any long work."""
    sfreq = found.brain.sfreq
    parts: list[Signal] = [np.zeros((0, 6))]
    if params.line.enabled:
        found.notches = filters.notch_frequencies(found.brain, params.line)
        parts.append(filters.notch_sections(sfreq, found.notches, params.line.width))
    if params.bandpass.enabled:
        parts.append(filters.bandpass_sections(sfreq, params.bandpass))
    return np.vstack(parts)


def _repaired(
    recording: Recording,
    trend: Recording | None,
    found: Findings,
    params: CleanParams,
    runs: BinaryIO,
    progress: Progress,
) -> Iterator[Piece]:
    """Yield the repaired blocks, adding to the mask in `runs` and to the totals in `found`."""
    picks = recording.brain_picks()
    every = len(picks) == len(recording.channels)

    def in_block(block: Chunk) -> tuple[Piece, NDArray[np.void], Signal]:
        whole = read_double(recording, block.first, block.last)
        data, inner = whole if every else whole[picks], block.inner
        totals = np.zeros((5, len(picks)))
        if trend:
            drift = trend.read(block.first, block.last)
            data -= drift
            totals[TREND_SUM] = drift[:, inner].sum(axis=1)
            totals[TREND_SQUARES] = np.vecdot(drift[:, inner], drift[:, inner])
            del drift
        totals[MISSING] = _counts(~np.isfinite(data[:, inner]))
        flagged, replaced = (
            f[:, inner] for f in repair(data, recording.sfreq, found.groups, params)
        )
        totals[FLAGGED], totals[REPLACED] = _counts(flagged), _counts(replaced)
        if not every:
            whole[picks] = data
        return (
            (block.start, whole[:, inner]),
            as_runs(flagged, replaced, picks, block.start),
            totals,
        )

    found.totals = np.zeros((5, len(picks)))
    work = blocks(recording, round(1.5 * LONGEST * recording.sfreq))
    for piece, marked, totals in in_order(in_block, work, progress, "Repairing"):
        runs.write(marked.tobytes())
        found.totals += totals
        yield piece


def _counts(flags: Flags) -> Signal:
    return np.round(shares(flags) * flags.shape[1])


def _read(recording: Recording, progress: Progress) -> Iterator[Piece]:
    def piece(block: Chunk) -> Piece:
        return block.start, recording.read(block.start, block.stop)

    return in_order(piece, blocks(recording, 0), progress, "Filtering")


def _keep(pieces: Iterable[Piece], like: Recording, store: Path | None, pyramid: bool) -> Recording:
    """Gather pieces into a recording, on disk or in memory."""
    if store:
        writer = StoreWriter(store, like)
        for start, data in pieces:
            writer.write(start, data)
        return writer.finish(pyramid=pyramid)
    whole = np.zeros((len(like.channels), like.n_times))
    for start, data in pieces:
        whole[:, start : start + data.shape[1]] = data
    return replace(like, source=lambda start, stop, picks: whole[list(picks), start:stop])


def _mask(runs: BinaryIO, folder: Path | None, like: Recording) -> Mask:
    runs.seek(0)
    if folder:
        return Mask.open(folder, len(like.channels), like.n_times)
    return Mask(np.frombuffer(runs.read(), RUN), len(like.channels), like.n_times)
