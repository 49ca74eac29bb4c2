"""The quality of cleaning at default settings, beside the published recipe."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

from collections import defaultdict

import numpy as np
from cleaning_planted import DATA, RESPONSES, background, rms, steps, table
from spike_scores import Tally, family, read_marks

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.destep import remove_steps
from spikelens.core.cleaning.dictionary import dictionary_check
from spikelens.core.cleaning.params import CleanParams
from spikelens.core.io.event_tables import read_events
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.spikes.detector import find_spikes

DEFAULT = CleanParams()
PUBLISHED = CleanParams.from_dict(CleanParams.presets["As published"])
PHANTOM_STEPS = np.array([34349, 40955, 42135, 48740, 53931])
SEED = 7


def backgrounds() -> dict[str, Recording]:
    return {
        "EEGLAB sample, 30 × 128 Hz": background("blinks/eeglab_data.set"),
        "The same, resampled to 512 Hz": background("blinks/eeglab_data.set", 512),
        "PhysioNet S006, 64 × 160 Hz": background("trials/eegmmidb/S006R12.edf"),
        "PhysioNet S007, 64 × 160 Hz": background("trials/eegmmidb/S007R08.edf"),
        "Healthy control, 19 × 128 Hz": background("spikes/marked-control-65.edf"),
        "Depth, 8 independent × 256 Hz": background("spikes/planted-depth-4.edf"),
    }


def phantom() -> None:
    data = np.load(DATA / "artefacts/litvak_phantom07_5ch_240Hz.npy").T
    raw = Recording.from_array(data, 240, [Channel(str(n), "mag", "T") for n in range(5)])
    rows = []
    for name, params in (("Default", DEFAULT), ("As published", PUBLISHED)):
        signal, _, report = clean(raw, params)
        found = np.array([round(s["onset"] * 240) for s in report["steps"] if s["channel"] == "3"])
        off = np.abs(found[:, None] - PHANTOM_STEPS).min(axis=0).max()
        check = dictionary_check(raw, signal)
        errors = [f"{before:.3f} → {after:.3f}" for before, after in (check.error, check.own_error)]
        rows.append([name, len(found), off, len(report["steps"]) - len(found), *errors])
    header = ["Phantom", "Steps in column 3", "Samples off, at most", "Steps elsewhere"]
    table([*header, "Dictionary error, in raw SDs", "In its own SDs"], rows)


def ringing_left(recording: Recording, kind: str, sizes: tuple[float, float]) -> str:
    """The share of the ringing's RMS that is gone, the largest step left, and steps not found."""
    truth, errors, ringing, jumps, missed = recording.read(), [], [], [], 0
    for seed in range(SEED, SEED + 3):
        planted, data = steps(recording, kind, np.random.default_rng(seed), sizes, 8), truth.copy()
        for step in planted:
            data[step.row] += step.wave
        cleaned, found = remove_steps(data, recording.sfreq)
        for row, sample, size, wave in planted:
            if not any(step.row == row and abs(step.sample - sample) < 20 for step in found):
                missed += 1
                continue
            error = (cleaned[row] - truth[row]) / truth[row].std()
            error -= error[sample - 150]
            errors.append(error[sample - 20 : sample + 100])
            ideal = size * (np.arange(-20, 100) >= 0)
            ringing.append((wave[sample - 20 : sample + 100] - ideal) / truth[row].std())
            jumps.append(abs(error[sample + 700]))
    gone = 100 - 100 * rms(np.array(errors)) / rms(np.array(ringing))
    return f"{gone:.0f} % ({max(jumps):.2f})" + f", {missed} missed" * bool(missed)


def ringing(recordings: dict[str, Recording]) -> None:
    for low, high in ((20, 60), (8, 15)):
        title = f"Ringing gone (step left, SD), steps of {low} to {high} SD"
        rows = (
            [name, *(ringing_left(recording, kind, (low, high)) for kind in RESPONSES)]
            for name, recording in recordings.items()
        )
        table([title, *RESPONSES], rows)


def heights_kept(raw: Recording, cleaned: Recording, name: str) -> list[float]:
    """Each planted spike's peak-to-peak height, against its raw height in the same reference."""
    before, after = raw.read().astype(float), cleaned.read()
    if np.abs(after.mean(axis=0)).mean() < 0.3 * np.abs(before.mean(axis=0)).mean():
        before -= before.mean(axis=0)
    kept, reach = [], round(0.06 * raw.sfreq)
    for spike in read_events(DATA / "spikes" / f"{name}.tsv"):
        if spike.label == "spike" and name.startswith("planted"):
            row, peak = raw.ch_names.index(spike.channel), round(spike.onset * raw.sfreq)
            span = slice(peak - reach, peak + reach + 1)
            kept.append(float(np.ptp(after[row, span]) / np.ptp(before[row, span])))
    return kept


def spikes() -> None:
    tallies: dict[tuple[str, str], Tally] = defaultdict(Tally)
    heights: dict[tuple[str, str], list[float]] = defaultdict(list)
    for path in sorted((DATA / "spikes").glob("*.edf")):
        raw, marks = read_recording(path), read_marks(path.with_suffix(".tsv"))
        for name, params in (("raw", None), ("default", DEFAULT), ("published", PUBLISHED)):
            signal = clean(raw, params).signal if params else raw
            found = [(event.onset, event.score or 0.0) for event in find_spikes(signal)]
            tallies[family(path.stem), name].add(found, marks, raw.duration / 60)
            heights[family(path.stem), name] += heights_kept(raw, signal, path.stem)

    def kept(values: list[float]) -> str:
        return f"{np.median(values):.1%} ({min(values):.0%})" if values else "n/a"

    rows = [
        [
            group,
            *(kept(heights[group, name]) for name in ("default", "published")),
            *(f"{tallies[group, name].f1:.3f}" for name in ("raw", "default", "published")),
        ]
        for group in dict.fromkeys(group for group, _ in tallies)
    ]
    header = ["Spikes", "Height kept: median (least)", "As published"]
    table([*header, "F1, raw", "F1, cleaned", "F1, as published"], rows)


def main() -> None:
    recordings = backgrounds()
    phantom()
    ringing(recordings)
    spikes()


if __name__ == "__main__":
    main()
