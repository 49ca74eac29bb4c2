"""The signals that the Clean page compares: before and after one part of cleaning."""

from dataclasses import dataclass

from ...core.cleaning.params import CleanParams
from ...core.cleaning.trail import PARTS, Trail, has_trail
from ...core.errors import InputError
from ..engine.home import Workspace
from ..engine.signals import open_signal
from ..viewer.sources import Cleaned, Raw, Shown, SignalSource
from .tasks import Clean

#: Raw against cleaned: both under the cleaned signal's reference, or the raw one as recorded.
ONE_REFERENCE, AS_RECORDED = "all", "recorded"
_STAGE_WORDS = {
    "steps": "step removal",
    "detrend": "detrending",
    "inpaint": "inpainting",
    "reref": "re-referencing",
    "filters": "components and filters",
}


def _trail(workspace: Workspace, run: str) -> Trail:
    folder = workspace.runs.folder(run)
    if not has_trail(folder):
        raise InputError("This result is older, and did not keep its stages. Run it again.")
    raw = open_signal(workspace, workspace.runs.of(Clean, run).task.signal)
    return workspace.cached(["cleaning trail", run], lambda: Trail(folder, raw))


@dataclass(frozen=True)
class Rereferenced(SignalSource):
    """The raw signal under the reference that a run gave the cleaned one."""

    name = "rereferenced"
    run: str

    def open(self, workspace: Workspace, recording: str) -> Shown:
        return Shown("Raw, same reference", _trail(workspace, self.run).raw_in_new_reference())


@dataclass(frozen=True)
class Stage(SignalSource):
    """The signal before or after one part of a run's cleaning."""

    name = "cleaning-stage"
    run: str
    part: str
    after: bool

    def open(self, workspace: Workspace, recording: str) -> Shown:
        if self.part not in PARTS:
            raise InputError(f"Cleaning has no part {self.part!r}; it has {', '.join(PARTS)}.")
        signal = _trail(workspace, self.run).around(self.part)[self.after]
        return Shown("After" if self.after else f"Before {_STAGE_WORDS[self.part]}", signal)


def comparisons(workspace: Workspace, run: str) -> dict[str, str]:
    """What can be compared in a run, each with its title. The first is the one to open with."""
    if not has_trail(workspace.runs.folder(run)):
        return {AS_RECORDED: "All stages"}
    params: CleanParams = workspace.runs.of(Clean, run).task.params
    ran = [part for part, stages in PARTS.items() if set(stages) & set(params.stages)]
    found = {part: f"Only {_STAGE_WORDS[part]}" for part in ran}
    if not _trail(workspace, run).changed_reference:
        found.pop("reref", None)
        return {ONE_REFERENCE: "All stages", **found}
    return {ONE_REFERENCE: "All stages, one reference", **found, AS_RECORDED: "Raw as recorded"}


def compared(workspace: Workspace, run: str, comparison: str) -> list[SignalSource]:
    """The two signals of one of a run's `comparisons`."""
    if comparison in PARTS:
        return [Stage(run, comparison, after) for after in (False, True)]
    if comparison == ONE_REFERENCE and _trail(workspace, run).changed_reference:
        return [Rereferenced(run), Cleaned(run)]
    return [Raw(), Cleaned(run)]
