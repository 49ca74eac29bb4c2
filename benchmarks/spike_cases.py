"""The recordings on which spike detection is scored, each with its family and its people's fold."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import spike_sources as sources
import spike_waveforms as shapes
from scipy import signal
from spike_planting import DISTANT
from spike_scores import Marks, family, read_marks
from spike_sources import DATA, RATE, TEN_TWENTY, Source, fold_of

from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.sensors.places import distances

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
    recording = Recording.from_array(1e-6 * data, RATE, source.names)
    return Case(name, source.name, source.fold, recording)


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
    """A patient's discharge in the minute of a healthy person of the same fold."""
    rng = np.random.default_rng(0)
    for patient, peak in _drawn_discharges(rng):
        minutes = [s for s in sources.healthy()["eegmat"] if s.fold == patient.fold]
        yield from _added(
            rng, "single", shapes.cut_out(patient.data, peak, 0.4, 0.6), shapes.pick(rng, minutes)
        )


def _drawn_discharges(rng: np.random.Generator) -> Iterator[tuple[Source, int]]:
    timed = [clip for clip in sources.periodic_clips() if clip.name.startswith("periodic")]
    for patient in (*sources.patients(), *timed):
        count = SINGLES_A_PATIENT[patient.name.split("-")[0]]
        yield from (
            (patient, peak) for peak in rng.permutation(shapes.clear_peaks(patient))[:count]
        )


def _added(
    rng: np.random.Generator,
    family: str,
    discharge: shapes.Discharge,
    minute: Source,
    at: int | None = None,
) -> Iterator[Case]:
    """A discharge on the 10-20 electrodes, added once at its own size and once tripled."""
    at = at or int(rng.integers(5 * RATE, 55 * RATE))
    lags = np.arange(-RATE // 2, round(0.8 * RATE))
    waves = np.array([np.interp(lags / RATE, shapes.TIMES, row) for row in discharge.waves])
    wave = discharge.fields[[TEN_TWENTY.index(name) for name in minute.names]] @ waves
    usual = 1.48 * np.median(np.abs(minute.data - minute.data.mean(axis=0)))
    wave *= max(1, LEAST_SINGLE * usual / np.ptp(wave, axis=1).max())
    for name, size in ((family, 1), (f"{family} × 3", 3)):
        data = minute.data.copy()
        data[:, at + lags] += size * wave
        yield replace(_of(name, minute, data), marks=Marks([at / RATE]))


def unseen_cases() -> Iterator[Case]:
    """People and kinds of recording that are in no fit, and that no choice was made on.

    The patients' backgrounds may hold discharges of their own, so only the count found matters.
    """
    rng = np.random.default_rng(1)
    clinic = [sources.from_file(path) for path in sorted(DATA.glob("clinical/siena/control-*.edf"))]
    for discharge, minute in _with_minutes(rng, clinic):
        yield from _added(rng, "single in a patient", discharge, minute)
    absence = sources.from_file(DATA / "clinical/other/absence-ictal.edf")
    for peak in signal.find_peaks(sources.energy(absence.data), distance=RATE // 4)[0][1:-1]:
        cycle = shapes.cut_out(absence.data, peak, 0.12, 0.3)
        yield from _added(
            rng, "single of an absence", cycle, shapes.pick(rng, sources.healthy()["eegmat"])
        )
    yield from _on_a_grid(rng)
    yield from _two_foci(rng, clinic)
    yield from _in_loud_seconds(rng, clinic)


def _with_minutes(
    rng: np.random.Generator, clinic: list[Source]
) -> Iterator[tuple[shapes.Discharge, Source]]:
    """The patients' discharges, each with someone's last minute, put in the discharge's fold."""
    for patient, peak in _drawn_discharges(rng):
        one = shapes.pick(rng, clinic)
        minute = replace(one, fold=patient.fold, data=one.data[:, -59 * RATE :])
        yield shapes.cut_out(patient.data, peak, 0.4, 0.6), minute


def _in_loud_seconds(rng: np.random.Generator, clinic: list[Source]) -> Iterator[Case]:
    """The patients' discharges in one of a minute's five loudest seconds, in any of three bands."""
    for discharge, minute in _with_minutes(rng, clinic):
        waves = sources.band(minute.data, *shapes.pick(rng, [(1, 6), (6, 16), (25, 70)]))
        power = waves.var(axis=0).reshape(-1, RATE).mean(axis=1)
        at = round((2.5 + rng.choice(np.argsort(power[2:-2])[-5:])) * RATE)
        yield from _added(rng, "single in a loud second", discharge, minute, at)


def _two_foci(rng: np.random.Generator, clinic: list[Source]) -> Iterator[Case]:
    """Two distant patches fire at once, with a waveform of Bonn's. The fit's pairs are drawn."""
    for number in range(60):
        one = shapes.pick(rng, clinic)
        data, places = one.data[:, -20 * RATE :].copy(), sources.places_of(tuple(one.names))
        sites = shapes.pick(rng, np.argwhere(distances(places) > DISTANT).tolist())
        field = sum(shapes.gaussian_field(rng, places, site, 0.05) for site in sites)
        wave = shapes.pick(rng, shapes.bonn_discharges()).mean(axis=0)
        wave = np.interp(np.arange(data.shape[1]) / RATE - 10, shapes.TIMES, wave / np.ptp(wave))
        usual = 1.48 * np.median(np.abs(data - data.mean(axis=0)))
        data += rng.uniform(1, 3) * LEAST_SINGLE * usual * np.outer(field, wave)
        case = _of("single pair of foci", replace(one, fold=number % sources.FOLDS), data)
        yield replace(case, marks=Marks([10, 10]))


def _on_a_grid(rng: np.random.Generator) -> Iterator[Case]:
    """A drawn discharge in each of the clips of an 8 × 8 grid that precede a seizure."""
    held = np.load(DATA / "clips/kramer-ecog/signals.npz")
    sheet, sfreq = np.array([divmod(n, 8) for n in range(64)]), float(held["fs"])
    channels = [Channel(f"G{n + 1}", "ecog") for n in range(len(sheet))]
    for number, clip in enumerate(3 * list(held["data"][::2, : len(sheet)])):
        site, at = rng.integers(len(sheet)), rng.uniform(2, 8)
        wave = sum(shapes.drawn_discharge(rng), np.zeros(len(shapes.TIMES)))
        wave = np.interp(np.arange(clip.shape[1]) / sfreq - at, shapes.TIMES, wave)
        spread = np.exp(-0.5 * np.sum((sheet - sheet[site]) ** 2, axis=1))
        data = clip + np.outer(spread, wave) * LEAST_SINGLE * clip[site].std() / np.ptp(wave)
        recording = Recording.from_array(1e-6 * data, sfreq, channels)
        yield Case("single on a grid", str(number), number % sources.FOLDS, recording, Marks([at]))
