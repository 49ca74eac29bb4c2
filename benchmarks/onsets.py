"""Seizure onsets beside a line-length detector and the paper's Lx energy, each at its best.

Run as `python benchmarks/onsets.py`. It reads ../shared/data.
"""

import csv
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from spikelens.core.io.reading import read_recording
from spikelens.core.onsets.alarms import Alarms, Seizure
from spikelens.core.onsets.monitor import OnsetMonitor, brain_channels
from spikelens.core.onsets.params import THRESHOLD, OnsetParams
from spikelens.core.onsets.score import Baseline, Scorer, pooled
from spikelens.core.onsets.stream import OnsetStream
from spikelens.core.recording import Recording, Signal
from spikelens.core.sensors.channels import electrode
from spikelens.core.simulation import waveforms

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DEFAULTS = OnsetParams()
OURS = "SpikeLens"
#: The time, score, rises and beginnings that `Alarms.update` takes, for each step.
Steps = list[tuple[float, float, Signal, Signal]]
Case = tuple[Recording, tuple[float, float] | None]


@dataclass(frozen=True)
class Scored:
    """One recording, as each detector read it."""

    ch_names: list[str]
    duration: float
    truth: tuple[float, float] | None
    steps: dict[str, Steps]

    def seizures(self, detector: str, threshold: float) -> list[Seizure]:
        """All detectors share the rules that make events of scores."""
        alarms = Alarms(self.ch_names, OnsetParams(threshold=threshold))
        for step in self.steps[detector]:
            alarms.update(*step)
        return alarms.seizures


def score(recording: Recording, truth: tuple[float, float] | None) -> Scored:
    """Run the three detectors."""
    data, stream = recording.read(), OnsetStream(recording.sfreq)
    windows = stream.push(data)
    steps = {"Line length": line_length(data, recording.sfreq)}
    for name, method in ((OURS, "sustained"), ("Lx energy", "paper")):
        scorer = Scorer(recording.channels, stream, OnsetParams(method=method))
        steps[name] = [(r.window.time, r.score, r.rise, r.since) for r in map(scorer.read, windows)]
    return Scored(recording.ch_names, recording.duration, truth, steps)


def line_length(data: Signal, sfreq: float) -> Steps:
    """Line length over the same running baseline, which must stay raised for two steps."""
    baseline, steps, step = Baseline(DEFAULTS), [], DEFAULTS.step
    before = np.zeros((len(data), 1))
    for end in np.arange(step, data.shape[1] / sfreq + 1e-9, step):
        piece = data[:, round((end - step) * sfreq) : round(end * sfreq)]
        length = np.abs(np.diff(piece)).mean(axis=1, keepdims=True)
        known = baseline.median()
        rise = (np.minimum(length, before) / (known[0] if known else np.nan))[:, 0]
        baseline.add(length, suspect=pooled(rise) > THRESHOLD)
        steps.append((float(end), pooled(rise), rise, np.full(len(data), end - 2 * step)))
        before = length
    return steps


@dataclass(frozen=True)
class Tally:
    """`found` and `false` are timescoring's; `stray` counts every alarm outside a seizure."""

    seizures: int
    found: int
    false: int
    stray: int
    latencies: list[float]

    @property
    def merit(self) -> tuple[float, float]:
        """F1 of the alarms, then speed.

        timescoring's own F1 would favour alarming all the time: it merges events 90 s apart.
        """
        timely = len(self.latencies)
        f1 = 2 * timely / max(timely + self.seizures + self.stray, 1)
        return f1, -float(np.median(self.latencies or [np.inf]))


def tally(cases: Sequence[Scored], detector: str, threshold: float) -> Tally:
    """Score events as SzCORE does, and latencies to the alarm."""
    found = false = stray = 0
    latencies = []
    for case in cases:
        seizures, size = case.seizures(detector, threshold), round(10 * case.duration)
        marked = Annotation([case.truth] if case.truth else [], 10, size)
        result = EventScoring(marked, Annotation([(s.onset, s.end) for s in seizures], 10, size))
        onset, end = case.truth or (np.inf, np.inf)
        delays = [s.alarm - onset for s in seizures if onset <= s.alarm <= end + DEFAULTS.step]
        found, false = found + result.tp, false + result.fp
        stray += len(seizures) - len(delays)
        latencies += delays[:1]
    return Tally(sum(case.truth is not None for case in cases), found, false, stray, latencies)


def clips(name: str, column: str) -> tuple[dict[str, list[Signal]], float]:
    """A set's clips by label, and their rate."""
    folder = DATA / "clips" / name
    with (folder / "labels.csv").open() as file, np.load(folder / "signals.npz") as stored:
        labels = {row["id"]: row[column] for row in csv.DictReader(file)}
        grouped: dict[str, list[Signal]] = {}
        for id, clip in zip(stored["ids"], stored["data"], strict=True):
            grouped.setdefault(labels[id], []).append(clip - clip.mean(axis=1, keepdims=True))
        return grouped, float(stored["fs"])


def joined(
    before: list[Signal], ictal: list[Signal], after: list[Signal], sfreq: float, fade: float
) -> Case:
    """Clips cross-faded at equal power. The seizure is marked from the start of its fade."""
    overlap = round(fade * sfreq)
    turn = np.linspace(0, np.pi / 2, overlap)
    data, starts = before[0], [0.0]
    for clip in [*before[1:], *ictal, *after]:
        starts.append((data.shape[1] - overlap) / sfreq)
        blend = data[:, -overlap:] * np.cos(turn) + clip[:, :overlap] * np.sin(turn)
        data = np.hstack([data[:, :-overlap], blend, clip[:, overlap:]])
    end = starts[len(before) + len(ictal)] + fade if after else data.shape[1] / sfreq
    return Recording.from_array(data, sfreq), (starts[len(before)], end) if ictal else None


