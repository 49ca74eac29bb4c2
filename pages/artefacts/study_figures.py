"""The figures of the studies beside a decomposition: rank, methods and SNR."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import html

from ...components import layout as ui
from ...components.figures import ACCENT, COLOURS, GOOD, GREY, WARN, figure, graph, packed, text
from ...components.layout import Node
from ...components.scalp import field_figure
from ...components.tables import table
from ...core.artefacts.params import LABELS, RANDOM
from ...core.sensors.channels import DISPLAY_UNITS, Channel
from ...workspace.artefacts.studies import MethodStudy, RankStudy, SnrStudy

#: CORCONDIA has no lower limit; values below this are drawn at it.
_FLOOR = -20
_MEASURES = (
    "Left: the artefact's size after removal over that before; for blinks, the average of the tall "
    "slow peaks on their channel, which holds some brain signal too. Changed: the relative RMS "
    "difference away from the artefacts. Doing nothing scores 100 % and 0 %. Random factors go "
    "through CP's pipeline, so a method earns only what it gains on them."
)
_DASHES = ("solid", "solid", "dash", "dot", "dashdot", "longdash", "longdashdot", "dot")


def rank_view(survey: RankStudy) -> Node:
    """CORCONDIA and fit against rank."""
    ranks, suggested = survey.ranks, survey.suggested
    both = {"x": ranks, "mode": "lines+markers"}
    consistency = {
        **both,
        "y": [max(value, _FLOOR) for value in survey.corcondia],
        "text": [f"{value:.4g} %" for value in survey.corcondia],
        "hovertemplate": "Rank %{x}: %{text}",
        "name": "CORCONDIA",
        "line": {"color": ACCENT, "width": 2},
        "marker": {
            "size": 8,
            "symbol": ["triangle-down" if v < _FLOOR else "circle" for v in survey.corcondia],
        },
    }
    fit = {
        **both,
        "y": [100 * value for value in survey.fit],
        "hovertemplate": "Rank %{x}: %{y:.1f} %",
        "name": "Fit",
        "line": {"color": WARN, "width": 2},
        "marker": {"size": 7, "symbol": "square"},
    }
    band = {"type": "rect", "x0": suggested - 0.2, "x1": suggested + 0.2, "yref": "paper"}
    drawn = figure(
        [consistency, fit],
        x="Rank",
        y="Per cent",
        xaxis={"dtick": 1},
        yaxis={"range": [_FLOOR - 5, 105]},
        shapes=[
            {**band, "y0": 0, "y1": 1, "fillcolor": GOOD, "opacity": 0.15, "line": {"width": 0}}
        ],
    )
    note = ui.hint(
        f"The highest rank whose CORCONDIA reaches {survey.consistent:.0f} % and that adds to "
        "the fit. Above it, the "
        "CP model describes the tensor less well, though a higher rank may still set a small "
        f"artefact apart. A triangle stands for a value under −{-_FLOOR} %."
    )
    return ui.card(note, graph(content=drawn), title=f"Suggested rank: {suggested}", grow=True)


def methods_view(found: MethodStudy, channels: Sequence[Channel]) -> Node:
    """Each method beside the original, on the open recording."""
    outcomes, (unit, factor) = found.outcomes, DISPLAY_UNITS[channels[0].unit]
    present = [label for label in LABELS if label in outcomes[0].left]
    rows = [
        (
            outcome.name,
            outcome.removed,
            *(f"{100 * outcome.left[label]:.0f} %" for label in present),
            "–" if outcome.changed is None else f"{100 * outcome.changed:.0f} %",
            f"{outcome.correlation:.3f}",
            f"{np.mean(outcome.power_change):+.1f} %".replace("-", "−"),
            f"{outcome.seconds:.1f} s",
        )
        for outcome in outcomes[1:]
    ]
    left = [f"{LABELS[label]} left" for label in present]
    header = ("Method", "Removed", *left, "Changed elsewhere", "Correlation", "Power", "Fit time")
    names = [text(channel.short_name) for channel in channels]
    power = [
        {"x": names, "y": packed(outcome.power_change), **_style(outcome.name, number)}
        for number, outcome in enumerate(outcomes)
        if number
    ]
    spectra = [
        {
            "x": packed(found.freqs),
            "y": packed(10 * np.log10(np.array(outcome.spectrum) * factor**2 + 1e-30)),
            **_style(outcome.name, number),
        }
        for number, outcome in enumerate(outcomes)
    ]
    by_channel = figure(power, x="Channel", y="Power change (%)", xaxis={"type": "category"})
    by_frequency = figure(
        spectra,
        x="Frequency (Hz)",
        y=f"Power (dB re 1 {unit}²/Hz)",
        xaxis={"type": "log", "tickvals": [1, 2, 5, 10, 20, 50, 100, 200]},
    )
    removed = ", ".join(LABELS[label].lower() for label in found.labels.split(","))
    return [
        *(ui.notice(f"{name}: {why}", "warn") for name, why in found.refusals.items()),
        ui.card(table(header, rows), ui.hint(_MEASURES), title=f"Components removed: {removed}"),
        _blink_maps(found, channels),
        ui.card(graph(content=by_channel, height=260), title="Power change by channel"),
        ui.card(graph(content=by_frequency, height=280), title="Mean spectrum"),
    ]


def _blink_maps(found: MethodStudy, channels: Sequence[Channel]) -> Node:
    if found.blink_time is None:
        return ui.card(ui.hint("No method found a blink."), title="The field at a blink")
    unit, factor = DISPLAY_UNITS[channels[0].unit]
    fields = [np.array(outcome.at_blink) * factor for outcome in found.outcomes]
    limit, maps = float(np.abs(fields[0]).max()), []
    for outcome, field in zip(found.outcomes, fields, strict=True):
        drawn = field_figure(channels, field, unit=unit, limit=limit, colour_bar=False)
        if "shapes" not in drawn["layout"]:
            drawn["layout"]["yaxis"] = {"range": [-limit, limit], "showticklabels": False}
        picture = graph(content=drawn, height=104, displayModeBar=False)
        maps.append(html.Figure([picture, html.Figcaption(outcome.name)]))
    scale = f"blue −{limit:.0f} to red +{limit:.0f}" if limit >= 10 else f"within ±{limit:.2g}"
    title = f"The field at a blink ({found.blink_time:.1f} s; {scale} {unit})"
    return ui.card(html.Div(maps, className="component-maps"), title=title)


def snr_view(sweep: SnrStudy) -> Node:
    """Relative RMSE and correlation against SNR, on simulated data."""
    kind = "MEG with EEG, scored on the EEG" if sweep.kind == "meg" else "scalp EEG"

    def curves(column: int, title: str, **axis: Any) -> Node:
        traces = [
            {
                "x": [point[0] for point in points],
                "y": [point[column] for point in points],
                **_style(name, number),
                "mode": "lines+markers",
            }
            for number, (name, points) in enumerate(sweep.curves)
        ]
        return graph(content=figure(traces, x="SNR (dB)", y=title, xaxis={"dtick": 5}, yaxis=axis))

    return ui.card(
        curves(1, "Relative RMSE", type="log", tickvals=[0.02, 0.05, 0.1, 0.2, 0.5, 1, 2]),
        curves(2, "Correlation with the truth"),
        title=f"Blinks in simulated {kind}",
        grow=True,
    )


def _style(name: str, number: int) -> dict[str, object]:
    """The original is grey, and so are random factors, which lie on it. Methods often agree, so
    dashes differ as well as colours."""
    if name == RANDOM:
        dotted = {"color": GREY, "dash": "dot", "width": 4}
        return {"name": name, "mode": "lines", "line": dotted, "marker": {"symbol": "x", "size": 9}}
    colour = COLOURS[(number - 1) % (len(COLOURS) - 1)] if number else GREY
    dash = _DASHES[(number - 1) % len(_DASHES)] if number else "solid"
    return {"name": name, "mode": "lines", "line": {"color": colour, "dash": dash}}
