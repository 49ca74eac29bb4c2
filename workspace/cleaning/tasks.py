"""Clean a recording, and check the result."""

import json
from dataclasses import dataclass, field

from ...core.artefacts.params import WEIGHTS
from ...core.cleaning.params import CleanParams
from ...core.events import Event
from ...core.progress import portion
from ..engine.job import Job, Task
from ..engine.selection import Selection
from ..engine.wire import encode
from .checks import check

#: Of a run's progress: the rest is the checks.
_CLEANING = 0.95


@dataclass(frozen=True)
class Changed:
    """How many steps were found, and the share of the samples that was replaced."""

    n_steps: int = 0
    replaced: float = 0.0


@dataclass(frozen=True)
class Clean(Task[Changed]):
    """Leaves `signal/`, the mask, `report.json` and `checks.json`; the steps are its events."""

    name = "clean"
    version, weights = "0.2.3", (WEIGHTS,)
    signal: Selection
    params: CleanParams = field(default_factory=CleanParams)

    def run(self, job: Job) -> Changed:
        from ...core.cleaning.pipeline import clean_recording

        raw, progress = job.open(self.signal), portion(job.progress, 0, _CLEANING)
        cleaned, _, report = clean_recording(raw, self.params, job.folder, progress)
        job.save_events(
            Event(step["onset"], 0.0, "step", (step["channel"],), details={"size": step["size"]})
            for step in report["steps"]
        )
        job.progress(_CLEANING, "Checking the result")
        for name, content in (("report", report), ("checks", encode(check(raw, cleaned)))):
            text = json.dumps(content, indent=1)
            (job.folder / f"{name}.json").write_text(text, encoding="utf-8")
        return Changed(len(report["steps"]), report["replaced"])
