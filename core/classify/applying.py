"""Run a fitted model along a recording, in overlapping windows."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy import signal

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording, bridge_missing
from ..sensors.unusable import coverage, usable
from .epoching import signal_picks
from .extraction import batch_size, keys_for, of_batch
from .model import Model, usual_amplitude
from .params import ApplyParams
from .trials import Floats, Layout, Rows, listing, locate

#: Signals this many times larger or smaller than the training trials are in another unit.
_OTHER_UNIT = 50.0
_UNUSUAL = 5.0


@dataclass(frozen=True)
class Course:
    """`probabilities` (n_windows, n_classes) at the windows' centres, `times`, `step` s apart.

    No window meets a gap or an unusable stretch.
    One that is flat, or more than half missing, has NaN.
    """

    times: Floats
    probabilities: Floats
    classes: tuple[str, ...]
    step: float
    notes: tuple[str, ...] = ()


def apply_model(
    model: Model, recording: Recording, step: float | None = None, progress: Progress = silent
) -> Course:
    """Classify a window every `step` seconds; by default, every half window."""
    model, notes = _for_signals(model)
    recording = usable(recording).pick(_matching_channels(model.layout, recording))
    if (covered := coverage(recording)).partly or covered.skipped.keys() - {"gaps"}:
        notes.append(covered.sentence("Classified"))
    layout = _in_units_of(model.layout, recording)
    rate = layout.sfreq or recording.sfreq
    length = round(layout.n_times * recording.sfreq / rate)
    step = ApplyParams(step).step
    hop = max(round((step or layout.n_labelled / rate / 2) * recording.sfreq), 1)
    starts = np.concatenate([np.arange(a, b - length + 1, hop) for a, b in recording.segments])
    if not len(starts):
        raise InputError(
            f"The model reads {layout.n_times / rate:.3g} s at a time, and the recording has no "
            "unbroken stretch as long."
        )

    def windows(chosen: Rows) -> Floats:
        return np.stack([recording.read(start, start + length) for start in chosen]).astype(float)

    sample = windows(starts[:: 1 + len(starts) // 16])
    notes += _compare_amplitude(model, usual_amplitude(sample, layout))
    notes += _compare_recording(layout, recording)
    found, size = np.empty((len(starts), len(model.classes))), batch_size(layout)
    for first in range(0, len(starts), size):
        progress(first / len(starts), f"Window {first + 1:,} of {len(starts):,}")
        found[first : first + size] = _classify(
            model, layout, windows(starts[first : first + size])
        )
    times = (starts + length / 2) / recording.sfreq
    return Course(times, found, model.classes, hop / recording.sfreq, tuple(notes))


def _classify(model: Model, layout: Layout, data: Floats) -> Floats:
    missing = bridge_missing(data.reshape(-1, data.shape[-1])).reshape(len(data), -1)
    unusable = (missing.mean(axis=1) > 0.5) | ~np.ptp(data, axis=-1).any(axis=1)
    keys = keys_for(model.recipe.members, layout)
    blocks = of_batch(_resampled(data, layout.n_times), layout, keys, model.params)
    found = model.combine(model.opinions(blocks, np.arange(len(data))))
    found[unusable] = np.nan
    return found


def _resampled(data: Floats, n_times: int) -> Floats:
    if data.shape[-1] == n_times:
        return data
    ratio, level = Fraction(n_times, data.shape[-1]), data[..., :1]
    changed = signal.resample_poly(data - level, *ratio.as_integer_ratio(), -1, padtype="line")
    return np.asarray(changed + level)


def _for_signals(model: Model) -> tuple[Model, list[str]]:
    """The model as it runs on signals alone: one window at a time, no supplied spectrogram."""
    pairs = zip(model.recipe.members, model.learners, strict=True)
    kept = [(replace(m, averaged=False), fit) for m, fit in pairs if m.features != "supplied-image"]
    members, layout, notes = tuple(member for member, _ in kept), model.layout, []
    if len(kept) < len(model.learners):
        notes.append("The member that reads supplied spectrograms is left out.")
    if not any(member.classifier == "image-model" for member in members):
        layout = replace(layout, n_times=layout.n_labelled, margin=0)
    recipe, learners = replace(model.recipe, members=members), tuple(fit for _, fit in kept)
    return replace(model, recipe=recipe, learners=learners, layout=layout), notes


def _matching_channels(layout: Layout, recording: Recording) -> list[int]:
    """By name. A model of one channel, or of numbered ones, takes as many others in order."""
    found = locate(layout.channels, recording.channels)
    missing = [name for name, at in zip(layout.ch_names, found, strict=True) if at is None]
    if not missing:
        return [at for at in found if at is not None]
    picks, count = signal_picks(recording), len(layout.channels)
    if count == 1 or all(name.lower().removeprefix("ch").isdigit() for name in layout.ch_names):
        if len(picks) == count:
            return picks
        raise InputError(
            f"The model reads {count} channel{'s' * (count > 1)}, and the recording has "
            f"{len(picks)}. Choose {count} of them."
        )
    raise InputError(f"The model needs channels that the recording lacks: {listing(missing)}.")


def _in_units_of(layout: Layout, recording: Recording) -> Layout:
    """Numbers in an unknown unit are taken to be µV, or fT; the amplitudes then tell if not."""
    pairs = list(zip(layout.channels, recording.channels, strict=True))
    if any(ours.unit and theirs.unit and ours.unit != theirs.unit for ours, theirs in pairs):
        raise InputError("The model was trained on another kind of sensor than the recording has.")
    return replace(layout, channels=tuple(replace(a, unit=b.unit) for a, b in pairs))


def _compare_amplitude(model: Model, amplitude: float) -> list[str]:
    if model.params.standardise or not (amplitude and model.amplitude):
        return []
    ratio = max(amplitude / model.amplitude, model.amplitude / amplitude)
    way = "larger" if amplitude > model.amplitude else "smaller"
    text = f"The signals are {ratio:,.0f} times {way} than those that the model was trained on"
    if ratio > _OTHER_UNIT:
        raise InputError(f"{text}. State the unit of both, or train on standardised trials.")
    return [f"{text}, so its answers may be wrong."] if ratio > _UNUSUAL else []


def _compare_recording(layout: Layout, recording: Recording) -> list[str]:
    notes = []
    if bad := [channel.name for channel in recording.channels if channel.bad]:
        notes.append(f"The model reads channels that are marked bad: {listing(bad)}.")
    if layout.sfreq and recording.sfreq < 0.99 * layout.sfreq:
        notes.append(
            f"The model was trained at {layout.sfreq:g} Hz, and the recording lacks its highest "
            "frequencies, so its answers may be wrong."
        )
    return notes
