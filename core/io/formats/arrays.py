"""Plain arrays from NumPy or MATLAB: which one is the recording, and which way round it lies."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import InputError
from ...recording import Signal, Source
from .. import limits
from ..cells import tidy
from ..disk import Sliceable
from ..draft import Draft, Label, numbered
from ..params import ReadParams
from ..questions import PREVIEW_COLUMNS, PREVIEW_ROWS, NeedsAnswer, ask_for_rate, choose, preview_of
from ..timing import read_clock
from .columns import name_and_unit

_RATE = r"f_?s|s_?freq|s_?rate|sr|f_?sample|freq|rate|sampl(e|ing)_?(rate|freq(uency)?)(_?hz)?"
_TIME = r"t|times?|time_?stamps?|time_?s(ec(onds)?)?"
_NAMES = r"(ch(an(nel)?)?|electrode)s?_?(names?|labels?)?|names|labels?|colheaders|textdata"
_DATA = r"data|eeg|i?eeg_?data|meg|signals?|x|val|raw"


def is_array(value: Any) -> bool:
    """Whether a value is an array of real numbers."""
    return hasattr(value, "dtype") and value.dtype.kind in "fiu"


def scalar(value: Any) -> float | None:
    """The number in an array of one."""
    if is_array(value) and math.prod(value.shape) == 1:
        return float(np.ravel(value[...])[0])
    return None


def vector(value: Sliceable) -> Sliceable:
    """A row or a column as a one-dimensional array."""
    return _View(value, [int(np.argmax(value.shape))])


class _View:
    """Some axes of an array, in a new order; the others must have one element."""

    def __init__(self, array: Sliceable, axes: Sequence[int]) -> None:
        self.array, self.axes = array, axes
        self.shape = tuple(array.shape[axis] for axis in axes)

    def __getitem__(self, key: slice | tuple[slice, ...]) -> Any:
        wanted = dict(zip(self.axes, key if isinstance(key, tuple) else (key,), strict=True))
        block = self.array[tuple(wanted.get(axis, 0) for axis in range(len(self.array.shape)))]
        return np.transpose(block, np.argsort(np.argsort(self.axes)))


def trial_source(lengths: Sequence[int], read: Callable[[int, slice, slice], Any]) -> Source:
    """Trials end to end; `read(trial, channels, times)` gives an (n_channels, n_times) array."""
    starts = np.cumsum([0, *lengths])

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        trial, rows = int(np.searchsorted(starts, start, side="right")) - 1, np.asarray(picks)
        times = slice(start - int(starts[trial]), stop - int(starts[trial]))
        block = read(trial, slice(int(rows.min()), int(rows.max()) + 1), times)
        return np.asarray(block[rows - rows.min()], float)

    return source


def channel_axis(shape: Sequence[int], params: ReadParams, preview: list[list[str]]) -> int:
    """The short side of a matrix, unless the long one could be channels too."""
    if params.orientation:
        return int(params.orientation == "columns")
    short, long = sorted(shape)
    if short == 1 or long >= 8 * short or (long > 1024 and long >= 2 * short):
        return shape.index(short)
    raise NeedsAnswer(
        f"The numbers form {shape[0]:,} rows and {shape[1]:,} columns, and either could be the "
        "channels. Say which with --orientation rows or --orientation columns"
        + ("." if params.sfreq else ", and give the sampling rate with --sfreq."),
        ["orientation", *(name for name in ("sfreq", "unit") if not getattr(params, name))],
        preview,
    )


def array_draft(variables: Mapping[str, Any], params: ReadParams) -> Draft:
    """The recording among a file's variables, with the rate, names and unit that lie beside it."""
    name, warnings = _main_variable(variables, params)
    array, beside = variables[name], _Beside(variables, name)
    axes = [axis for axis, size in enumerate(array.shape) if size > 1]
    if len(axes) > 3:
        raise InputError(f"The array is shaped {_shape(array)}; a recording has at most 3 axes.")
    preview = _preview(array, axes)
    order, sure = _order(array.shape, axes, beside, params, preview)
    n_trials, n_channels, length = (1 if a is None else array.shape[a] for a in order)
    limits.check_channels(n_channels)
    stamps = beside.times(length) if n_trials == 1 else None
    stated = params.sfreq or beside.rate
    clock = read_clock(stamps, stated) if stamps else None
    if clock and not stated and clock.sfreq < 20:  # the times are not in seconds
        clock = None
    if not (sfreq := clock.sfreq if clock else stated):
        raise ask_for_rate(preview, not (params.unit or beside.unit))
    view = _View(array, [axis for axis in order if axis is not None])

    def read(trial: int, channels: slice, times: slice) -> Any:
        key = zip(order, (slice(trial, trial + 1), channels, times), strict=True)
        block = view[tuple(part for axis, part in key if axis is not None)]
        return block.reshape(-1, times.stop - times.start)

    labels = [Label(*name_and_unit(tidy(text))) for text in beside.names(n_channels)]
    labels = labels or numbered(n_channels)
    for label in labels:
        label.unit = label.unit or beside.unit
    lengths = [length] * n_trials
    draft = Draft(labels, sfreq, sum(lengths), trial_source(lengths, read), warnings=warnings)
    if not sure:
        draft.warnings.append(
            f"The array, shaped {_shape(array)}, is taken as {n_channels} channels of {length:,} "
            "samples; --orientation sets otherwise."
        )
    if beside.rate and beside.rate != sfreq:
        draft.warnings.append(f"The file says {beside.rate:g} Hz; your {sfreq:g} Hz is used.")
    if clock and not any("suggest" in warning for warning in clock.warnings):
        draft.breaks = clock.breaks
        draft.warnings += clock.warnings
    draft.split_trials(lengths)
    return draft


