"""The figures beside the Transients page's viewer."""

from collections.abc import Sequence

import numpy as np

from ...components.figures import ACCENT, COLOURS, GREY, WARN, Figure, figure, packed, text
from ...core.scattering.bank import Floats, hertz
from ...core.scattering.reduction import theta_clusters

_FIXED = {"fixedrange": True}


def theta_figure(freqs: Floats, theta: Floats, band_freqs: Floats) -> Figure:
    """θ, (n_bands, n_λ2), in a colour for each cluster, with a ring on its representative."""
    traces = []
    for values, (high, low) in zip(theta, band_freqs, strict=True):
        clusters = theta_clusters(values)
        band = f"<br>λ1 from {hertz(low)} to {hertz(high)}" * (len(theta) > 1)
        hover = f"θ = %{{y:.2f}} at λ2 = %{{x:.3g}} Hz{band}<extra></extra>"
        line = {"mode": "lines", "line": {"color": GREY, "width": 1}, "hoverinfo": "skip"}
        traces.append({"x": freqs.tolist(), "y": values.tolist(), **line})
        for number, (start, stop, best) in enumerate(clusters):
            colour, is_best = COLOURS[number % 7], np.arange(start, stop) == best
            marker = {
                "color": colour,
                "size": np.where(is_best, 12, 5).tolist(),
                "symbol": np.where(is_best, "circle-open-dot", "circle").tolist(),
                "line": {"width": (2 * is_best).tolist(), "color": colour},
                "opacity": 1,
            }
            traces.append(
                {
                    "x": freqs[start:stop].tolist(),
                    "y": values[start:stop].tolist(),
                    "mode": "lines+markers",
                    "line": {"color": colour},
                    "marker": marker,
                    "hovertemplate": hover,
                }
            )
    ticks = [float(f"{freq:.1g}") for freq in np.geomspace(freqs[-1], freqs[0], 5)]
    return figure(
        traces,
        x="λ2 (Hz)",
        y="θ",
        xaxis={"type": "log", "tickvals": ticks, "ticktext": [f"{t:g}" for t in ticks], **_FIXED},
        yaxis={"range": [0, 1.1], "dtick": 0.5, **_FIXED},
        showlegend=False,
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
    """Channel × time: the strongest Lx in each bin. A point's `y` is its channel's number."""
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
        "zmax": max(float(np.quantile(np.nan_to_num(values), 0.99)), 5.0),
        "colorbar": {"title": {"text": "Lx / background", "side": "right"}, "xpad": 2},
        "hovertemplate": f"%{{text}} at %{{x:.3~g}} {unit}: %{{z:.1f}}<extra></extra>",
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
