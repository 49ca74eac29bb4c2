"""When the accepted findings occur: a row for each kind, over the whole recording."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from ...core.recording import Recording
from ...core.sensors.spans import without
from . import svg
from .groups import Group
from .markup import elapsed

#: In mm: the figure's width, the room for labels, a row, and the thinnest mark that prints.
_WIDTH, _LABELS, _ROW, _THINNEST = 178.0, 52.0, 4.5, 0.3
_LABEL_LENGTH = 36
#: Round steps of the time axis, in seconds, and the most labels that fit.
_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)
_MOST_TICKS = 8


def timeline(recording: Recording, groups: Sequence[Group]) -> Markup:
    """A mark for each finding. Time outside the recording's segments is grey."""
    per_second, bottom = (_WIDTH - _LABELS - 5) / recording.duration, _ROW * len(groups)
    parts = []
    for start, stop in without([(0, recording.n_times)], recording.segments):
        left, width = np.array([start, stop - start]) / recording.sfreq * per_second
        parts.append(svg.box(_LABELS + left, 0.0, width, bottom, "gap"))
    least = recording.duration / _MOST_TICKS
    step = next(
        (step for step in _STEPS if step >= least), _STEPS[-1] * np.ceil(least / _STEPS[-1])
    )
    for time in np.arange(0, recording.duration + 1e-9, step):
        x = _LABELS + time * per_second
        parts += [svg.line(x, 0.0, x, bottom), svg.text(x, bottom + 3.2, elapsed(time), "middle")]
    parts.append(svg.text(_LABELS - 8, bottom + 3.2, "Elapsed time", "end"))
    for row, group in enumerate(groups):
        y = _ROW * row
        parts.append(svg.text(_LABELS - 2, y + 3.2, group.title[:_LABEL_LENGTH], "end"))
        # Marks that would print on one spot are drawn once.
        spans = {
            (round(f.event.onset * per_second / _THINNEST), round(f.event.duration * per_second, 1))
            for f in group.members
        }
        for left, width in sorted(spans):
            place = _LABELS + left * _THINNEST, y + 0.7, max(width, _THINNEST), _ROW - 1.4
            parts.append(svg.box(*place, "finding"))
    return svg.svg("When the findings occur", _WIDTH, bottom + 5, parts)
