"""The studies beside a decomposition: of the rank, of the methods, and of the SNR."""

from dataclasses import dataclass, field

from ...core.artefacts.params import WEIGHTS, DecomposeParams
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.recording import Recording
from ..engine.job import Job, Task
from ..engine.selection import Selection
from ..engine.wire import decode, encode


@dataclass(frozen=True)
class RankStudy:
    """CORCONDIA (per cent) and fit at each rank; `consistent` is the CORCONDIA that suffices."""

    ranks: list[int] = field(default_factory=list)
    corcondia: list[float] = field(default_factory=list)
    fit: list[float] = field(default_factory=list)
    suggested: int = 0
    consistent: float = 0.0


@dataclass(frozen=True)
class MethodOutcome:
    """`core.artefacts.comparison.Outcome`, with lists for its arrays."""

    name: str
    removed: int
    seconds: float
    correlation: float
    power_change: list[float]
    spectrum: list[float]
    at_blink: list[float] | None
    left: dict[str, float] = field(default_factory=dict)
    changed: float | None = None


@dataclass(frozen=True)
class MethodStudy:
    """`core.artefacts.comparison.Comparison`, with its channels by name."""

    channels: list[str] = field(default_factory=list)
    freqs: list[float] = field(default_factory=list)
    labels: str = ""
    blink_time: float | None = None
    outcomes: list[MethodOutcome] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SnrStudy:
    """Each method's name, with its (SNR in dB, relative RMSE, correlation) on a simulation."""

    kind: str = ""
    curves: list[tuple[str, list[tuple[float, float, float]]]] = field(default_factory=list)


@dataclass(frozen=True)
class Study(RankStudy, MethodStudy, SnrStudy):
    """A study's result, which fills the fields of its own kind."""


@dataclass(frozen=True)
class StudyComponents(Task[Study]):
    """`study` is "ranks", "methods" or "snr"."""

    name = "component_study"
    version, weights = "0.2.5", (WEIGHTS,)
    signal: Selection
    study: str
    params: DecomposeParams

    def run(self, job: Job) -> Study:
        studies = {"ranks": _ranks, "methods": _methods, "snr": _snr}
        if self.study not in studies:
            raise InputError(f"The study must be ranks, methods or snr, not {self.study!r}.")
        return studies[self.study](job.open(self.signal), self.params, job.progress)


def _ranks(recording: Recording, params: DecomposeParams, progress: Progress) -> Study:
    from ...core.artefacts.consistency import CONSISTENT, survey_recording

    survey = survey_recording(recording, params, progress)
    return Study(**survey._asdict(), suggested=survey.suggested, consistent=CONSISTENT)


def _methods(recording: Recording, params: DecomposeParams, progress: Progress) -> Study:
    from ...core.artefacts.comparison import compare

    found = compare(recording, params, progress)
    return decode(Study, encode({**vars(found), "channels": [c.name for c in found.channels]}))


def _snr(recording: Recording, params: DecomposeParams, progress: Progress) -> Study:
    from ...core.artefacts.comparison import methods_for, sweep_simulated

    kind = "meg" if "cmtf" in methods_for(recording) else "scalp"
    return Study(kind=kind, curves=list(sweep_simulated(kind, params, progress).items()))
