"""The figures beside the Transients page's viewer."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from string import ascii_uppercase

import numpy as np

from ...components.figures import ACCENT, BAD, COLOURS, GREY, WARN, Figure, figure, packed, text
from ...core.scattering.bank import Floats
from ...core.scattering.grid import Sweep, Trial
from ...core.scattering.reading import Cluster

_FIXED = {"fixedrange": True}
_CLUSTER_COLOURS = [COLOURS[number] for number in (0, 1, 2, 4, 5, 6)]


def cluster_name(number: int) -> str:
    """A, B, C and so on, so that no cluster of θ is taken for a state."""
    return ascii_uppercase[number] if number < len(ascii_uppercase) else f"C{number + 1}"


def cluster_colour(number: int) -> str:
    """A cluster's colour; the states are purple, which no cluster is."""
    return _CLUSTER_COLOURS[number % len(_CLUSTER_COLOURS)]


def theta_figure(freqs: Floats, theta: Floats, clusters: Sequence[Cluster]) -> Figure:
    """θ, (n_λ2,), in a colour for each cluster, with a ring and its name on the representative."""
    line = {"mode": "lines", "line": {"color": GREY, "width": 1}, "hoverinfo": "skip"}
    traces: list[Mapping[str, object]] = [{"x": freqs.tolist(), "y": theta.tolist(), **line}]
    for number, cluster in enumerate(clusters):
        colour, name = cluster_colour(number), cluster_name(number)
        is_best = freqs[cluster.rows] == cluster.best
        marker = {
            "color": colour,
            "size": np.where(is_best, 12, 5).tolist(),
            "symbol": np.where(is_best, "circle-open-dot", "circle").tolist(),
            "line": {"width": (2 * is_best).tolist(), "color": colour},
            "opacity": 1,
        }
        traces.append(
            {
                "x": freqs[cluster.rows].tolist(),
                "y": theta[cluster.rows].tolist(),
                "mode": "lines+markers+text",
                "text": np.where(is_best, name, "").tolist(),
                "textposition": "top center",
                "textfont": {"color": colour},
                "cliponaxis": False,
                "line": {"color": colour},
                "marker": marker,
                "hovertemplate": f"{name}: θ = %{{y:.2f}} at λ2 = %{{x:.3g}} Hz<extra></extra>",
            }
        )
    ticks = [float(f"{freq:.1g}") for freq in np.geomspace(freqs[-1], freqs[0], 5)]
    return figure(
        traces,
        x="λ2 (Hz)",
        y="θ",
        xaxis={"type": "log", "tickvals": ticks, "ticktext": [f"{t:g}" for t in ticks], **_FIXED},
        yaxis={"range": [0, 1.25], "dtick": 0.5, **_FIXED},
        showlegend=False,
    )


def sweep_cells(sweep: Sweep) -> list[list[Trial]]:
    """The trials in a row for each J and Q, and a column for each p."""
    banks = groupby(sweep.trials, key=lambda trial: (trial.params.j1, trial.params.q1))
    return [list(row) for _, row in banks]


def sweep_figure(sweep: Sweep) -> Figure:
    """F1 on both parts, side by side on one scale. A point's `y` and `x` index `sweep_cells`."""
    cells, best = sweep_cells(sweep), sweep.best
    parts = {"chosen_on": f"Chosen on: up to {sweep.split:.0f} s", "held_out": "Held out: the rest"}
    row = next(number for number, trials in enumerate(cells) if best in trials)
    column, traces, axes, shapes = cells[row].index(best), [], {}, []
    for side, (part, title) in enumerate(parts.items()):
        axis = "x2" if side else "x"
        traces.append(
            {
                "type": "heatmap",
                "z": [[getattr(trial, part).f1 for trial in trials] for trials in cells],
                "hovertext": [[f"{t}<br>{getattr(t, part)}" for t in trials] for trials in cells],
                "hoverinfo": "text",
                "texttemplate": "%{z:.2f}",
                "coloraxis": "coloraxis",
                "xaxis": axis,
                "xgap": 1,
                "ygap": 1,
            }
        )
        axes[f"xaxis{axis[1:]}"] = {
            "domain": [0.51, 1] if side else [0, 0.49],
            "title": {"text": f"p<br><b>{title}</b>"},
            "tickvals": list(range(len(cells[0]))),
            "ticktext": [f"{trial.params.p:g}" for trial in cells[0]],
            "showgrid": False,
            **_FIXED,
        }
        box = {"x0": column - 0.5, "x1": column + 0.5, "y0": row - 0.5, "y1": row + 0.5}
        shapes.append({"type": "rect", "xref": axis, "line": {"color": BAD, "width": 3}, **box})
    labels = [f"J {trials[0].params.j1}, Q {trials[0].params.q1}" for trials in cells]
    rows = {"tickvals": list(range(len(cells))), "ticktext": labels, "autorange": "reversed"}
    bar = {"title": {"text": "F1"}, "thickness": 8, "outlinewidth": 0}
    return figure(
        [*traces],
        yaxis={**rows, "showgrid": False, **_FIXED},
        coloraxis={"colorscale": "Viridis", "cmin": 0, "cmax": 1, "colorbar": bar},
        shapes=shapes,
        xaxis=axes["xaxis"],
        xaxis2=axes["xaxis2"],
    )


