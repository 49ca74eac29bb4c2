"""A case of the quiz as a page of EEG, and the evidence drawn on it."""

import numpy as np

from ...components.figures import ACCENT, GOOD, GREY, Figure, figure, packed, text
from ...core.lessons.exhibit import TIME
from ...core.lessons.quiz import Case
from ...core.recording import Signal
from ...core.signal.display import centre_and_spread

#: Rows lie this many SD of the background apart, or this share of the event if that is more.
_SPACING_SD, _SPACING_EVENT = 7.0, 0.45
_ROUND_BARS = np.outer(10.0 ** np.arange(-3, 7), [1, 2, 5]).ravel()


def case_figure(case: Case, font_size: float, met: tuple[bool, ...] | None = None) -> Figure:
    """Negative is up. With the criteria that are `met`, each stretch measured is framed."""
    centres, spreads = centre_and_spread(case.traces)
    data, duration = case.traces - centres[:, None], case.traces.shape[1] / case.sfreq
    largest = float(np.nanmax(np.abs(data[case.assessment.row]), initial=0))
    spacing = max(_SPACING_SD * float(np.median(spreads)), _SPACING_EVENT * largest) or 1.0
    chains = list(dict.fromkeys(row.chain for row in case.rows))
    places = [spacing * (n + 0.5 * chains.index(row.chain)) for n, row in enumerate(case.rows)]
    line = {"dx": 1 / case.sfreq, "mode": "lines", "hoverinfo": "skip"}
    traces = [
        {**line, "y": packed(place + trace), "line": {"width": 1.2}}
        for place, trace in zip(places, data, strict=True)
    ]
    bottom, right = places[-1] + 2.3 * spacing, duration * 1.01
    size = float(_ROUND_BARS[np.abs(np.log(_ROUND_BARS / spacing)).argmin()])
    bar = {"type": "line", "x0": right, "x1": right, "y0": bottom - size, "y1": bottom}
    shapes: list[dict[str, object]] = [{**bar, "line": {"color": GREY, "width": 3}}]
    label = {"x": right, "y": bottom - size / 2, "xanchor": "left", "showarrow": False}
    notes: list[dict[str, object]] = [{**label, "text": f"{size:g} {case.unit}"}]
    if met is None:
        middle = {"x0": duration / 2 - 0.5, "x1": duration / 2 + 0.5, "y0": 0, "y1": 1}
        look = {"fillcolor": ACCENT, "opacity": 0.1, "line": {"width": 0}}
        shapes.append({"type": "rect", "yref": "paper", **middle, **look})
    else:
        row = case.assessment.row
        traces[row]["line"] = {"width": 2.4}
        frames, labels = _evidence(case, places[row] + data[row], spacing, met)
        shapes, notes = shapes + frames, notes + labels
    return figure(
        traces,
        x=TIME,
        y=f"{case.montage}, negative up",
        xaxis={"range": [0, duration * 1.11], "dtick": 1},
        yaxis={
            "tickvals": places,
            "ticktext": [text(row.label) for row in case.rows],
            "range": [bottom + spacing / 10, -2.8 * spacing],
            "showgrid": False,
        },
        shapes=shapes,
        annotations=notes,
        showlegend=False,
        font={"size": font_size},
    )


def _evidence(
    case: Case, trace: Signal, spacing: float, met: tuple[bool, ...]
) -> tuple[list[dict[str, object]], list[dict[str, object]]]:
    """Frames around the peak and around what follows, with their criteria above the page."""
    numbers: dict[tuple[float, float], list[int]] = {}
    for number, item in enumerate(case.assessment.evidence):
        numbers.setdefault(item.span, []).append(number)
    frames: list[dict[str, object]] = []
    labels: list[dict[str, object]] = []
    for side, ((start, stop), shown) in zip((-1, 1), numbers.items(), strict=False):
        part = trace[int(start * case.sfreq) : int(stop * case.sfreq) + 1]
        part = part[np.isfinite(part)]
        if not part.size:
            continue
        top, bottom = float(part.min()) - spacing / 4, float(part.max()) + spacing / 4
        colour = (ACCENT, GOOD)[side > 0]
        box = {"type": "rect", "x0": start, "x1": stop, "layer": "below"}
        band = {"yref": "paper", "y0": 0, "y1": 1, "opacity": 0.12, "line": {"width": 0}}
        frames.append({**box, **band, "fillcolor": colour})
        frames.append({**box, "y0": top, "y1": bottom, "line": {"color": colour, "width": 2}})
        words = "  ".join(f"{n + 1}{'✓' if met[n] else '✗'}" for n in shown)
        at = {"x": stop if side < 0 else start, "y": 1, "yref": "paper", "yanchor": "top"}
        look = {"bordercolor": colour, "borderwidth": 2, "borderpad": 2, "showarrow": False}
        anchor = "right" if side < 0 else "left"
        labels.append({"text": f"<b>{words}</b>", "xanchor": anchor, **at, **look})
    return frames, labels
