"""Classify trials from Python."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..io.atomic import StrPath
from ..io.mne_bridge import RecordingLike, as_recording
from ..io.params import ReadParams
from ..io.units import Unit
from ..progress import Progress, silent
from ..recording import Recording
from . import sources
from .applying import Course, apply_model
from .datasets import from_arrays
from .evaluation import Evaluation, design, evaluate
from .loading import load_model
from .model import Model
from .params import ClassifyParams
from .trials import Trials

if TYPE_CHECKING:
    import mne


#: Trials in any of the forms that `classify` takes.
TrialData: TypeAlias = (
    "RecordingLike | mne.BaseEpochs | StrPath | Sequence[Recording | mne.io.BaseRaw | StrPath]"
)


def classify(
    data: TrialData,
    params: ClassifyParams | None = None,
    *,
    labels: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    test: TrialData | tuple[ArrayLike, ArrayLike] | None = None,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Evaluation:
    """Train a classifier of trials, and score it on trials that it has not seen.

    Parameters
    ----------
    data : Raw, Recording, Epochs, path, list of these, or array
        Annotated recordings, each annotation of which becomes a trial; MNE `Epochs`; the path of a
        recording or a data set; or an array shaped (n_trials, n_channels, n_times), in volts.
    params : ClassifyParams, optional
        The window, features, model and folds. By default the pipeline suits the kind of source.
    labels : array, shape (n_trials,) or (n_trials, n_classes), optional
        For an array of trials: each one's label, or its row of votes.
    groups : array, shape (n_trials,), optional
        For an array or `Epochs`: each trial's patient or run. No fold splits a group.
    test : as `data`, optional
        Trials to score on, in the place of folds. For arrays, a pair (trials, labels).
    sfreq : float, optional
        The sampling rate in Hz, for an array or for files that do not state it.
    progress : callable, optional
        Called as ``progress(share, message)``. It may raise to cancel the work.

    Returns
    -------
    Evaluation
        With `accuracy`, `scores` (each with a 95 % interval and its chance level), `summary()`,
        and `model`, which is fitted on all of `data` on first use.

    Raises
    ------
    InputError
        If a class has too few trials, or the features cannot be computed on them.

    Notes
    -----
    Scores hold for new patients only if the groups are patients. A classifier learns whatever
    parts the classes, blinks and muscle included: look at its patterns before trusting it.

    References
    ----------
    .. [1] Barachant, Bonnet, Congedo and Jutten (2012). Multiclass brain-computer interface
       classification by Riemannian geometry. IEEE Trans. Biomed. Eng. 59(4), 920-928.
    .. [2] The papers behind each preset are listed in docs/methods/classification.md.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens import core
    >>> trials = np.random.default_rng(0).normal(0, 1e-5, (20, 3, 100))
    >>> trials[:10, 0] *= 4
    >>> params = core.ClassifyParams(model="lda", features="band-power", folds=2)
    >>> result = core.classify(trials, params, labels=["loud"] * 10 + ["quiet"] * 10, sfreq=100)
    >>> result.accuracy > 0.8
    True
    """
    params = params or ClassifyParams()
    with tempfile.TemporaryDirectory(prefix="spikelens-") as scratch:
        trials, given = _trials(data, params, labels, groups, sfreq, Path(scratch))
        if test is not None:
            held_out, its_labels = (
                cast(tuple[object, ArrayLike], test) if labels is not None else (test, None)
            )
            alike = sources.like(trials, params)
            given = _trials(held_out, alike, its_labels, None, sfreq, Path(scratch))[0]
        return evaluate(design(trials, params, given), progress)


def apply_classifier(
    data: RecordingLike,
    model: Model | StrPath,
    *,
    step: float | None = None,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Course:
    """Run a classifier along a recording, in overlapping windows.

    Parameters
    ----------
    data : Raw, Recording, or array shaped (n_channels, n_times) in volts
        It must have the model's channels, which are found by name. Its rate may differ.
    model : Model or path
        An evaluation's `model`, or the file that its `save` wrote.
    step : float, optional
        Seconds between windows. By default they overlap by half.
    sfreq : float, optional
        The sampling rate of an array, in Hz.
    progress : callable, optional
        Called as ``progress(share, message)``. It may raise to cancel the work.

    Returns
    -------
    Course
        `probabilities`, shaped (n_windows, n_classes), of the `classes` at the windows' centres,
        `times`, in seconds. A window that is flat, or more than half missing, has NaN. `notes`
        say where the recording is unlike the training trials.

    Notes
    -----
    Every window is shared out among the model's classes, even one that belongs to none of them.
    No window meets a gap or an unusable stretch, so what is shorter between them gets no answer.

    References
    ----------
    .. [1] The papers behind each preset are listed in docs/methods/classification.md.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens import core
    >>> trials = np.random.default_rng(0).normal(0, 1e-5, (20, 3, 100))
    >>> trials[:10, 0] *= 4
    >>> params = core.ClassifyParams(model="lda", features="band-power", folds=2)
    >>> result = core.classify(trials, params, labels=["loud"] * 10 + ["quiet"] * 10, sfreq=100)
    >>> course = core.apply_classifier(np.hstack(trials[8:12]), result.model, step=1, sfreq=100)
    >>> course.times.tolist(), course.probabilities.shape
    ([0.5, 1.5, 2.5, 3.5], (4, 2))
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
