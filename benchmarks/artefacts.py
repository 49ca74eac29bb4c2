"""Artefact removal: the rules, the tensor methods and ICA, with components chosen automatically.

Name some of the tables (see `main`) to print only those.
"""

import functools
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy import io, signal

from spikelens.core.artefacts.comparison import (
    SNRS,
    relative_rmse,
    sweep_simulated,
    sweep_snr,
)
from spikelens.core.artefacts.consistency import survey_ranks
from spikelens.core.artefacts.excerpts import memory_needed
from spikelens.core.artefacts.fitting import fit, random_factors
from spikelens.core.artefacts.model import Array
from spikelens.core.artefacts.params import METHODS, RANDOM, DecomposeParams
from spikelens.core.artefacts.removal import without
from spikelens.core.artefacts.stage import remove_artefacts
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import positions
from spikelens.core.simulation import waveforms

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
EEGLAB = "blinks/eeglab_data.set"
TEN_TWENTY = "Fp1,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P7,P3,Pz,P4,P8,O1,O2"
COMPARED = ("rules", "cp", "ica")
Rows = Iterator[Sequence[Any]]


def show(title: str, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def loaded(name: str, channels: str = "") -> Recording:
    recording = read_recording(DATA / name)
    recording = recording.pick(recording.find(channels.split(","))) if channels else recording
    return holding(recording.read().astype(float), recording)


def holding(data: Array, like: Recording) -> Recording:
    return Recording.from_array(data, like.sfreq, like.channels)


def cleaned(recording: Recording, **changes: Any) -> Array:
    return remove_artefacts(recording, DecomposeParams(**changes))[0].read().astype(float)


def band(data: Any, sfreq: float, low: float, high: float | None = None) -> Array:
    return mne.filter.filter_data(data.astype(float), sfreq, low, high, verbose="error")


def butterworth(data: Any, sfreq: float, low: float, high: float | None = None) -> Array:
    edges, kind = ([low, high], "bandpass") if high else (low, "highpass")
    return signal.sosfiltfilt(signal.butter(4, edges, kind, fs=sfreq, output="sos"), data)


def left_and_changed(
    recording: Recording, result: Any, row: int, through: Callable[..., Array] = butterworth
) -> str:
    """The average blink's peak to peak, after over before, and the change 0.75 s from any."""
    sfreq, half = recording.sfreq, round(0.25 * recording.sfreq)
    before, after = through(recording.read(), sfreq, 1), through(result, sfreq, 1)
    peaks = signal.find_peaks(through(before[row], sfreq, 1, 10), 75e-6, distance=2 * half)[0]
    far = np.abs(np.arange(recording.n_times)[:, None] - peaks).min(axis=1) > 3 * half
    peaks = peaks[(peaks >= half) & (peaks < recording.n_times - half)]
    around = peaks[:, None] + np.arange(-half, half + 1)
    left = np.ptp(after[row, around].mean(axis=0)) / np.ptp(before[row, around].mean(axis=0))
    return f"{100 * left:.1f} / {100 * relative_rmse(after[:, far], before[:, far]):.1f}"


def removed_by(recording: Recording, name: str, changes: dict[str, Any]) -> tuple[Array, float]:
    """The recording without the blinks that a variant finds, and the CPU seconds of its fit."""
    params, began = DecomposeParams(**changes), time.process_time()
    model = fit(
        recording, params, factoriser=random_factors if name == RANDOM else None, measure=()
    )
    seconds, chosen = time.process_time() - began, model.choose("blinks")
    return without(recording, model, chosen, params.removal).read().astype(float), seconds


def eeglab_methods() -> Rows:
    recording = loaded(EEGLAB)
    cleaned(recording.crop(0, 1280), method="ica", rank=2)  # so that no import is timed
    tensors = {
        METHODS[method]: {"method": method} for method in ("cp", "rcp", "tucker", "parafac2")
    }
    variants: dict[str, dict[str, Any]] = {
        "Rule-based (default)": {},
        **tensors,
        "CP, seed 1": {"method": "cp", "seed": 1},
        "CP, seed 2": {"method": "cp", "seed": 2},
        "CP, STFT": {"method": "cp", "transform": "stft"},
        "CP, oblique removal": {"method": "cp", "removal": "oblique"},
        "ICA": {"method": "ica"},
        "ICA, selective removal": {"method": "ica", "removal": "selective"},
        **{f"{name} as published": {**v, "preset": "as-published"} for name, v in tensors.items()},
        RANDOM: {"method": "cp"},
    }
    for name, changes in variants.items():
        result, seconds = removed_by(recording, name, changes)
        figures = (left_and_changed(recording, result, 0, f) for f in (butterworth, band))
        yield name, *figures, f"{seconds:.1f}"


def command_seconds() -> float:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "spikelens.cli", "decompose", str(DATA / EEGLAB)]
        began = time.perf_counter()
        subprocess.run([*command, "-o", f"{folder}/out_raw.fif"], check=True, capture_output=True)
        return time.perf_counter() - began


