"""Two sets of marks side by side: hits, misses, false detections and agreement."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from ..events import Event

#: Seconds of rounding error allowed, so that marks exactly a tolerance apart still pair.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Comparison:
    """Indices of (found, reference) pairs, of reference marks missed and of finds without one."""

    hits: list[tuple[int, int]]
    misses: list[int]
    false: list[int]

    @property
    def sensitivity(self) -> float | None:
        """The share of the reference that was found."""
        return _share(len(self.hits), len(self.misses))

    @property
    def precision(self) -> float | None:
        """The share of the finds that the reference has."""
        return _share(len(self.hits), len(self.false))

    @property
    def agreement(self) -> float | None:
        """Positive specific agreement, which is F1: it needs no count of true negatives."""
        return _share(2 * len(self.hits), len(self.misses) + len(self.false))


def compare(
    found: Sequence[Event],
    reference: Sequence[Event],
    tolerance: float,
    fits: Callable[[Event, Event], bool] | None = None,
) -> Comparison:
    """Pair events one to one, nearest first, where at most `tolerance` seconds lie between them.

    An event with a duration is the whole of its stretch. `fits` can forbid a pair.
    """
    order = sorted(range(len(reference)), key=lambda j: reference[j].onset)
    onsets = [reference[j].onset for j in order]
    longest = max((mark.duration for mark in reference), default=0.0)
    reach = tolerance + _ROUNDING
    options = []
    for i, event in enumerate(found):
        first = bisect_left(onsets, event.onset - longest - reach)
        for j in order[first : bisect_right(onsets, event.onset + event.duration + reach)]:
            mark = reference[j]
            if _between(event, mark) <= reach and (fits is None or fits(event, mark)):
                options.append((abs(event.onset - mark.onset), event.channel != mark.channel, i, j))
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for *_, i, j in sorted(options):
        if i not in partners and j not in taken:
            partners[i] = j
            taken.add(j)
    return Comparison(
        sorted(partners.items()),
        [j for j in range(len(reference)) if j not in taken],
        [i for i in range(len(found)) if i not in partners],
    )


def share_a_channel(first: Event, second: Event) -> bool:
    """Whether two events meet on a channel; one without channels is on all of them."""
    both = first.channels and second.channels
    return not both or not set(first.channels).isdisjoint(second.channels)


def cohens_kappa(pairs: Sequence[tuple[Hashable, Hashable]]) -> float | None:
    """Agreement beyond chance; None where both raters only ever gave one and the same answer."""
    firsts, seconds = Counter(a for a, _ in pairs), Counter(b for _, b in pairs)
    by_chance = sum(count * seconds[answer] for answer, count in firsts.items())
    if by_chance == len(pairs) ** 2:
        return None
    return (len(pairs) * sum(a == b for a, b in pairs) - by_chance) / (len(pairs) ** 2 - by_chance)


def _between(first: Event, second: Event) -> float:
    return max(
        first.onset - second.onset - second.duration, second.onset - first.onset - first.duration
    )


def _share(part: int, rest: int) -> float | None:
    return part / (part + rest) if part + rest else None
