"""Which blinks the rules remove, and which they leave alone, anywhere in a recording."""

from collections.abc import Sequence
from typing import NamedTuple

from ..progress import Progress, silent
from ..recording import Recording
from .blinks import BlinkRule
from .model import Decomposition
from .removal import scaled_chunks

#: A sentence names this many times.
_MOST_TIMES = 8


class Blinks(NamedTuple):
    """Times in seconds, in order."""

    removed: list[float]
    left: list[float]


def survey_blinks(
    recording: Recording,
    model: Decomposition,
    chosen: Sequence[int],
    span: tuple[int, int] | None = None,
    progress: Progress = silent,
) -> Blinks:
    """What selective removal of the chosen components does with each blink in a span of samples,
    by default the whole recording. Blinks that are removed by factors are not told apart."""
    components = [model.components[index] for index in sorted(set(chosen))]
    rules = [c.rule for c in components if isinstance(c.rule, BlinkRule)]
    found, sfreq = Blinks([], []), recording.sfreq
    if not rules:
        return found
    hum = [c.rule for c in components if c.label == "line"]
    start, stop = span or (0, recording.n_times)
    reach = rules[0].reach + sum(rule.reach for rule in hum)
    for chunk, data in scaled_chunks(recording, model, start, stop, reach):
        progress((chunk.start - start) / (stop - start), "Listing the blinks")
        for rule in hum:
            data -= rule.estimate(data, sfreq)
        removed, left, _ = rules[0].sort(data, sfreq)
        for times, peaks in zip(found, (removed, left), strict=True):
            samples = chunk.first + peaks.samples
            times += (samples[(samples >= chunk.start) & (samples < chunk.stop)] / sfreq).tolist()
    return found


def left_in_words(times: Sequence[float]) -> str:
    """A sentence on the blinks that were left alone at these times."""
    listed = ", ".join(f"{time:.1f}" for time in times[:_MOST_TIMES])
    more = f" and {len(times) - _MOST_TIMES} more" * (len(times) > _MOST_TIMES)
    count = "1 blink was" if len(times) == 1 else f"{len(times)} blinks were"
    return (
        f"{count} left alone, for a spike on it or an unusual shape or field: at {listed} s{more}"
    )
