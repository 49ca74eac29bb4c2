"""The recordings that the seizure alarm is fitted and scored on, and who is in which fold."""

import csv
import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spikelens.core.io.event_tables import read_events
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording, Signal

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
N_FOLDS = 4
#: Seconds before CHB-MIT's mark, and after any seizure's end, in which an alarm is that seizure's.
EARLY, LATE = 10.0, 2.0
Span = tuple[float, float]


@dataclass(frozen=True)
class Case:
    """A recording with its seizures' onsets and ends. No fit has seen those whose `fold` is -1."""

    name: str
    fold: int
    recording: Recording
    seizures: tuple[Span, ...] = ()
    person: str = ""

    @property
    def early(self) -> float:
        """Seconds by which an alarm may precede the mark. A joined file has no such seconds."""
        return EARLY if self.name.startswith("chbmit") else 0.0


def opened(path: Path) -> Recording:
    """A file's brain channels, in memory."""
    whole = read_recording(path)
    brain = whole.pick(whole.brain_picks())
    return Recording.from_array(brain.read(), brain.sfreq, brain.channels)


def _by_person(pattern: str, person: slice, label: str = "sz") -> list[Case]:
    """People, who are named by a part of each file's name, are dealt to the folds in turn."""
    paths = sorted(DATA.glob(pattern))
    people = sorted({path.stem.replace("control", "siena")[person] for path in paths})
    cases = []
    for path in paths:
        table = path.with_suffix(".tsv")
        marks = read_events(table) if label and table.exists() else []
        spans = tuple((e.onset, e.onset + e.duration) for e in marks if e.label == label)
        who = path.stem.replace("control", "siena")[person]
        cases.append(Case(path.stem, people.index(who) % N_FOLDS, opened(path), spans, who))
    return cases


@functools.cache
def patients() -> list[Case]:
    """Siena with its control joins, and CHB-MIT."""
    siena = _by_person("clinical/siena/*.edf", slice(10))
    return siena + _by_person("clinical/chbmit/*.edf", slice(12))


@functools.cache
def healthy() -> list[Case]:
    """Rest, arithmetic, imagined movement, blinks and sleep."""
    return [
        *_by_person("clinical/healthy/*.edf", slice(9), ""),
        *_by_person("trials/eegmmidb/*.edf", slice(4), ""),
        *_by_person("clinical/other/sleep-*.edf", slice(None), ""),
        Case("eeglab_data", 2, opened(DATA / "blinks" / "eeglab_data.set")),
    ]


@functools.cache
def spiking() -> list[Case]:
    """Recordings with marked inter-ictal spikes, and their controls."""
    return _by_person("spikes/marked-*.edf", slice(None), "")


@functools.cache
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
    parts: tuple[Sequence[Signal], Sequence[Signal], Sequence[Signal]], sfreq: float, fade: float
) -> tuple[Signal, tuple[Span, ...]]:
    """Clips before, in and after a seizure, cross-faded. Its onset is the start of its fade."""
    before, ictal, after = parts
    overlap = round(fade * sfreq)
    turn = np.linspace(0, np.pi / 2, overlap)
    data, starts = before[0], [0.0]
    for clip in [*before[1:], *ictal, *after]:
        starts.append((data.shape[1] - overlap) / sfreq)
        blend = data[:, -overlap:] * np.cos(turn) + clip[:, :overlap] * np.sin(turn)
        data = np.hstack([data[:, :-overlap], blend, clip[:, overlap:]])
    end = starts[len(before) + len(ictal)] + fade if after else data.shape[1] / sfreq
    return data, ((starts[len(before)], end),) if ictal else ()


def drawn(rng: np.random.Generator, pool: Sequence[Signal], count: int) -> list[Signal]:
    """Different clips, at random."""
    return [pool[i] for i in rng.choice(len(pool), count, replace=False)]


def bonn(
    seed: int = 2024, n_rest: tuple[int, int] = (8, 14), *, held_out: bool = True
) -> Iterator[Case]:
    """Each ictal clip once, after some inter-ictal clips and before 3 more.

    Bonn does not say whose a clip is, so its folds hold out clips, and not people. Without
    `held_out`, the clips are drawn from all folds, as the benchmark of the rules drew them.
    """
    sets, sfreq = clips("bonn", "set")
    rng = np.random.default_rng(seed)
    for number, ictal in enumerate(sets["E"]):
        fold, pool = number % N_FOLDS if held_out else -1, sets["C"] + sets["D"]
        rest = drawn(rng, pool[fold::N_FOLDS] if held_out else pool, int(rng.integers(*n_rest)))
        data, spans = joined((rest[3:], [ictal], rest[:3]), sfreq, 1.0)
        yield Case(f"bonn-{number}", fold, Recording.from_array(1e-6 * data, sfreq), spans)


def eyes_closing(seed: int = 2024, count: int = 20) -> Iterator[Case]:
    """Bonn's healthy scalp clips: two with open eyes, then two with closed ones."""
    sets, sfreq = clips("bonn", "set")
    rng = np.random.default_rng(seed)
    for number in range(count):
        fold = number % N_FOLDS
        opened, closed = (drawn(rng, sets[name][fold::N_FOLDS], 2) for name in "AB")
        data, _ = joined((opened + closed, [], []), sfreq, 1.0)
        yield Case(f"eyes-{number}", fold, Recording.from_array(1e-6 * data, sfreq))
