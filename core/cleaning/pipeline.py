"""Run the stages over a recording of any length.

Steps and the trend are measured first, each in a pass of its own, and subtracted as the recording
is read again. Outliers, inpainting and the reference then work block by block. The optional
stages that follow read what was written, so nothing is filtered before its glitches are gone.
"""

import shutil
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..errors import InputError
from ..io.passband import narrowed
from ..io.store import StoreWriter
from ..progress import Progress, portion, silent
from ..recording import Recording, Signal
from ..sensors.channels import MEG_TYPES
from ..sensors.unusable import with_marks
from ..signal.chunks import Chunk
from . import filters
from .bad_channels import suggest_bads
from .blocks import blocks, in_order, read_double
from .destep import measure_steps, without_steps
from .keeper import Keeper
from .mask import Mask
from .params import CleanParams
from .repair import Repaired, plan_groups, repair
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
from .robust import Flags, Indices, shares
from .trail import SIGNAL_FOLDER, UNFILTERED_FOLDER, save_trail
from .trend import Trend, trend_of
from .unusable import Unusable

#: Seconds on each side of a block, so that an artefact at its border is seen whole.
_MARGIN = 3.0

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
    a folder both are kept in memory. `pyramid` prepares the folder for display: the store gets
    its pyramid, and the outlier scores and each stage's trail are kept.
    """
    params = params or CleanParams()
    picks = recording.brain_picks()
    if not picks:
        raise InputError(
            "There is nothing to clean: every EEG, intracranial or MEG channel is left out or "
            "marked bad."
        )
    progress(0.0, "Looking at the channels")
    unusable = Unusable(recording)
    brain, searched = recording.pick(picks), unusable.searched
    suspects = suggest_bads(searched or brain)
    found = Findings(brain, suspects, plan_groups(brain, suspects, params), unusable.events)
    like = _described(recording, found, params)
    recording = replace(recording, segments=unusable.segments)
    sections = _filter_sections(found, params)
    later = bool(len(sections)) or params.components.enabled
    early = portion(progress, 0, 0.7 if later else 0.95)

    if searched and (params.steps.enabled or params.ringing.enabled):
        found.steps = measure_steps(searched, params, portion(early, 0, 0.2))
    steps = [step._replace(row=picks[step.row]) for step in found.steps]
    level = without_steps(recording, steps, level=params.steps.enabled)
    trend = None
    if params.detrend.enabled:
        fitted = replace(
            without_steps(searched or brain, found.steps, level=params.steps.enabled),
            segments=unusable.segments,
        )
        trend = trend_of(fitted, params.detrend, portion(early, 0.2, 0.35))

    final = folder / SIGNAL_FOLDER if folder else None
    unfiltered = folder / UNFILTERED_FOLDER if folder and later else None
    kept = Keeper(folder, pyramid, recording, params.outliers.enabled)
    pieces = _repaired(level, trend, unusable, found, params, kept, portion(early, 0.35, 1))
    signal = _keep(pieces, like, unfiltered or final, pyramid and not later)
    mask = kept.finish()
    if folder and pyramid:
        levelled = steps if params.steps.enabled else [step._replace(size=0) for step in steps]
        save_trail(
            folder,
            recording,
            levelled,
            trend,
            len(found.groups),
            _reference_of_each(recording, found),
        )
    if params.components.enabled:
        from ..artefacts.stage import remove_artefacts

        fitting = portion(progress, 0.7, 0.8)
        signal = replace(signal, unusable=tuple(unusable.events))
        signal, found.components = remove_artefacts(signal, params.components, fitting)
    if len(sections):
        signal = filters.filtered(replace(signal, segments=unusable.segments), sections, picks)
    if later:
        signal = _keep(_read(signal, portion(progress, 0.8, 0.95)), like, final, pyramid)
    if unfiltered and not pyramid:
        shutil.rmtree(unfiltered)
    return Cleaned(signal, mask, make_report(found, params, mask, recording))


def _described(recording: Recording, found: Findings, params: CleanParams) -> Recording:
    """The recording with the marks, passband and reference that its cleaned signal will have."""
    band = params.bandpass
    high = band.high if band.high and band.high < recording.sfreq / 2 else None
    passband = narrowed(recording.passband, band.low, high) if band.enabled else recording.passband
    averaged = (found.brain.channels[row] for group in found.groups for row in group.referenced)
    return replace(
        recording,
        annotations=with_marks(recording),
        passband=passband,
        rereferenced=recording.rereferenced or any(c.type not in MEG_TYPES for c in averaged),
    )


def _reference_of_each(recording: Recording, found: Findings) -> Indices:
    """For each channel, the group whose reference it lost, or -1."""
    groups, picks = np.full(len(recording.channels), -1), np.array(recording.brain_picks())
    for index, group in enumerate(found.groups):
        groups[picks[group.referenced]] = index
    return groups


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
    trend: Trend | None,
    unusable: Unusable,
    found: Findings,
    params: CleanParams,
    kept: Keeper,
    progress: Progress,
) -> Iterator[Piece]:
    """Yield the repaired blocks, adding to the mask in `kept` and to the totals in `found`."""
    picks = recording.brain_picks()
    every = len(picks) == len(recording.channels)

    def in_block(block: Chunk) -> tuple[Piece, Repaired, Signal]:
        whole = read_double(recording, block.first, block.last)
        data, inner = whole if every else whole[picks], block.inner
        totals = np.zeros((5, len(picks)))
        if trend:
            drift = trend.read(block.first, block.last)
            data -= drift
            totals[TREND_SUM] = drift[:, inner].sum(axis=1)
            totals[TREND_SQUARES] = np.vecdot(drift[:, inner], drift[:, inner])
            del drift
        spoilt = unusable.reasons(block)
        totals[MISSING] = _counts(~np.isfinite(data[:, inner]) | (spoilt[:, inner] > 0))
        repaired = repair(
            data,
            spoilt,
            recording.sfreq,
            found.groups,
            params,
            search=not unusable.covers(block),
            any_threshold=kept.keeps_scores,
        )
        repaired = Repaired._make(part[:, inner] for part in repaired)
        totals[FLAGGED], totals[REPLACED] = _counts(repaired.flagged), _counts(repaired.replaced)
        if not every:
            whole[picks] = data
        return (block.start, whole[:, inner]), repaired, totals

    found.totals = np.zeros((5, len(picks)))
    work = blocks(recording, round(_MARGIN * recording.sfreq))
    for piece, repaired, totals in in_order(in_block, work, progress, "Repairing"):
        kept.add(piece[0], repaired)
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
