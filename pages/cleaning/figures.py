"""What cleaning changed, and the checks of its result."""

from collections.abc import Mapping
from typing import TypedDict

import numpy as np
from dash import html

from ...components.figures import ACCENT, BAD, Figure, figure, graph, packed
from ...components.layout import Node, aria, hint, notice
from ...components.tables import table
from ...core.cleaning.params import CleanParams
from ...core.cleaning.report import Report, SuggestedBad, percent
from ...core.events import Event
from ...core.params import specs
from ...core.sensors.channels import DISPLAY_UNITS
from ...workspace.cleaning.checks import Checks, Spectra

COLUMNS: list[Mapping[str, object]] = [
    {
        "field": "onset",
        "headerName": "Time (s)",
        "valueFormatter": {"function": "params.value.toFixed(2)"},
    },
    {"field": "label", "headerName": "Channel"},
    {"field": "what", "headerName": "Found, and why", "flex": 2.1, "cellClass": "clean-what"},
]
_LOOKS = (("Raw", BAD), ("Cleaned", ACCENT))


class Row(TypedDict):
    """A line of the list of what was found."""

    onset: float
    duration: float
    channel: str
    label: str
    what: str


def summary(report: Report) -> Node:
    """A line for each stage that ran."""
    if not report["stages"]:
        return hint("Every stage is switched off, so nothing was changed.")
    labels = specs(CleanParams)
    parts = [
        part
        for stage, words in report["stages"].items()
        for part in (html.Dt(labels[stage].label), html.Dd(words))
    ]
    if report.get("unusable"):
        parts += [html.Dt("Unusable"), html.Dd(report["coverage"])]
    return html.Dl(parts, className="facts clean-facts")


def suspects(suggested: list[SuggestedBad], labels: Mapping[str, str]) -> Node:
    """The channels that look bad, and why. `labels` are the short names."""
    by_reason: dict[str, list[str]] = {}
    for bad in suggested:
        by_reason.setdefault(bad["reason"], []).append(labels.get(bad["channel"], bad["channel"]))
    named = "; ".join(f"{', '.join(names)} ({reason})" for reason, names in by_reason.items())
    return notice([html.Strong("Suggested bad channels: "), named], "warn")


def rows(artefacts: list[Event], report: Report, labels: Mapping[str, str]) -> list[Row]:
    """Steps and flagged stretches, for a grid with `COLUMNS`. `labels` are the short names."""
    units = {channel["name"]: DISPLAY_UNITS[channel["unit"]] for channel in report["channels"]}

    def words(event: Event) -> str:
        if event.label == "step":
            unit, factor = units[event.channel]
            size = event.details["size"] * factor
            return f"Step of {size:{'+,.0f' if abs(size) >= 100 else '+.3g'}} {unit}"
        seconds, fate = event.duration, "replaced" if event.label == "replaced" else "marked only"
        length = f"{1e3 * seconds:.3g} ms" if seconds < 0.999 else f"{seconds:.1f} s"
        return f"{length} {fate}\n{event.details['reason']}"

    return [
        Row(
            onset=e.onset,
            duration=e.duration,
            channel=e.channel,
            label=labels[e.channel],
            what=words(e),
        )
        for e in artefacts
    ]


def shares(flagged: Mapping[str, float], labels: Mapping[str, str]) -> Node:
    """A bar for each channel, as long as its share of flagged samples."""
    most = str(max(flagged.values(), default=0) or 1)
    parts = [
        part
        for name, share in flagged.items()
        for part in (
            html.Span(labels[name], title=name),
            html.Progress(value=str(share), max=most, **aria(label=f"Flagged on {name}")),
            html.Span(percent(share) if share else "none"),
        )
    ]
    return html.Div(parts, className="clean-shares")


def checks(found: Checks) -> Node:
    """The spectra, then the dictionary check."""
    parts = []
    for spectra in found.spectra:
        parts += [
            html.H3(f"Spectrum, mean of the {spectra.type} channels"),
            graph(content=spectra_figure(spectra), height=210),
        ]
    parts.append(html.H3("Convolutional dictionary learning"))
    if found.dictionary is None:
        return [*parts, hint(found.no_dictionary)]
    result = found.dictionary
    errors = [
        [name, *(f"{value:.3f}" for value in values)]
        for name, values in (
            ("In the raw signal's SD", result.error),
            ("In its own SD", result.own_error),
        )
    ]
    return [
        *parts,
        table(["Error of rebuilding", "Raw", "Cleaned"], errors),
        graph(content=atoms_figure(result.atoms), height=96, staticPlot=True),
        hint(
            "Five atoms of 20 samples, drawn above, rebuild each signal. Cleaning should lower "
            "the first error. The second can rise, because drift is large and easy to rebuild."
        ),
    ]


def spectra_figure(spectra: Spectra) -> Figure:
    """The density before and after cleaning, on a logarithmic frequency axis."""
    unit, factor = DISPLAY_UNITS[spectra.unit]
    traces = []
    for (name, colour), power in zip(_LOOKS, (spectra.raw, spectra.cleaned), strict=True):
        shown = np.array(power) * factor**2
        traces.append(
            {
                "x": packed(spectra.freqs),
                "y": packed(10 * np.log10(np.where(shown > 0, shown, np.nan))),
                "name": name,
                "mode": "lines",
                "line": {"color": colour},
                "hovertemplate": "%{x:.3g} Hz, %{y:.1f} dB",
            }
        )
    axis = {"type": "log", "dtick": 1}
    return figure(traces, x="Frequency (Hz)", y=f"dB re 1 {unit}²/Hz", xaxis=axis)


def atoms_figure(atoms: list[list[list[float]]]) -> Figure:
    """The atoms learnt from the raw signal, above those learnt from the cleaned one."""
    traces = []
    for level, (_, colour), learnt in zip((1.1, 0.0), _LOOKS, atoms, strict=True):
        apart = np.pad(learnt, ((0, 0), (0, 6)), constant_values=np.nan)
        traces.append(
            {"y": packed(apart.ravel() + level), "mode": "lines", "line": {"color": colour}}
        )
    names = {"tickvals": [1.1, 0], "ticktext": [name for name, _ in _LOOKS], "showline": False}
    return figure(traces, xaxis={"visible": False}, yaxis=names, showlegend=False)
