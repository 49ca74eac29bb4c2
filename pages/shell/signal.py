"""The switch between the raw and the cleaned signal."""

from typing import Any

from ...components import layout as ui
from ...components.layout import Node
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


def source_of(signal: str, selection: dict[str, Any]) -> dict[str, Any]:
    """A task's `channels` and `cleaned`, for a value of the switch."""
    return {"channels": selection["channels"], "cleaned": cleaned_of(signal, selection)}


def cleaned_of(signal: str, selection: dict[str, Any]) -> str | None:
    """The cleaning run whose signal is analysed, or None for the raw one."""
    return selection["cleaned"] if signal == "cleaned" else None
