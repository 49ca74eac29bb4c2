"""The seizure alarm on people that neither its fit nor its threshold saw, beside other detectors.

Run as `python benchmarks/onsets.py CACHE [PART ...]`, with the folder of `fit_onsets.py`. The parts
are patients, others, bonn, lookalikes, live and speed. It reads ../shared/data.
"""

import functools
import sys
import time
import tracemalloc
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import onset_cases as more
import onset_corpus as corpus
import onset_peers as peers
import onset_planted as planted
import onset_unseen as unseen
from fit_onsets import CANDIDATE, held_out
from long_files import long_recording
from onset_corpus import Case
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from spikelens import core
from spikelens.core.onsets.alarms import Alarms, Scale, Score, Seizure
from spikelens.core.onsets.api import find_seizures
from spikelens.core.onsets.model import Model
from spikelens.core.onsets.params import THRESHOLD, OnsetParams
from spikelens.core.onsets.search import Search, searched
from spikelens.core.sensors.unusable import stretches

RATIOS = Scale.of_ratios(OnsetParams.step)


@dataclass(frozen=True)
class Scored:
    """One recording as a detector read it."""

    case: Case
    scores: Sequence[Score]
    scale: Scale = RATIOS

    def events(self, threshold: float) -> list[Seizure]:
        """All detectors share the rules that make events of scores."""
        params = OnsetParams(threshold=threshold)
        alarms = Alarms(self.case.recording.ch_names, params, self.scale)
        for score in self.scores:
            alarms.update(score)
        return alarms.seizures

    def within(self, event: Seizure, span: corpus.Span) -> bool:
        """Whether an event's alarm is that seizure's; for one found in hindsight, its middle."""
        moment = event.alarm if event.alarm <= event.end else (event.onset + event.end) / 2
        return span[0] - self.case.early <= moment <= span[1] + corpus.LATE


@functools.cache
def models() -> dict[int, Model]:
    return held_out(Path(sys.argv[1]))


def learnt(cases: Iterable[Case]) -> list[Scored]:
    """The product's own search, with the model that has not seen each case."""
    found = []
    for case in cases:
        signal = searched(case.recording)
        model = models()[case.fold]
        search = Search(signal.sfreq, signal.channels, OnsetParams(), model)
        scores = [score for block, _ in search.through(signal) for score in block]
        found.append(Scored(case, scores, search.scale))
    return found


def tally(scored: Sequence[Scored], threshold: float = THRESHOLD) -> tuple[list[float], int, int]:
    """Each seizure's delay to its alarm (inf if missed), and the false and repeated alarms."""
    delays, false, repeated = [], 0, 0
    for each in scored:
        events = each.events(threshold)
        false += len(events)
        for span in each.case.seizures:
            alarms = [event.alarm for event in events if each.within(event, span)]
            delays.append(alarms[0] - span[0] if alarms else np.inf)
            false, repeated = false - len(alarms), repeated + len(alarms[1:])
    return delays, false, repeated


