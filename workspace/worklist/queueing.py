"""Searching many recordings without holding up the one that is being read."""

from collections.abc import Iterable

from ..engine.home import Workspace
from ..engine.runs import in_background
from ..review.searching import start_search


def queue_searches(workspace: Workspace, recordings: Iterable[str]) -> None:
    """Search each for spikes and seizures, in turn, unless that has been done."""
    with in_background():
        for recording in recordings:
            start_search(workspace, recording)