def _shape(array: Sliceable) -> str:
    return " × ".join(map(str, array.shape))


def _is_called(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, name.rpartition(".")[2], re.IGNORECASE))


def _main_variable(variables: Mapping[str, Any], params: ReadParams) -> tuple[str, list[str]]:
    sizes = {
        name: math.prod(value.shape)
        for name, value in variables.items()
        if is_array(value) and math.prod(value.shape) > 1 and not _is_called(_TIME, name)
    }
    if not sizes:
        raise InputError("The file holds no array of real numbers that could be a recording.")
    ranked = sorted(sizes, key=sizes.__getitem__, reverse=True)
    rivals = [name for name in ranked if 4 * sizes[name] > sizes[ranked[0]]]
    likely = rivals if len(rivals) == 1 else [name for name in rivals if _is_called(_DATA, name)]
    options = {name: f"{_shape(variables[name])} numbers" for name in ranked}
    name = choose("variable", options, params.variable, likely[0] if len(likely) == 1 else None)
    if len(sizes) == 1 or params.variable:
        return name, []
    return name, [f"Of the file's {len(sizes)} arrays, {name!r} is read; --variable picks another."]


class _Beside:
    """What the other variables say about the main one."""

    def __init__(self, variables: Mapping[str, Any], main: str) -> None:
        home = main.rpartition(".")[0]
        self.variables = {
            name: variables[name]
            for name in sorted(variables, key=len, reverse=True)
            if name.rpartition(".")[0] in (home, "")
        }
        self.rate = next((r for r in map(scalar, self._called(_RATE)) if r and r > 0), None)
        units = [_strings(value) for value in self._called("units?")]
        self.unit = next((texts[0] for texts in units if len(set(texts)) == 1), "")

    def _called(self, pattern: str) -> list[Any]:
        return [value for name, value in self.variables.items() if _is_called(pattern, name)]

    def names(self, count: int) -> list[str]:
        return next((n for n in map(_strings, self._called(_NAMES)) if len(n) == count), [])

    def times(self, count: int) -> Sliceable | None:
        fitting = (v for v in self._called(_TIME) if is_array(v) and math.prod(v.shape) == count)
        return next((vector(v) for v in fitting if count in v.shape), None)


def _strings(value: Any) -> list[str]:
    if isinstance(value, np.ndarray) and value.dtype.kind in "US":
        return [str(text) for text in value.astype(str).ravel()]
    texts = [value] if isinstance(value, str) else value
    return texts if isinstance(texts, list) and all(isinstance(t, str) for t in texts) else []


def _preview(array: Sliceable, axes: Sequence[int]) -> list[list[str]]:
    shown = axes[-2:]
    corner = _View(array, shown)[(slice(PREVIEW_ROWS), slice(PREVIEW_COLUMNS))[: len(shown)]]
    rows = corner.reshape(len(corner), -1)
    return preview_of([str(column + 1) for column in range(rows.shape[1])], rows.tolist())


def _order(
    shape: Sequence[int],
    axes: list[int],
    beside: _Beside,
    params: ReadParams,
    preview: list[list[str]],
) -> tuple[tuple[int | None, int | None, int], bool]:
    """The axes of trials, channels and time, and whether the file or the user said so."""
    if len(axes) == 1:
        return (None, None, axes[0]), True
    if len(shape) == 3:
        time = max(axes, key=shape.__getitem__)
        rest = [axis for axis in range(3) if axis != time]
        named = [axis for axis in rest if beside.names(shape[axis])]
        channels = named[0] if len(named) == 1 else {2: 1, 1: 0, 0: 1}[time]
        if params.orientation:
            channels = rest[params.orientation == "columns"]
        sure = len(named) == 1 or bool(params.orientation)
        return (sum(rest) - channels, channels, time), sure
    if len(axes) == 3:
        raise InputError("The array has more axes than trials, channels and time.")
    told = [
        side
        for side in (0, 1)
        if beside.names(shape[axes[side]]) or beside.times(shape[axes[1 - side]])
    ]
    if len(told) == 1 and not params.orientation:
        return (None, axes[told[0]], axes[1 - told[0]]), True
    side = channel_axis([shape[axis] for axis in axes], params, preview)
    return (None, axes[side], axes[1 - side]), bool(params.orientation)