def row(title: str, scored: Sequence[Scored], threshold: float = THRESHOLD) -> None:
    """One line of a table."""
    delays, false, repeated = tally(scored, threshold)
    found = [delay for delay in delays if delay < np.inf]
    free = sum(
        each.case.recording.duration
        - sum(min(end, each.case.recording.duration) - onset for onset, end in each.case.seizures)
        for each in scored
    )
    cells = [
        title,
        f"{len(found)} of {len(delays)}" if delays else "–",
        f"{np.median(found):.1f} s" if found else "–",
        f"{false} in {free / 3600:.2f} h",
        repeated if delays else "–",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(first: str) -> None:
    print(f"\n| {first} | Found | Median delay | False alarms | Repeated |\n|---|--:|--:|--:|--:|")


def patients() -> None:
    """Siena and CHB-MIT: the peers, the threshold's scale, the edges, and the confidence."""
    cases = corpus.patients()
    ours = learnt(cases)
    rules = list(map(Scored, cases, peers.rules(cases, Path(sys.argv[1]))))
    heading("Detector")
    row("Learnt score", ours)
    for name, prefixes in (("Siena", ("siena", "control")), ("CHB-MIT", "chbmit")):
        row(f"– {name}", [each for each in ours if each.case.name.startswith(prefixes)])
    for fold in range(corpus.N_FOLDS):
        row(f"– fold {fold + 1}", [each for each in ours if each.case.fold == fold])
    row("Released rules", rules)
    allowed = max(tally(ours)[1], tally(rules)[1])
    for name, detector in (("Line length", peers.line_length), ("Lx energy", peers.lx_energy)):
        theirs = [Scored(case, detector(case)) for case in cases]
        tried = np.geomspace(1.5, 12, 40).tolist()
        best = next((t for t in tried if tally(theirs, t)[1] <= allowed), tried[-1])
        row(f"{name}, at {best:.1f}", theirs, best)
    heading("Threshold")
    for threshold in (2, 2.5, 3.5, 5, 8, 12):
        row(f"{threshold}, learnt", ours, threshold)
        row(f"{threshold}, rules", rules, threshold)
    edges([each for each in ours if each.case.early])
    reliability(ours)


def edges(scored: Sequence[Scored]) -> None:
    """The errors of the estimated onset and end."""
    errors = [
        (
            events[0].onset - span[0],
            events[-1].end - span[1],
            each.case.recording.duration - span[1],
        )
        for each in scored
        for span in each.case.seizures
        if (events := [event for event in each.events(THRESHOLD) if each.within(event, span)])
    ]
    print()
    for name, values in zip(("Onset", "End", "File's end"), np.transpose(errors), strict=True):
        low, middle, high = np.quantile(values, (0.1, 0.5, 0.9))
        size = np.median(np.abs(values))
        print(f"{name}: {middle:+.1f} s ({low:+.1f} to {high:+.1f}), absolute {size:.1f} s")


def reliability(scored: Sequence[Scored]) -> None:
    """How often events of each confidence were seizures, at a low threshold."""
    confidences, truth = np.transpose(
        [
            (
                event.confidence,
                any(event.end >= a and event.onset <= b for a, b in each.case.seizures),
            )
            for each in scored
            for event in each.events(CANDIDATE)
        ]
    )
    print("\n| Confidence | Events | Mean confidence | Seizures |\n|---|--:|--:|--:|")
    for low, high in ((0, 0.2), (0.2, 0.8), (0.8, 1)):
        if (part := (confidences > low) & (confidences <= high)).any():
            shares = f"{confidences[part].mean():.2f} | {truth[part].mean():.2f}"
            print(f"| {low} to {high} | {part.sum()} | {shares} |")
    print(f"Brier score {np.mean((confidences - truth) ** 2):.3f}, of a constant {truth.var():.3f}")


def others() -> None:
    """Other people, montages and kinds of seizure."""
    heading("Recordings")
    sets = {
        "Healthy, awake and asleep": corpus.healthy,
        "Three more recordings with blinks": more.blinks,
        "Marked spikes and their controls": corpus.spiking,
        "One continuous scalp seizure": lambda: more.one(
            "seizures/scalp-seizure.edf", (163.4, 326)
        ),
        "A real absence, joined": lambda: more.absences(ictal=True),
        "– its control joins": lambda: more.absences(ictal=False),
        "Planted spike-and-wave": more.bursts,
        "Blinks, clenches, alpha and five jolts": lambda: more.one(more.OPENBCI),
        "Bonn, eyes closing, joined": corpus.eyes_closing,
        "Delhi, joined": more.delhi,
        "Subdural grid, joined": more.grid,
        "Seizure 20 s after the start": lambda: more.begun_at(20),
        "Seizure 10 s after the start": lambda: more.begun_at(10),
        "Seizure under way at the start": lambda: more.begun_at(-5),
    }
    for title, cases in sets.items():
        row(title, learnt(cases()))


def bonn() -> None:
    """By the alarm, and by SzCORE's rules, which count an event that overlaps the seizure."""
    heading("Bonn")
    for title, held in (("Clips held out", True), ("The rules' recordings, clips taught", False)):
        scored, found, false = learnt(corpus.bonn(held_out=held)), 0, 0
        for each in scored:
            spans = (each.case.seizures, [(e.onset, e.end) for e in each.events(THRESHOLD)])
            size = round(10 * each.case.recording.duration)
            result = EventScoring(*(Annotation(list(part), 10, size) for part in spans))
            found, false = found + result.tp, false + result.fp
        row(title, scored)
        print(f"| – by timescoring | {found} of {len(scored)} | – | {false} | – |")


def lookalikes() -> None:
    """Planted in healthy people's EEG, by the lessons' generators and by others."""
    heading("Planted")
    for plant in planted.LOOKALIKES:
        row(plant.__name__.replace("_", " "), learnt(more.lookalikes(plant)))
    for spoil in unseen.SPOILS:
        title, cases = spoil.__name__.replace("_", " "), more.unseen_lookalikes(spoil)
        row(f"{title}, other generator", learnt(cases))
    row("steps, muscle and blinks of other shapes", learnt(more.other_artefacts()))


def live() -> None:
    """In how many recordings with an unusable stretch a monitor's events differ."""
    signals = [
        case.recording for case in (*corpus.patients(), *more.unseen_lookalikes(unseen.lead_in))
    ]
    faulty, differing = [signal for signal in signals if stretches(signal)], 0
    params = OnsetParams(threshold=CANDIDATE, window=10, step=10)
    for signal in faulty:
        monitor = core.OnsetMonitor(signal.sfreq, signal.channels, params)
        monitor.push(signal.read())
        differing += monitor.events != find_seizures(signal, params)
    print(f"\nLive and offline differ in {differing} of {len(faulty)} recordings with a fault.")


def speed() -> None:
    """Processor time beside `detect`, memory at two lengths, and the live monitor."""
    seconds = []
    for function in (core.detect_onsets, core.detect_spikes):
        function(long_recording(30))
        hour, begun = long_recording(3600), time.process_time()
        function(hour)
        seconds.append(time.process_time() - begun)
    print(f"\n1 h × 19: {seconds[0]:.1f} s, {seconds[0] / seconds[1]:.2f} × the time of detect.")
    for duration in (600, 3600):
        recording = long_recording(duration)
        tracemalloc.start()
        core.detect_onsets(recording)
        print(f"Peak memory over {duration} s: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
    depth = long_recording(60, 64, 1000)
    monitor, data = core.OnsetMonitor(depth.sfreq, depth.channels), depth.read()
    monitor.push(data)
    begun = time.process_time()
    for block in np.split(data, 600, axis=1):
        monitor.push(block)
    print(f"Live, 64 channels at 1 kHz: {60 / (time.process_time() - begun):.0f} × real time.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for part in (patients, others, bonn, lookalikes, live, speed):
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part()
