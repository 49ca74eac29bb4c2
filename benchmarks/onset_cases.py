"""Recordings that the seizure alarm is scored on, beside those of `onset_corpus`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import onset_corpus as corpus
import onset_planted as planted
import onset_unseen as unseen
from onset_corpus import DATA, Case, clips, drawn, joined, opened
from scipy.io import loadmat

from spikelens.core.io.event_tables import read_events
from spikelens.core.recording import Recording
from spikelens.core.simulation import waveforms

OPENBCI = "artefacts/OpenBCI-sampleData-1-blinks-jawClench-alpha.txt"


def one(path: str, *seizures: corpus.Span) -> list[Case]:
    """A file that no fit has seen."""
    return [Case(path, -1, opened(DATA / path), seizures)]


def alone(case: Case, *names: str) -> list[Case]:
    """Some channels of a case, each by itself."""
    signal = case.recording
    return [replace(case, recording=signal.pick([row])) for row in signal.find(names)]


def bursts() -> list[Case]:
    """Planted spike-and-wave, by another generator than the lessons'."""
    runs = [e for e in read_events(DATA / "patterns/bursts-1.tsv") if e.label == "run"]
    (case,) = one("patterns/bursts-1.edf", *((e.onset, e.onset + e.duration) for e in runs))
    return [case, *alone(case, "Fz", "F3", "Cz")]


def absences(ictal: bool) -> list[Case]:
    """A real absence between copies of its background, or those copies alone; and each channel."""
    rest, seizure = (
        opened(DATA / f"clinical/other/absence-{n}.edf") for n in ("background", "ictal")
    )
    quiet, wave = (x - x.mean(axis=1, keepdims=True) for x in (rest.read(), seizure.read()))
    before = [quiet, quiet[:, ::-1], -quiet, -quiet[:, ::-1]]
    data, spans = joined((before, [wave] * ictal, before[:2] * ictal), rest.sfreq, 0.25)
    case = Case("absence", -1, Recording.from_array(data, rest.sfreq, rest.channels), spans)
    return [case, *alone(case, *rest.ch_names)]


def delhi() -> Iterator[Case]:
    """Twenty-five inter-ictal scalp clips, then five ictal ones."""
    sets, sfreq = clips("delhi", "label")
    rng = np.random.default_rng(2024)
    for _ in range(20):
        before, ictal = drawn(rng, sets["interictal"], 25), drawn(rng, sets["ictal"], 5)
        data, spans = joined((before, ictal, []), sfreq, 0.5)
        yield Case("delhi", -1, Recording.from_array(1e-6 * data, sfreq), spans)


def grid() -> Iterator[Case]:
    """One patient's 76 subdural electrodes: 10 s before a seizure thrice, and 10 s of it."""
    sets, sfreq = clips("kramer-ecog", "label")
    for before, ictal in zip(sets["preictal"], sets["ictal"], strict=True):
        data, spans = joined(([before, before[:, ::-1], -before], [ictal], []), sfreq, 0.5)
        yield Case("grid", -1, Recording.from_array(1e-6 * data, sfreq), spans)


def blinks() -> Iterator[Case]:
    """The recordings with blinks that name no electrodes, without their EOG and ECG rows."""
    folder = DATA / "blinks"
    for data, sfreq in (
        (loadmat(folder / "oset_EEGdata.mat")["data"].T[:22], 250),
        (loadmat(folder / "oset_EEGdata2.mat")["data"][:-1], 250),
        (loadmat(folder / "eegblink_Training_EEG.mat")["train_eeg"], 400),
    ):
        yield Case("blinks", -1, Recording.from_array(1e-6 * data, sfreq))


def begun_at(lead: float) -> Iterator[Case]:
    """CHB-MIT's seizures of under a minute, `lead` s after the start, and then background."""
    for case in corpus.patients():
        if case.early and np.ptp(case.seizures[0]) < 60:
            (onset, end), signal = case.seizures[0], case.recording
            first, last = (round(time * signal.sfreq) for time in (onset - lead, end))
            rest = signal.read(0, round((onset - case.early) * signal.sfreq))
            data, _ = joined(([signal.read(first, last), rest], [], []), signal.sfreq, 0.5)
            moved = Recording.from_array(data, signal.sfreq, signal.channels)
            yield replace(case, recording=moved, seizures=((max(lead, 0), end - onset + lead),))


def _spoilt(change: unseen.Spoil, seed: int, length: float = 60) -> Iterator[Case]:
    """Each healthy person's EEG, on 1 to 19 channels, changed 25 to 35 s before its end."""
    rng = np.random.default_rng(seed)
    for case in {case.person: case for case in corpus.healthy()}.values():
        rows = rng.permutation(len(case.recording.channels))[: rng.choice((1, 4, 19, 19))]
        signal = case.recording.pick(rows)
        data = signal.read(0, min(round(length * signal.sfreq), signal.n_times)).astype(float)
        data -= data.mean(axis=1, keepdims=True)
        names = [channel.electrode or channel.name for channel in signal.channels]
        change(
            rng,
            data,
            signal.sfreq,
            names,
            data.shape[1] - round(rng.uniform(25, 35) * signal.sfreq),
        )
        yield replace(case, recording=Recording.from_array(data, signal.sfreq, signal.channels))


def lookalikes(plant: planted.Plant) -> Iterator[Case]:
    """A lesson's kind of lookalike, drawn anew."""
    return _spoilt(lambda rng, data, sfreq, _, at: plant(rng, data, sfreq, at), 2024)


def unseen_lookalikes(spoil: unseen.Spoil) -> list[Case]:
    """A lookalike by a generator that the lessons do not have, after a short and a long past."""
    return [*_spoilt(spoil, 2024), *_spoilt(spoil, 2025, 100)]


def other_artefacts() -> Iterator[Case]:
    """A step, 10 s of muscle, or 15 s of blinks, each at three strengths, by other generators."""
    (case,) = (case for case in corpus.healthy() if case.name == "eeglab_data")
    rest = case.recording.crop(0, 128 * 130)
    rng, sfreq, start = np.random.default_rng(2024), rest.sfreq, 128 * 100
    rows = [(channel.electrode or "")[:2] for channel in rest.channels]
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
            yield replace(case, recording=Recording.from_array(data, sfreq, rest.channels))
