"""What the clusters of θ and the states stand for, in words, and the warning of one large event."""

from collections.abc import Sequence

from dash import html

from ...components import layout as ui
from ...components.layout import Node
from ...components.parameters import control_id
from ...core.scattering.bank import hertz
from ...core.scattering.reading import Cluster, Dominant, State
from ...workspace.engine.selection import Selection
from ...workspace.scattering.lanes import state_colours
from .figures import cluster_colour, cluster_name
from .wiring import SIGNAL, moment, setter

#: Seconds of the moving median that is offered: long beside a spike, short beside a recording.
_OFFERED_WINDOW = 30


def cluster_legend(clusters: Sequence[Cluster], origin: float) -> list[Node]:
    """Each cluster's span, its share of Lx's energy, and its strongest moments."""
    return [
        _entry(
            cluster_colour(number),
            cluster_name(number),
            f"{_span(cluster)}, {_percent(cluster.share)} of Lx",
            [origin + time for time in cluster.moments],
        )
        for number, cluster in enumerate(clusters)
    ]


def state_legend(states: Sequence[State], origin: float) -> list[Node]:
    """Each state's share of the time, the λ2 that stands out in it, and its strongest moments."""
    entries = []
    for number, (state, colour) in enumerate(zip(states, state_colours(len(states)), strict=True)):
        what = f"most at λ2 = {hertz(state.rate)}" if number else "the background"
        text, times = f"{_percent(state.share)} of the time, {what}", state.moments
        entries.append(
            _entry(f"var(--{colour})", f"s{number + 1}", text, [origin + t for t in times])
        )
    return entries


def dominance(event: Dominant, origin: float, selection: Selection, analysed: Selection) -> Node:
    """That one event drowns the rest, with the ways out."""
    ways = [setter("Use a moving median", [(_MOVING, str(_OFFERED_WINDOW))])]
    if not selection.cleaned:
        ways.insert(
            0, ui.link("Clean the recording", f"/clean?rec={selection.recording}", look="moment")
        )
    elif not analysed.cleaned:
        ways.insert(0, setter("Use the cleaned signal", [(SIGNAL, "cleaned")]))
    return [
        "One event, at ",
        moment(origin + event.time),
        f", holds {_percent(event.share)} of Lx, and so sets θ and the strongest state. ",
        *ways,
    ]


_MOVING = control_id("scatter", "median_window")


def _entry(colour: str, name: str, text: str, times: Sequence[float]) -> Node:
    swatch = html.Span(className="swatch", style={"background": colour})
    buttons = html.Span([moment(time) for time in times], className="moments")
    return html.P([html.Span([swatch, html.B(f"{name} "), text]), buttons], className="entry")


def _span(cluster: Cluster) -> str:
    if cluster.low == cluster.high:
        return hertz(cluster.low)
    return f"{hertz(cluster.low).removesuffix(' Hz')}–{hertz(cluster.high)}"


def _percent(share: float) -> str:
    return "under 1 %" if share < 0.005 else f"{100 * share:.0f} %"
