"""All that one reader's report says, before it is drawn."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ...core.recording import Recording
from ...core.review.kinds import KINDS, counted
from ...core.sensors.unusable import Coverage, coverage
from ..engine.catalogue import Entry
from ..engine.database import digest
from ..engine.home import Workspace
from ..engine.wire import encode
from ..review.findings import Finding, Findings, open_findings
from ..viewer.seen import seconds_seen
from .drafts import Draft, open_draft, study_code
from .groups import Group, groups_of

#: What the software searches for.
SEARCHES = {"seizure": "Seizures", "spike": "Spikes"}


@dataclass(frozen=True)
class Contents:
    """`seen` is the seconds that have been on the reader's screen."""

    entry: Entry
    recording: Recording
    findings: Findings
    draft: Draft
    seen: float

    @property
    def code(self) -> str:
        """The study's code."""
        return study_code(self.entry.id, self.draft)

    @cached_property
    def coverage(self) -> Coverage:
        """The time that a search covers, and that rates are taken over."""
        return coverage(self.recording)

    @cached_property
    def groups(self) -> list[Group]:
        """The accepted findings. Nothing else is counted, averaged or drawn."""
        return groups_of(self.findings.accepted)

    @property
    def unsure(self) -> list[Finding]:
        """The findings that the reader could not decide."""
        return [f for f in self.findings.all if f.verdict == "unsure" and f.is_whole]

    @property
    def omissions(self) -> list[str]:
        """Why the review is incomplete, in sentences; none if it is complete."""
        reasons = []
        if left := self.findings.left:
            verb = "has" if len(left) == 1 else "have"
            reasons.append(
                f"{len(left)} possible finding{'s' * (len(left) > 1)} {verb} no verdict and "
                f"{'is' if len(left) == 1 else 'are'} not reported ({tally(left)})."
            )
        if missing := [
            name for kind, name in SEARCHES.items() if kind not in self.findings.detections
        ]:
            reasons.append(f"{' and '.join(missing).capitalize()} were not searched for.")
        return reasons

    @cached_property
    def findings_fingerprint(self) -> str:
        """Changes with whatever the report says of the findings."""
        said = [
            [
                [f.id, f.kind, f.verdict, f.event.onset, f.event.duration, f.place, f.side],
                [f.focus, f.text, f.comment, f.item.note("example"), f.item.note("criteria")],
            ]
            for f in (*self.findings.accepted, *self.unsure)
        ]
        return digest([said, self.omissions, self.entry.bads, round(self.coverage.searched)])

    @property
    def fingerprint(self) -> str:
        """Changes with the findings, and with what the reader wrote."""
        return digest([self.findings_fingerprint, encode(self.draft)])

    def words_of(self, finding: Finding) -> str:
        """What was typed on a finding, as far as the draft lets it out."""
        is_private = finding.origin == "file" and not self.draft.annotations
        is_held_back = self.draft.no_comments
        texts = ["" if is_private else finding.text, "" if is_held_back else finding.comment]
        return ". ".join(filter(None, texts))


def open_contents(
    workspace: Workspace,
    recording: str,
    reviewer: str,
    runs: Mapping[str, str] | None = None,
    thresholds: Mapping[str, float] | None = None,
) -> Contents:
    """A reader's report as it stands. `runs` and `thresholds` are as for `open_findings`."""
    return Contents(
        workspace.recordings.get(recording),
        workspace.recordings.open(recording),
        open_findings(workspace, recording, reviewer, runs, thresholds),
        open_draft(workspace, recording, reviewer),
        seconds_seen(workspace, recording, reviewer),
    )


def tally(findings: Iterable[Finding]) -> str:
    """Counts by kind, the gravest first: "1 seizure, 12 spikes"."""
    counts = Counter(finding.kind for finding in findings)
    return ", ".join(counted(kind, counts[kind]) for kind in KINDS if counts[kind])
