"""One run: background work with its arguments, state and result."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

from .request import Request
from .wire import decode

ACTIVE = ("queued", "running")

R = TypeVar("R")
T_co = TypeVar("T_co", bound=Request[Any], covariant=True)


@dataclass(frozen=True)
class Run:
    """A row of the runs table, of whatever task.

    `version` is the method's, with the digest of its weights. `message` is the step in hand, or
    why the run failed. `args` and `output` are as stored; `TaskRun` gives them their types.
    """

    id: str
    name: str
    recording: str | None
    args: dict[str, Any]
    key: str
    version: str
    state: str
    progress: float
    message: str
    output: dict[str, Any]
    created: str
    used: str

    @property
    def active(self) -> bool:
        """Whether it is still to finish."""
        return self.state in ACTIVE

    @property
    def done(self) -> bool:
        """Whether it has succeeded."""
        return self.state == "done"

    @property
    def downloads(self) -> list[str]:
        """The names of the files that it left for the browser."""
        return list(self.output.get("downloads", ()))

    @property
    def warnings(self) -> list[str]:
        """The result's field of that name, which the user is told with a download."""
        return list(self.output.get("warnings", ()))


@dataclass(frozen=True)
class TaskRun(Run, Generic[T_co]):
    """A run of a known task."""

    kind: type[T_co]

    @cached_property
    def task(self) -> T_co:
        """What it was asked to do. Arguments that this release cannot read are an `InputError`."""
        return self.kind.from_stored(self.recording, self.args)

    @property
    def result(self: "TaskRun[Request[R]]") -> R:
        """What a finished run returned."""
        kind = self.kind.result_type()
        result: R = decode(kind, None if kind is type(None) else self.output)
        return result
