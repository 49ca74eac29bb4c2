"""Accepted findings by kind and place, with how much of the recording each takes up."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.review import kinds
from ...core.spikes.foci import SHORTEST_FOR_RATE, prevalence
from ..review.findings import Finding
from .markup import span

#: Kinds that the reader notes in passing. They are listed, and get a page only if chosen.
REMARKS = ("artefact", "note")
#: The ACNS's words for a pattern (2021), each from this share of the record.
_PATTERN_WORDS = (("continuous", 0.9), ("abundant", 0.5), ("frequent", 0.1), ("occasional", 0.01))
#: Seconds of recording from which seizures are given as a rate an hour.
_SHORTEST_FOR_HOURLY = 3600.0


@dataclass(frozen=True)
class Group:
    """The findings of one kind in one place, in order of time."""

    kind: str
    where: str
    members: list[Finding]

    @property
    def title(self) -> str:
        """Such as "Spike, left temporal"."""
        return ", ".join(filter(None, [kinds.KINDS[self.kind], self.where]))

    @property
    def lasts(self) -> bool:
        """Whether its findings are stretches of time, rather than single discharges."""
        return self.kind not in kinds.DISCHARGES and any(f.event.duration for f in self.members)

    @property
    def seconds(self) -> float:
        """The time that its findings cover; overlaps count once."""
        total, reached = 0.0, 0.0
        for event in (finding.event for finding in self.members):
            stop = event.onset + event.duration
            total += max(stop - max(event.onset, reached), 0.0)
            reached = max(reached, stop)
        return total

    @property
    def chosen(self) -> list[Finding]:
        """Those that the reader picked as examples."""
        return [finding for finding in self.members if finding.item.note("example")]

    @property
    def examples(self) -> list[Finding]:
        """The reader's choice; else the first seizure, the longest run, or the discharge with most
        criteria ticked and the highest score."""
        if self.chosen or self.kind in REMARKS:
            return self.chosen
        if self.kind == "seizure":
            return self.members[:1]

        def merit(finding: Finding) -> tuple[float, float]:
            criteria = finding.item.note("criteria") or ()
            return finding.event.duration if self.lasts else len(criteria), finding.event.score or 0

        return [max(self.members, key=merit)]

    def prevalence(self, searched: float) -> str:
        """The ACNS's word, with the rate or share behind it, over `searched` seconds."""
        count = len(self.members)
        if searched < SHORTEST_FOR_RATE:
            return "Too short a record to say"
        share = min(self.seconds / searched, 1.0)
        if self.kind == "seizure":  # the ACNS gives seizures a burden, and no word
            hourly = searched >= _SHORTEST_FOR_HOURLY
            burden = f"Burden {_per_cent(share)} of the record" if self.lasts else "No end marked"
            return burden + f"; {3600 * count / searched:.2g} an hour" * hourly
        if not self.lasts:
            return f"{prevalence(count, searched).capitalize()}; {_rate(count, searched)}"
        word = next((word for word, least in _PATTERN_WORDS if share >= least), "rare")
        return f"{word.capitalize()}; {_per_cent(share)} of the record"


def groups_of(accepted: Sequence[Finding]) -> list[Group]:
    """The gravest kind first, and within a kind the most numerous."""
    members: dict[tuple[str, str], list[Finding]] = {}
    for finding in sorted(accepted, key=lambda finding: finding.event.onset):
        where = "" if finding.kind in REMARKS else finding.focus or finding.side
        members.setdefault((finding.kind, where), []).append(finding)
    groups = [Group(*key, findings) for key, findings in members.items()]
    return sorted(groups, key=lambda g: (list(kinds.KINDS).index(g.kind), -len(g.members)))


def _rate(count: int, seconds: float) -> str:
    """A rate only in a unit of time that was recorded, and that holds at least one."""
    for unit, length in (("a minute", 60), ("an hour", 3600)):
        if seconds >= length and (rate := count * length / seconds) >= 1:
            return f"{rate:.{int(rate < 10)}f} {unit}"
    return f"{count} in {span(seconds)}"


def _per_cent(share: float) -> str:
    return "under 1 %" if share < _PATTERN_WORDS[-1][1] else f"{int(100 * share)} %"
