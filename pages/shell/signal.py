"""The switch between the raw and the cleaned signal."""

from typing import Any

from ...components import layout as ui
from ...components.layout import Node
from ...workspace.engine.selection import Selection
from .context import Context


def signal_switch(id: str, context: Context, help: str = "") -> Node:
    """Raw or Cleaned, remembered for each recording; Cleaned needs a cleaning run."""
    options: Any = [
        {"value": "raw", "label": "Raw"},
        {"value": "cleaned", "label": "Cleaned", "disabled": not context.cleaned},
    ]
    if not context.cleaned:
        why = "Clean the recording on the Clean page to analyse it cleaned."
        return ui.field("Signal", ui.choice(id, options, "raw"), why)
    return ui.field("Signal", ui.choice(id, options, "raw", **context.kept), help)


def switched(selection: Selection, switch: str) -> Selection:
    """The signal to analyse, for a value of the switch."""
    return selection if switch == "cleaned" else selection.raw
