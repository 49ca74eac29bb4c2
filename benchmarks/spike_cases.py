"""The recordings on which spike detection is scored, each with its family and its people's fold."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import spike_sources as sources
import spike_waveforms as shapes
from spike_scores import Marks, family, read_marks
from spike_sources import DATA, RATE, TEN_TWENTY, Source, fold_of

from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording

SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".vhdr", ".set", ".nwb", ".lay", ".ds", ".mff")
#: The discharges of each patient that are added, one at a time, to a healthy minute.
SINGLES_A_PATIENT = {"marked": 8, "periodic": 2}
#: The least height of such a discharge, from peak to peak, in standard deviations of that minute.
LEAST_SINGLE = 10.0


@dataclass(frozen=True)
class Case:
    family: str
    name: str
    fold: int
    recording: Recording
    marks: Marks = field(default_factory=Marks)


def marked_in(folder: Path, name: str = "") -> Iterator[Case]:
    """The recordings of a folder that have their marks in a BIDS table of the same name."""
    for path in sorted(folder.iterdir()):
        table = path.with_name(path.stem.removesuffix("_raw") + ".tsv")
        if path.suffix.lower() in SUFFIXES and table.exists():
            yield _case(name or family(path.stem), path, read_marks(table))


def reference_cases() -> Iterator[Case]:
    """Real discharges, then recordings without any, then planted ones."""
    spikes = list(marked_in(DATA / "spikes"))
    yield from (case for case in spikes if case.family == "marked")
    yield from marked_in(DATA / "clinical/periodic", "real periodic")
    yield from marked_in(DATA / "clinical/meg", "MEG")
    yield from _single_discharges()
    yield from _without_discharges()
    yield from (case for case in spikes if case.family != "marked")
    yield from marked_in(DATA / "patterns")


def _case(name: str, path: Path, marks: Marks | None = None) -> Case:
    return Case(name, path.stem, fold_of(path), read_recording(path), marks or Marks())


def _of(name: str, source: Source, data: np.ndarray) -> Case:
    return Case(name, source.name, source.fold, Recording.from_array(1e-6 * data, RATE, TEN_TWENTY))


def _without_discharges() -> Iterator[Case]:
    rng, places = np.random.default_rng(0), sources.places_of(tuple(TEN_TWENTY))
    yield from (_case("healthy", path) for path in sorted(DATA.glob("clinical/healthy/*.edf")))
    for person in sources.healthy()["eegmat"]:
        slope = (places - places.mean(axis=0)) @ rng.normal(size=3)
        beat = rng.uniform(20, 45) * person.ecg / np.percentile(np.abs(person.ecg), 99.5)
        yield _of("ECG leak", person, person.data + np.outer(slope / np.abs(slope).max(), beat))
    for path in sorted(DATA.glob("trials/eegmmidb/*.edf")):
        case = _case("EEGMMIDB", path)
        rows = [row for row, c in enumerate(case.recording.channels) if c.electrode in TEN_TWENTY]
        kept = case.recording.pick(rows)
        yield replace(case, recording=Recording.from_array(-kept.read(), kept.sfreq, kept.channels))
    yield from (_case("sleep", path) for path in sorted(DATA.glob("clinical/other/sleep-*.edf")))
    for clip in sources.slow_clips():
        if clip.name.startswith(("lrda", "grda")):
            yield _of(clip.name[:4].upper(), clip, clip.data)


def _single_discharges() -> Iterator[Case]:
    """A patient's discharge in the minute of a healthy person of the same fold; then tripled."""
    rng = np.random.default_rng(0)
    timed = [clip for clip in sources.periodic_clips() if clip.name.startswith("periodic")]
    for patient in (*sources.patients(), *timed):
        minutes = [s for s in sources.healthy()["eegmat"] if s.fold == patient.fold]
        peaks, count = shapes.clear_peaks(patient), SINGLES_A_PATIENT[patient.name.split("-")[0]]
        for peak in rng.permutation(peaks)[:count]:
            healthy, at = shapes.pick(rng, minutes), int(rng.integers(5 * RATE, 55 * RATE))
            fields, waves = shapes.cut_out(patient.data, peak, 0.4, 0.6)
            lags = np.arange(-RATE // 2, round(0.8 * RATE))
            wave = fields @ np.array([np.interp(lags / RATE, shapes.TIMES, row) for row in waves])
            usual = 1.48 * np.median(np.abs(healthy.data - healthy.data.mean(axis=0)))
            wave *= max(1, LEAST_SINGLE * usual / np.ptp(wave, axis=1).max())
            for name, size in (("single", 1), ("single × 3", 3)):
                data = healthy.data.copy()
                data[:, at + lags] += size * wave
                case = _of(name, healthy, data)
                yield replace(case, name=f"{patient.name} at {peak}", marks=Marks([at / RATE]))
