"""A clock for a callback that asks the server again and again.

Dash drops an answer once the same callback has been triggered anew, so a plain `dcc.Interval`
never gets one through a slow connection. Here a question waits for the answer to the last;
`pages/shell/jobs.py` wires that.
"""

from typing import Any, NamedTuple

from dash import Input, Output, dcc

from .layout import Node

_TICK_MS = 250


class Poll(NamedTuple):
    """The callback takes `question`, returns it unchanged as `answered`, and sets `stopped`."""

    kind: Any
    name: Any

    def id(self, part: str) -> dict[str, Any]:
        """The "tick", or the store "question" or "answered"."""
        return {"type": f"poll-{part}", "kind": self.kind, "name": self.name}

    @property
    def question(self) -> Input:
        """Triggers the callback."""
        return Input(self.id("question"), "data")

    @property
    def answered(self) -> Output:
        """The question that the callback was given."""
        return Output(self.id("answered"), "data")

    @property
    def stopped(self) -> Output:
        """Whether there is nothing more to wait for."""
        return Output(self.id("tick"), "disabled")

    def parts(self) -> list[Node]:
        """What the layout needs. It starts stopped."""
        stores = [dcc.Store(id=self.id(part), data=0) for part in ("question", "answered")]
        return [dcc.Interval(id=self.id("tick"), interval=_TICK_MS, disabled=True), *stores]
