"""A classifier's scores, confusion matrix, curves and features."""

from collections.abc import Sequence

import numpy as np
from dash import html

from ...components.figures import ACCENT, COLOURS, GREY, Figure, figure, packed, text
from ...components.layout import Node
from ...core.classify.summary import Summary

_SCORES = {"accuracy": "Accuracy", "macro_f1": "Macro F1", "kl": "KL divergence"}


def class_colour(index: int) -> str:
    """The colour of a class, in every figure and in the viewer's lane."""
    return COLOURS[index % len(COLOURS)]


def score_tiles(summary: Summary) -> Node:
    """Each score with its interval, beside chance and, if run, shuffled labels."""
    tiles = []
    for key, score in summary.scores.items():
        value, low, high, chance = score.value, score.low, score.high, score.chance
        top, word = (1.15 * max(high, chance), "class prior") if key == "kl" else (1.0, "chance")
        clear = high < chance if key == "kl" else low > chance
        tiles.append(
            _tile(
                key,
                [_SCORES[key], html.Small(" nats, lower is better" * (key == "kl"))],
                f"{value:.2f}",
                f"{word} {chance:.2f}",
                _scale(low / top, value / top, high / top, chance / top),
                f"95 % interval {low:.2f} to {high:.2f}"
                + f"; no clear gain on {word}" * (not clear),
            )
        )
    if values := summary.shuffled_accuracies:
        mean = float(np.mean(values))
        scale = _scale(min(values), mean, max(values), summary.chance)
        note = f"{min(values):.2f} to {max(values):.2f} in {len(values)} shuffles"
        note = note if len(values) > 1 else "One shuffle"
        beside = f"p = {summary.p_value:.2g}"
        tiles.append(_tile("shuffled", "Shuffled labels", f"{mean:.2f}", beside, scale, note))
    return html.Div(tiles, className="row")


def _tile(key: str, title: Node, value: str, beside: str, scale: Node, note: str) -> Node:
    figures = html.P([html.Strong(value), html.Span(beside)])
    parts = [html.H2(title), figures, scale, html.P(note, className="hint")]
    return html.Section(parts, className=f"card score score-{key}")


def _scale(low: float, value: float, high: float, chance: float) -> Node:
    parts = [
        html.Span(className="interval", style={"left": f"{low:.1%}", "width": f"{high - low:.1%}"}),
        html.Span(className="chance", style={"left": f"{chance:.1%}"}),
        html.Span(className="value", style={"left": f"{value:.1%}"}),
    ]
    return html.Div(parts, className="score-scale")


def _ticks(names: Sequence[str], longest: int = 22) -> dict[str, object]:
    short = [
        n if len(n) <= longest else f"{n[: longest // 2 - 1]}…{n[-longest // 2 :]}" for n in names
    ]
    labels = [text(name) for name in short]
    return {"tickvals": list(range(len(names))), "ticktext": labels, "showgrid": False}


def confusion_figure(counts: list[list[int]], classes: Sequence[str]) -> Figure:
    """Counts of trials, shaded by their share of the true class."""
    table = np.array(counts)
    shares = table / np.maximum(table.sum(axis=1, keepdims=True), 1)
    cells = {
        "type": "heatmap",
        "z": shares.round(3).tolist(),
        "zmin": 0,
        "zmax": 1,
        "text": counts,
        "texttemplate": "%{text}" if len(classes) <= 12 else "",
        "textfont": {"size": 13},
        "colorscale": [[0, "rgba(47,142,208,0.06)"], [1, "rgba(47,142,208,0.75)"]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hovertemplate": "%{text} trials, %{z:.0%} of the class<extra></extra>",
    }
    rows, columns, look = classes, classes, {"showline": False, "fixedrange": True}
    if len(classes) * max(map(len, classes)) > 56:  # too long to stand side by side
        columns = [str(number + 1) for number in range(len(classes))]
        rows = [f"{name} ({number})" for name, number in zip(classes, columns, strict=True)]
    return figure(
        [cells],
        x="Predicted",
        y="True class",
        xaxis={**_ticks(columns), **look},
        yaxis={**_ticks(rows, 34), **look, "autorange": "reversed"},
    )


def learning_figure(points: list[tuple[float, float]], chance: float) -> Figure:
    """Held-out accuracy against the number of training trials."""
    sizes, accuracies = map(list, zip(*points, strict=True))
    flat = {"color": GREY, "dash": "dash", "width": 1}
    traces: list[dict[str, object]] = [
        {"x": sizes, "y": accuracies, "mode": "lines+markers", "name": "Held out"},
        {
            "x": [0, 1.05 * sizes[-1]],
            "y": [chance] * 2,
            "mode": "lines",
            "name": "Chance",
            "line": flat,
        },
    ]
    return figure(traces, x="Training trials", y="Accuracy", yaxis={"range": [0, 1.04]})


def loss_figure(losses: dict[str, dict[str, list[float]]]) -> Figure:
    """Each network's loss by epoch; validation is dotted."""
    traces = [
        {
            "x": list(range(1, len(values) + 1)),
            "y": packed(values),
            "mode": "lines" if len(values) > 12 else "lines+markers",
            "name": text(part if len(losses) == 1 else f"{title.split(' · ')[0]}, {part}"),
            "line": {"color": class_colour(n), "dash": "dot" if part == "validation" else "solid"},
        }
        for n, (title, curves) in enumerate(losses.items())
        for part, values in curves.items()
    ]
    return figure(
        traces, x="Epoch", y="Loss (nats)", showlegend=True, yaxis={"rangemode": "tozero"}
    )


def folds_figure(accuracies: list[float], chance: float) -> Figure:
    """The accuracy of each fold."""
    numbers = list(range(1, len(accuracies) + 1))
    bars = {"type": "bar", "x": numbers, "y": accuracies, "marker": {"color": ACCENT}, "width": 0.5}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": chance, "y1": chance}
    return figure(
        [{**bars, "hovertemplate": "Fold %{x}: %{y:.2f}<extra></extra>"}],
        x="Fold",
        y="Accuracy",
        xaxis={"type": "category", "showgrid": False},
        yaxis={"range": [0, 1.04]},
        shapes=[{**across, "line": {"color": GREY, "dash": "dash", "width": 1}}],
    )


def feature_figure(values: list[float], labels: list[int], classes: Sequence[str]) -> Figure:
    """One feature's values in each class."""
    found, marks = np.array(values), np.array(labels)
    boxes = [
        {
            "type": "box",
            "y": packed(found[marks == index]),
            "x0": index,
            "name": text(name),
            "marker": {"color": class_colour(index), "size": 3, "opacity": 0.6},
            "line": {"width": 1.2},
            "boxpoints": "all" if len(found) <= 600 else False,
            "pointpos": 0,
            "jitter": 0.6,
            "hoveron": "boxes",
            "yhoverformat": ".2f",
        }
        for index, name in enumerate(classes)
    ]
    axis = {**_ticks(classes), "showticklabels": sum(map(len, classes)) < 36}
    return figure(boxes, y="Value (scaled)", xaxis=axis, showlegend=False)


def class_legend(classes: Sequence[str]) -> Node:
    """The classes' colours."""
    keys = [
        html.Span([html.I(style={"background": class_colour(index)}), name])
        for index, name in enumerate(classes)
    ]
    return html.Div(keys, className="class-legend")
