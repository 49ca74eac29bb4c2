"""Classify trials from Python."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..io.mne_bridge import as_recording
from ..io.params import ReadParams
from ..io.units import Unit
from ..progress import Progress, silent
from ..recording import Recording
from . import sources
from .applying import Course, apply_model
from .datasets import from_arrays
from .evaluation import Evaluation, design, evaluate
from .model import Model
from .params import ClassifyParams
from .saving import load_model
from .trials import Trials


def classify(
    data: Any,
    params: ClassifyParams | None = None,
    *,
    labels: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    test: Any = None,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Train a classifier of trials, and score it on trials that it has not seen.

    `data` is an annotated `Raw` or `Recording`, or a list of them; MNE `Epochs`; the path of a
    recording or data set, or a list of them; or an (n_trials, n_channels, n_times) array in volts
    with `labels` (one for each trial, or a row of votes), `sfreq` and perhaps `groups`. `test` is
    more of the same kind, to score on in the place of folds; for arrays, a pair (data, labels).

    The result has `accuracy`, `scores`, `summary()` and `model`, which is fitted on all of `data`.
    """
    params = params or ClassifyParams()
    with tempfile.TemporaryDirectory(prefix="spikelens-") as scratch:
        trials, given = _trials(data, params, labels, groups, sfreq, Path(scratch))
        if test is not None:
            test, marks = test if labels is not None else (test, None)
            given = _trials(test, sources.like(trials, params), marks, None, sfreq, Path(scratch))[
                0
            ]
        return evaluate(design(trials, params, given), progress)


def apply_classifier(
    data: Any,
    model: Model | str | PathLike[str],
    *,
    step: float | None = None,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Course:
    """Class probabilities along a recording, from a fitted model or the file of one.

    Windows lie `step` seconds apart; by default they overlap by half.
    """
    fitted = model if isinstance(model, Model) else load_model(Path(model))
    return apply_model(fitted, as_recording(data, sfreq), step, progress)


def _trials(
    data: Any,
    params: ClassifyParams,
    labels: ArrayLike | None,
    groups: ArrayLike | None,
    sfreq: float | None,
    scratch: Path,
) -> tuple[Trials, Trials | None]:
    if labels is not None:
        unit = Unit("V" if sfreq else "", 1.0)
        found = from_arrays(data, labels, ReadParams(sfreq).sfreq, groups=groups, unit=unit)
        return sources.narrowed(found, params), None
    if hasattr(data, "event_id"):
        return _from_epochs(data, params, groups), None
    items: Sequence[Any] = data if isinstance(data, list | tuple) else [data]
    if items and all(isinstance(item, str | PathLike) for item in items):
        paths = [sources.unpacked(Path(item), scratch) for item in items]
        return sources.open_trials(paths, params, ReadParams(sfreq))
    if not items or not all(isinstance(i, Recording) or hasattr(i, "annotations") for i in items):
        raise InputError("An array of trials needs its labels: pass labels, one for each trial.")
    names = [f"Recording {number + 1}" for number in range(len(items))]
    return sources.cut([as_recording(item) for item in items], names, params), None


def _from_epochs(epochs: Any, params: ClassifyParams, groups: ArrayLike | None) -> Trials:
    import mne

    data, names = epochs.get_data(verbose="error"), {v: k for k, v in epochs.event_id.items()}
    labels, sfreq = [names[code] for code in epochs.events[:, 2]], epochs.info["sfreq"]
    channels = as_recording(mne.io.RawArray(data[0], epochs.info, verbose="error")).channels
    trials = from_arrays(data, labels, sfreq, groups=groups)
    layout = replace(trials.layout, kind="events", channels=channels, tmin=float(epochs.tmin))
    starts = epochs.events[:, 0] / sfreq
    spans = np.column_stack([0 * starts, starts, starts + layout.n_times / sfreq])
    in_time = groups is None and np.median(np.diff(epochs.events[:, 0], prepend=0)) > 1
    return sources.narrowed(
        replace(trials, layout=layout, spans=spans if in_time else None), params
    )
