"""Spikes a minute, by focus."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..events import Event
from ..recording import Signal
from .stored import Columns

#: More curves than this cannot be told apart; the rarer foci share one.
_MOST_FOCI = 4
#: A rate is counted over at least this many seconds.
RATE_SPAN = 60


def spike_rates(
    spikes: Sequence[Event], columns: Columns, recorded: Sequence[tuple[float, float]]
) -> dict[str, Signal]:
    """Each focus's spikes a minute around each column, the commonest focus first.

    Only the `recorded` (start, stop) stretches count as time; a column outside them is NaN.
    """
    foci = np.array([str(spike.details.get("focus") or spike.channel or "All") for spike in spikes])
    onsets = np.array([spike.onset for spike in spikes])
    ranked = [focus for focus, _ in Counter(foci.tolist()).most_common()]
    named = ranked if len(ranked) <= _MOST_FOCI else ranked[: _MOST_FOCI - 1]
    members = {focus: foci == focus for focus in named}
    if len(named) < len(ranked):
        members["Elsewhere"] = ~np.isin(foci, named)
    edges = columns.start + columns.seconds * np.arange(columns.count + 1)
    extra = max(RATE_SPAN - columns.seconds, 0) / 2
    spans = np.array([edges[:-1] - extra, edges[1:] + extra])
    lengths = np.array([(0, stop - start) for start, stop in recorded]).ravel().cumsum()
    minutes = np.diff(np.interp(spans, np.ravel(recorded), lengths), axis=0)[0] / 60
    minutes[np.diff(np.interp(edges, np.ravel(recorded), lengths)) <= 0] = np.nan
    return {
        focus: np.diff(np.searchsorted(np.sort(onsets[chosen]), spans), axis=0)[0] / minutes
        for focus, chosen in members.items()
    }