def other_recordings() -> Rows:
    cases = {
        f"S00{n}R12": loaded(f"trials/eegmmidb/S00{n}R12.edf", TEN_TWENTY) for n in range(1, 8)
    }
    unnamed = (("oset_EEGdata2", "data", 250), ("eegblink_Training_EEG", "train_eeg", 400))
    for name, key, sfreq in unnamed:
        cases[name] = Recording.from_array(
            io.loadmat(DATA / f"blinks/{name}.mat")[key] * 1e-6, sfreq
        )
    for name, recording in cases.items():
        results = (removed_by(recording, name, {"method": method})[0] for method in COMPARED)
        yield name, *(left_and_changed(recording, result, 0) for result in results)


def all_runs() -> Rows:
    """The default on all 64 channels of every run, measured at Fpz."""
    for person in range(1, 8):
        runs = [loaded(f"trials/eegmmidb/S00{person}R{run:02}.edf") for run in (4, 8, 12)]
        cells = (
            left_and_changed(r, cleaned(r, rank=1, iterations=1), r.find(["Fpz"])[0]) for r in runs
        )
        yield f"S00{person}", *cells


def between_blinks(recording: Recording, seconds: int = 90) -> Recording:
    """The stretches more than a second from any slow wave of 55 µV on the first channel, joined."""
    recording, sfreq = recording.pick(recording.brain_picks()), round(recording.sfreq)
    data = band(recording.read(), sfreq, 0.5)
    near = np.convolve(np.abs(band(data[0], sfreq, 1, 10)) > 55e-6, np.ones(2 * sfreq), "same") > 0
    edges = np.flatnonzero(np.diff([1, *near, 1])).reshape(-1, 2)
    fade = np.sin(np.linspace(0, np.pi / 2, sfreq // 4))
    joined, *pieces = (data[:, start:stop] for start, stop in edges if stop - start > sfreq)
    for piece in pieces:
        seam = joined[:, -len(fade) :] * fade[::-1] + piece[:, : len(fade)] * fade
        joined = np.hstack([joined[:, : -len(fade)], seam, piece[:, len(fade) :]])
    return holding(joined[:, : seconds * sfreq], recording)


def planted_blinks(recording: Recording) -> tuple[Array, Array]:
    """Blinks of varying width, about 1 high, whose field decays from the eyes; and their times."""
    rng, places = np.random.default_rng(2), positions(recording.channels)
    eyes = places[places[:, 1].argmax()] * [0, 1, 1] + [0, 0.005, -0.01]
    field = np.exp(-np.linalg.norm(places - eyes, axis=1) / 0.05)
    times, course = np.arange(2, recording.duration - 4, 4.5), np.zeros(recording.n_times)
    times += rng.uniform(-1, 1, len(times))
    for moment in times:
        wave = rng.uniform(0.6, 1.4) * waveforms.blink(recording.sfreq, rng.uniform(0.2, 0.4))
        waveforms.add_at(course, wave, round(moment * recording.sfreq) - len(wave) // 2)
    return np.outer(field / field.max(), course), times


def against_snr(backgrounds: dict[str, Recording]) -> Rows:
    for name, clean in backgrounds.items():
        curves = sweep_snr(clean, planted_blinks(clean)[0], DecomposeParams(), COMPARED)
        for method in ("Rule-based", "CP", "ICA", "CP as published"):
            yield name, method, *(f"{error:.3f}" for _, error, _ in curves[method])


def simulated_meg() -> Rows:
    for method, points in sweep_simulated("meg", DecomposeParams()).items():
        yield method, *(f"{error:.3f}" for _, error, _ in points)


def line_noise(backgrounds: dict[str, Recording]) -> Rows:
    """Hum at 50 Hz of about 20 µV that swells by a fifth, in a phase of its own on each channel."""
    for name, clean in backgrounds.items():
        rng, times = np.random.default_rng(0), np.arange(clean.n_times) / clean.sfreq
        size, phase = rng.uniform([10e-6, 0], [30e-6, 2 * np.pi], (len(clean.channels), 2)).T
        hum = size[:, None] * np.sin(100 * np.pi * times + phase[:, None]) * (1 + np.sin(times) / 5)
        falls = []
        for method in COMPARED:
            result = cleaned(holding(clean.read() + hum, clean), method=method, remove="line")
            left = band(result - clean.read(), clean.sfreq, 48, 52)
            falls.append(f"{20 * np.log10(np.linalg.norm(hum) / np.linalg.norm(left)):.1f}")
        yield name, *falls


def core_consistency() -> Rows:
    """Six tensors for each rank, with noise of half their standard deviation."""
    for rank in (2, 3, 5):
        surveys = []
        for rng in map(np.random.default_rng, range(6)):
            factors = (rng.random((size, rank)) ** 2 for size in (19, 20, 400))
            tensor = np.einsum("ir,jr,kr->ijk", *factors)
            tensor += 0.5 * tensor.std() * rng.standard_normal(tensor.shape)
            surveys.append(survey_ranks(tensor, range(1, rank + 2)))
        at, above = np.array([survey.corcondia[-2:] for survey in surveys]).T
        right = sum(survey.suggested == rank for survey in surveys)
        yield rank, f"{at.min():.1f}", f"{np.sum(above < 50)} of 6", f"{right} of 6"


def memory() -> Rows:
    for n_channels, sfreq, hours in ((19, 256, 24), (128, 1000, 1)):
        block = waveforms.background(np.random.default_rng(0), n_channels, 20 * sfreq, sfreq)

        def source(start: int, stop: int, picks: Sequence[int], block: Array = block) -> Array:
            return block[np.ix_(picks, np.arange(start, stop) % block.shape[1])]

        channels = Recording.from_array(block, sfreq).channels
        recording = Recording(channels, sfreq, hours * 3600 * sfreq, source, unusable=())
        tracemalloc.start()
        fit(recording, DecomposeParams(iterations=5))
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        stated = memory_needed(recording, DecomposeParams())
        yield f"{hours} h × {n_channels} at {sfreq} Hz", f"{stated:.0f}", f"{peak:.0f}"


def main(wanted: Sequence[str]) -> None:
    @functools.cache
    def backgrounds() -> dict[str, Recording]:
        return {
            "EEGLAB": between_blinks(loaded(EEGLAB)),
            "S002R08": between_blinks(loaded("trials/eegmmidb/S002R08.edf", TEN_TWENTY)),
            "control-65": between_blinks(loaded("spikes/marked-control-65.edf", TEN_TWENTY)),
        }

    snrs = [f"{snr:+g} dB" for snr in SNRS]
    methods = [METHODS[method] for method in COMPARED]
    tables: dict[str, tuple[Sequence[str], Callable[[], Rows]]] = {
        "eeglab": (
            ("Method", "Left / changed (%)", "By FIR", "Fit (CPU s)"),
            eeglab_methods,
        ),
        "people": (("Recording", *methods), other_recordings),
        "runs": (("Person", "R04", "R08", "R12"), all_runs),
        "snr": (("Background", "Method", *snrs), lambda: against_snr(backgrounds())),
        "meg": (("Method", *snrs), simulated_meg),
        "hum": (("Background", *methods), lambda: line_noise(backgrounds())),
        "corcondia": (
            ("True rank", "Lowest at it", "Under 50 one above", "Right"),
            core_consistency,
        ),
        "memory": (("Recording", "Stated (MB)", "Measured (MB)"), memory),
        "command": (("The whole command (s)",), lambda: iter([[f"{command_seconds():.1f}"]])),
    }
    for name in wanted or tables:
        show(name, tables[name][0], tables[name][1]())


if __name__ == "__main__":
    main(sys.argv[1:])
