"""Each event as a waveform and a field, and how alike two events are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..recording import Recording, Signal
from .waveforms import Grid, batches, cut

#: Samples a second in a waveform.
RATE = 160.0
#: The sharp part of a discharge: above the background's slow waves, and under the mains.
_GRID = Grid(-0.25, 0.35, RATE, 6.0, 45.0)
#: Windows of background; about a minute in all, enough for a covariance of the channels.
_BACKGROUND_WINDOWS = 120
#: Share of the mean variance added in every direction, so that whitening does not blow up noise.
_SHRINKAGE = 0.1
#: Seconds that a mark may be off the discharge's centre, and the stretch compared around that.
_SLACK, _BEFORE, _AFTER = 0.05, 0.1, 0.2
_OFFSETS = np.arange(-round(_BEFORE * RATE), round(_AFTER * RATE))
#: Seconds (one SD) around the mark from which the field is taken.
_TAPER = 0.05
#: Keeps a flat signal from being divided by zero.
_TINY = 1e-20


class Shapes(NamedTuple):
    """Unit-length `waves` (n_events, n_times) and `fields` (n_events, n_channels).

    Their outer product approximates an event against the recording's background. `shifts` are the
    seconds from each mark to the centre of its waveform.
    """

    waves: Signal
    fields: Signal
    shifts: Signal

    def take(self, rows: Sequence[int] | NDArray[np.int_]) -> "Shapes":
        """Some of the events."""
        return Shapes(self.waves[rows], self.fields[rows], self.shifts[rows])


class Background(NamedTuple):
    """The channels compared, their usual sizes, and the matrix that decorrelates them so scaled."""

    picks: list[int]
    scales: Signal
    whitener: Signal


def joined(parts: Sequence[Shapes]) -> Shapes:
    """Several sets of shapes as one."""
    return Shapes(*(np.concatenate(part).astype(np.float32) for part in zip(*parts, strict=True)))


def likeness(first: Shapes, second: Shapes) -> Signal:
    """The correlation over channels and time of each event in `first` with each in `second`."""
    return (first.waves @ second.waves.T) * (first.fields @ second.fields.T)


def describe(
    recording: Recording, events: Sequence[Event], usual: Background | None = None
) -> Shapes:
    """The waveform and field of each event."""
    picks, scales, whitener = usual or background(recording)
    rows = {recording.channels[pick].name: row for row, pick in enumerate(picks)}
    peaks = np.array([rows.get(event.channel, -1) for event in events], int)
    parts, done = [Shapes(np.zeros((0, len(_OFFSETS))), np.zeros((0, len(picks))), np.zeros(0))], 0
    for batch in batches(recording, [event.onset for event in events], picks, _GRID):
        parts.append(_factorise(batch / scales, whitener, peaks[done : done + len(batch)]))
        done += len(batch)
    return joined(parts)


def unit(vectors: Signal) -> Signal:
    """Rows scaled to length one; zero rows stay zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), _TINY)


def background(recording: Recording) -> Background:
    """The background, from short windows spread evenly over what was recorded."""
    picks = recording.brain_picks() or list(range(len(recording.channels)))
    segments = np.asarray(recording.segments)
    ends = np.cumsum(segments[:, 1] - segments[:, 0])
    stored = np.linspace(0, ends[-1], _BACKGROUND_WINDOWS, endpoint=False)
    within = np.searchsorted(ends, stored, side="right")
    onsets = (segments[within, 1] - ends[within] + stored) / recording.sfreq
    windows = cut(recording, list(onsets), picks, _GRID).astype(float)
    scales = np.median(windows.std(axis=2), axis=0)[:, None]
    scales[scales == 0] = np.inf
    windows = unit((windows / scales).reshape(len(windows), -1)).reshape(windows.shape)
    samples = np.hstack(list(windows))  # each window weighs the same, however large its artefacts
    values, vectors = np.linalg.eigh(samples @ samples.T)
    values = values / max(values.mean(), _TINY) + _SHRINKAGE
    whitener = vectors / np.sqrt(values) @ vectors.T
    return Background(picks, scales.astype(np.float32), whitener.astype(np.float32))


def _factorise(batch: Signal, whitener: Signal, peaks: NDArray[np.int_]) -> Shapes:
    """Rank-one factors of scaled events, by power iteration from their peak channels."""
    times, index = _GRID.times, np.arange(len(batch))
    near = np.exp(-0.5 * (times / _TAPER) ** 2).astype(np.float32)
    peaks = np.where(peaks < 0, np.abs(batch * near).max(axis=2).argmax(axis=1), peaks)
    white = whitener @ batch
    waves = batch[index, peaks]
    for _ in range(2):
        fields = unit(np.einsum("ect,et->ec", white, unit(waves * near)))
        waves = np.einsum("ect,ec->et", white, fields)
    centres = np.argmax(_envelope(waves) * (np.abs(times) <= _SLACK), axis=1)
    centres = np.where(waves.any(axis=1), centres, np.argmin(np.abs(times)))
    taper = np.hanning(len(_OFFSETS) + 2)[1:-1] ** 0.5
    aligned = waves[index[:, None], centres[:, None] + _OFFSETS] * taper
    return Shapes(unit(aligned), fields, times[centres])


def _envelope(waves: Signal) -> Signal:
    """The analytic signal's modulus: its peak is the same whichever phase of a spike was marked."""
    return np.abs(np.fft.ifft(np.fft.rfft(waves), waves.shape[1]))
