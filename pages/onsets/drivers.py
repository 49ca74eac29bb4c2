"""Which channels and bands raised an alarm."""

from collections.abc import Sequence

import numpy as np
from dash import html

from ...components import layout as ui
from ...components.layout import Node
from ...core.onsets.alarms import Seizure
from ...core.onsets.track import Track
from ...core.scattering.bank import hertz
from ...core.sensors.channels import Channel

#: Channels and bands that are named, of each.
_NAMED = 3


def drivers(track: Track, seizure: Seizure, channels: Sequence[Channel]) -> Node:
    """The leading channels with their parts, and the bands with the log-odds that they added."""
    found = track.drivers(seizure)
    if found is None:
        if track.band_freqs:
            return ui.hint("It was under way early on, and stood out once the EEG had calmed.")
        return ui.hint("Only the learnt score says what drove it.")
    short, (parts, added) = {c.name: c.short_name for c in channels}, found
    names = [short.get(name, name) for name in track.ch_names]
    bands = [hertz(freq) for freq in track.band_freqs]
    columns = [
        _bars("Channels, score", names, np.nan_to_num(parts).tolist(), "{:.1f}"),
        _bars("Bands, log-odds", bands, added.tolist(), "{:+.1f}"),
    ]
    return html.Div(columns, className="onsets-drivers")


def _bars(title: str, names: Sequence[str], values: Sequence[float], form: str) -> Node:
    ranked = sorted(zip(values, names, strict=True), reverse=True)[:_NAMED]
    rows = [
        html.Li(
            [html.Span(name, title=name), html.Small(form.format(value))],
            style={"--share": f"{100 * value / ranked[0][0]:.0f}%"},
        )
        for value, name in ranked
        if value > 0
    ]
    return html.Div([html.Small(title), html.Ul(rows)])
