"""Seizures as a list, and the order in which channels joined one."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from dash import html

from ...components.figures import GREY, Figure, packed, text
from ...components.layout import Node, span_of
from ...components.scalp import head_figure
from ...components.tables import table
from ...core.onsets.alarms import Seizure
from ...core.sensors.channels import SURFACE_TYPES, Channel, positions
from ...core.sensors.topography import flatten, from_above

_EARLY_TO_LATE = [[0, "#b83b00"], [0.5, "#8a5a9c"], [1, "#1c6fb0"]]
#: No confidence is rounded up to certainty.
_SUREST = 0.99


def clock(seconds: float) -> str:
    """Elapsed time as the viewer's axis writes it, to a tenth of a second."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    hours, minutes = divmod(minutes, 60)
    return (f"{hours}:{minutes:02d}" if hours else str(minutes)) + f":{tenths / 10:04.1f}"


def seizure_table(seizures: Sequence[Seizure], chosen: int, limit: int = 200) -> Node:
    """A row for each event around the chosen one, whose first cell chooses it."""
    first = max(chosen - limit // 2, 0)
    rows = [
        [
            html.Button(
                clock(seizure.onset),
                className="onsets-pick",
                title="Show this event",
                **{
                    "data-action": "onset",
                    "data-onset": seizure.onset,
                    "aria-pressed": str(number == chosen).lower(),
                },
            ),
            clock(seizure.alarm),
            span_of(round(seizure.end - seizure.onset)),
            f"{min(seizure.confidence, _SUREST):.2f}",
        ]
        for number, seizure in enumerate(seizures[first : first + limit], first)
    ]
    return table(["Onset", "Alarm", "Lasts", "Confidence"], rows)


def ranked_list(order: Sequence[tuple[str, float]]) -> Node:
    """Channels, first to last, with the seconds after the onset at which each joined."""
    items = [
        html.Li([html.Span(name, title=name), html.Small(f"+{delay:.1f} s")])
        for name, delay in order
    ]
    return html.Ol(items, className="onsets-order")


def recruitment_figure(
    channels: Sequence[Channel], order: Sequence[tuple[str, float]]
) -> Figure | None:
    """The ranks on a head seen from above, or None where no joined channel has a position.

    Sensors are marked one by one: a smooth field would suggest a source.
    """
    ranks, delays = {name: rank for rank, (name, _) in enumerate(order, 1)}, dict(order)
    places = positions(channels)
    located = [i for i, place in enumerate(places) if np.isfinite(place).all()]
    types = Counter(channels[i].type for i in located if channels[i].name in ranks)
    if not types:
        return None
    ch_type = "eeg" if "eeg" in types else types.most_common(1)[0][0]
    rows = [i for i in located if channels[i].type == ch_type]
    names = [channels[i].name for i in rows]
    outside = ch_type in SURFACE_TYPES
    points = flatten(places[rows]) if outside else from_above(places[rows])
    joined = sorted(
        (i for i, name in enumerate(names) if name in ranks), key=lambda i: -ranks[names[i]]
    )
    roomy = outside and len(rows) <= 70
    late = [delays[names[i]] for i in joined]
    others = {
        "x": packed(points[:, 0]),
        "y": packed(points[:, 1]),
        "mode": "markers",
        "marker": {"size": 4, "color": GREY},
        "text": [text(channels[i].short_name) for i in rows],
        "hoverinfo": "text",
    }
    ranked = {
        "x": packed(points[joined, 0]),
        "y": packed(points[joined, 1]),
        "mode": "markers+text" if roomy else "markers",
        "text": [str(ranks[names[i]]) for i in joined],
        "textfont": {"color": "#ffffff", "size": 10},
        "hovertext": [
            f"{ranks[names[i]]}. {text(names[i])}, +{delays[names[i]]:.1f} s" for i in joined
        ],
        "hoverinfo": "text",
        "marker": {
            "size": (18 if len(rows) <= 34 else 14) if roomy else 8,
            "opacity": 1,
            "color": late,
            "cmin": 0,
            "cmax": max(*late, 1.0),
            "colorscale": _EARLY_TO_LATE,
            "colorbar": {"len": 0.8, "thickness": 8, "outlinewidth": 0, "title": {"text": "+ s"}},
        },
    }
    return head_figure([others, ranked])