def drawn(rng: np.random.Generator, pool: list[Signal], count: int) -> list[Signal]:
    """Different clips, at random."""
    return [pool[i] for i in rng.choice(len(pool), count, replace=False)]


def bonn() -> Iterator[Case]:
    """Each ictal clip once, after 5 to 10 inter-ictal clips and before 3 more."""
    sets, sfreq = clips("bonn", "set")
    rng = np.random.default_rng(2024)
    for ictal in sets["E"]:
        rest = drawn(rng, sets["C"] + sets["D"], int(rng.integers(8, 14)))
        yield joined(rest[3:], [ictal], rest[:3], sfreq, 1.0)


def eyes_closing() -> Iterator[Case]:
    """Bonn's healthy scalp clips: four with open eyes, then two with closed ones."""
    sets, sfreq = clips("bonn", "set")
    rng = np.random.default_rng(2024)
    for _ in range(20):
        yield joined(drawn(rng, sets["A"], 4) + drawn(rng, sets["B"], 2), [], [], sfreq, 1.0)


def delhi() -> Iterator[Case]:
    """Twenty-five inter-ictal scalp clips, then five ictal ones."""
    sets, sfreq = clips("delhi", "label")
    rng = np.random.default_rng(2024)
    for _ in range(20):
        yield joined(
            drawn(rng, sets["interictal"], 25), drawn(rng, sets["ictal"], 5), [], sfreq, 0.5
        )


def real(*patterns: str) -> Iterator[Case]:
    """Recordings without a seizure."""
    for path in sorted(path for pattern in patterns for path in DATA.glob(pattern)):
        yield brain_channels(read_recording(path)), None


def artefacts() -> Iterator[Case]:
    """A step, 10 s of muscle, or 15 s of blinks, each at three strengths, in real EEG."""
    rest = brain_channels(read_recording(DATA / "blinks" / "eeglab_data.set")).crop(0, 128 * 130)
    rng, sfreq, start = np.random.default_rng(2024), rest.sfreq, 128 * 100
    rows = [(electrode(name) or "")[:2] for name in rest.ch_names]
    frontal = np.array([1.0 if row == "FP" else 0.45 if row[:1] == "F" else 0.12 for row in rows])
    for strength in (1, 2, 3):
        step, muscle, blinks = rest.read(), rest.read(), rest.read()
        step[:, start:] += 1e-4 * 10**strength
        for row in muscle:
            waveforms.add_at(row, 20e-6 * 3**strength * waveforms.muscle(rng, sfreq, 10), start)
        for moment in np.arange(0, 15, 1 / strength):
            wave = 300e-6 * np.outer(frontal, waveforms.blink(sfreq))
            waveforms.add_at(blinks, wave, start + round(moment * sfreq))
        for data in (step, muscle, blinks):
            yield Recording.from_array(data, sfreq, rest.channels), None


def report(groups: dict[str, list[Scored]]) -> None:
    """Rows for some sets, over which each rival takes its one best threshold."""
    everything = [case for cases in groups.values() for case in cases]
    thresholds = {OURS: THRESHOLD}
    for rival in ("Line length", "Lx energy"):
        tried = {float(t): tally(everything, rival, t).merit for t in np.geomspace(1.5, 12, 31)}
        thresholds[rival] = max(tried, key=lambda threshold: tried[threshold])
    for title, cases in groups.items():
        label = f"{title} ({len(cases)}, {sum(case.duration for case in cases) / 60:.0f} min)"
        for detector, threshold in thresholds.items():
            t = tally(cases, detector, threshold)
            found = f"{t.found} of {t.seizures}" if t.seizures else "–"
            latency = f"{np.median(t.latencies):.1f} s" if t.latencies else "–"
            timely = len(t.latencies) if t.seizures else "–"
            cells = [label, detector, f"{threshold:.1f}", found, t.false, timely, t.stray, latency]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            label = ""


def speed() -> None:
    """Feed 64 channels at 1 kHz in blocks of 0.1 s, once the window is full."""
    monitor = OnsetMonitor(1000.0, [str(number) for number in range(64)])
    data = waveforms.background(np.random.default_rng(0), 64, 60_000, 1000.0)
    monitor.push(data)
    wall, processor = time.perf_counter(), time.process_time()
    for block in np.split(data, 600, axis=1):
        monitor.push(block)
    print(
        f"\n64 channels at 1 kHz: {60 / (time.perf_counter() - wall):.0f} × real time by the "
        f"clock, {60 / (time.process_time() - processor):.0f} × by processor time."
    )


def main() -> None:
    """Print the table."""
    print("| Recordings | Detector | Threshold | Found | False | Timely | Stray | Median latency |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    seizure = read_recording(DATA / "seizures" / "scalp-seizure.edf")
    families: list[dict[str, Iterator[Case]]] = [
        {
            "Real scalp seizure": iter([(seizure, (163.39, seizure.duration))]),
            "Real, no seizure": real("trials/eegmmidb/**/*.edf", "blinks/eeglab_data.set"),
            "Planted steps, muscle, blinks": artefacts(),
            "Planted and marked spikes": real("spikes/*.edf"),
        },
        {"Bonn, constructed": bonn()},
        {"Delhi, constructed": delhi(), "Eyes closing, one channel, constructed": eyes_closing()},
    ]
    for family in families:
        report({title: [score(*case) for case in cases] for title, cases in family.items()})
    speed()


if __name__ == "__main__":
    main()
