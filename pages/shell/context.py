"""What a page is given, and what its callbacks may ask of the shell."""

from dataclasses import dataclass
from typing import Any, TypeVar

from dash import get_relative_path, no_update, set_props

from ...core.errors import InputError
from ...core.params import Params
from ...core.recording import Recording
from ...workspace.engine.catalogue import Entry
from ...workspace.engine.database import new_id
from ...workspace.engine.home import Workspace, current
from ...workspace.engine.job import Task
from ...workspace.engine.selection import Selection
from ...workspace.engine.signals import open_signal

P = TypeVar("P", bound=Params)


@dataclass(frozen=True)
class Context:
    """One tab's situation when it opens a page.

    `channels` are those chosen in the top bar, or None for all. `cleaned` is the cleaning run
    that this tab last showed, or else the recording's latest. `subpath` follows the page's name.
    """

    workspace: Workspace
    open_entry: Entry | None
    channels: list[str] | None
    cleaned: str | None
    subpath: str
    query: dict[str, str]
    settings: dict[str, dict[str, object]]

    @property
    def entry(self) -> Entry:
        """The open recording's row. A page that asks for it without one shows the empty state."""
        if self.open_entry is None:
            raise NoRecording
        return self.open_entry

    @property
    def selection(self) -> Selection:
        """What the store "selection" holds for callbacks."""
        return Selection(self.open_entry.id if self.open_entry else "", self.channels, self.cleaned)

    @property
    def kept(self) -> dict[str, Any]:
        """Properties that make a control keep its value in this tab, for this recording."""
        return {"persistence": self.entry.id, "persistence_type": "session"}

    def recording(self) -> Recording:
        """The chosen channels of the raw recording."""
        return open_signal(self.workspace, Selection(self.entry.id, self.channels))

    def params(self, cls: type[P]) -> P:
        """The values that this tab last set in the class's panel, on any page."""
        try:
            return cls.from_dict(self.settings.get(cls.section))
        except InputError:
            return cls()


class NoRecording(Exception):
    """The page needs a recording, and none is open."""


def toast(message: str, tone: str = "good") -> None:
    """From a callback: show a passing message. An `InputError` that escapes becomes one too."""
    set_props("toast", {"data": [message, tone, new_id()]})


def navigate(path: str) -> None:
    """From a callback: go to a path of the dashboard, such as "/review?rec=…"."""
    set_props("navigate", {"data": [get_relative_path(path), new_id()]})


def redraw() -> None:
    """From a callback: build the present page anew."""
    set_props("redraw", {"data": new_id()})


def rerun(before: str | None, task: Task[Any], *, keep: int) -> Any:
    """From a callback: start a run in place of `before`, and return what its job's store gets.

    A page that has shown nothing yet gets a stored result that is older, if there is one.
    """
    runs = current().runs
    same = runs.find(task)
    if same and same.id == before:
        return no_update
    if not before:
        return runs.resume(task, keep=keep).id
    runs.withdraw(before)
    return runs.start(task, keep=keep).id


def use_cleaned(recording: str, run: str) -> None:
    """From a callback: make a cleaning run the one that this tab's other pages use."""
    set_props("cleaned", {"data": {recording: run}})