def silhouette_figure(silhouettes: Floats, k: int) -> Figure:
    """The silhouette of each k, the chosen one in colour; k = 1 is the level to beat."""
    counts = list(range(2, len(silhouettes) + 1))
    bars = {
        "type": "bar",
        "x": counts,
        "y": packed(silhouettes[1:]),
        "marker": {"color": [ACCENT if n == k else GREY for n in counts], "line": {"width": 0}},
        "hovertemplate": "k = %{x}: silhouette %{y:.2f}<extra></extra>",
    }
    level = {
        "x": [0.6, 1, len(silhouettes) + 0.4],
        "y": [float(silhouettes[0])] * 3,
        "mode": "lines",
        "line": {"color": ACCENT if k == 1 else GREY, "dash": "dot"},
        "hovertemplate": "k is 1 if no silhouette reaches %{y}<extra></extra>",
    }
    return figure(
        [bars, level],
        x="States k",
        y="Silhouette",
        xaxis={"dtick": 1, "showgrid": False, **_FIXED},
        yaxis={"range": [0, 1.05], "dtick": 0.5, **_FIXED},
        showlegend=False,
    )


def time_unit(duration: float) -> tuple[str, int]:
    """The unit of `channel_map`'s time axis, and its length in seconds."""
    return ("h", 3600) if duration > 7200 else ("min", 60) if duration > 600 else ("s", 1)


def channel_map(
    channels: Sequence[str], duration: float, peaks: Sequence[Sequence[float | None]]
) -> Figure:
    """Channel × time: the highest score in each bin. A point's `y` is its channel's number."""
    values = np.array(peaks, float)
    unit, seconds = time_unit(duration)
    step, names = duration / seconds / values.shape[1], [text(name) for name in channels]
    every = -(-len(names) // 21)
    image = {
        "type": "heatmap",
        "z": packed(values),
        "x0": step / 2,
        "dx": step,
        "text": [[name] * values.shape[1] for name in names],
        "zmin": 0,
        "zmax": 1,
        "colorbar": {"title": {"text": "Score", "side": "right"}, "xpad": 2},
        "hovertemplate": f"%{{text}} at %{{x:.3~g}} {unit}: %{{z:.2f}}<extra></extra>",
        "hoverongaps": False,
    }
    labels = {"tickvals": list(range(0, len(names), every)), "ticktext": names[::every]}
    return figure(
        [image],
        x=f"Time ({unit})",
        xaxis={"showgrid": False, **_FIXED},
        yaxis={
            "autorange": "reversed",
            "showgrid": False,
            "tickfont": {"size": 9},
            **labels,
            **_FIXED,
        },
    )


def spike_figure(lags: Floats, own: Floats, mean: Floats, count: int, unit: str) -> Figure:
    """One spike before its channel's mean; negative is up for voltages, as on the traces."""
    line = {"x": packed(lags * 1e3), "mode": "lines", "hoverinfo": "skip"}
    traces = [{**line, "y": packed(own), "name": "This spike", "line": {"color": WARN}}]
    if count > 1:
        name = f"Mean of {count}"
        traces.insert(0, {**line, "y": packed(mean), "name": name, "line": {"color": GREY}})
    return figure(
        traces,
        x="Time from the peak (ms)",
        y=unit,
        xaxis=_FIXED,
        yaxis={"autorange": "reversed" if unit == "µV" else True, "nticks": 4, **_FIXED},
        showlegend=True,
    )
