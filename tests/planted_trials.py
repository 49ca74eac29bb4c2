"""Trials and data sets with a planted difference between their classes."""

import numpy as np

from spikelens.core.events import Event
from spikelens.core.recording import Recording

SFREQ = 100.0
NAMES = ["C3", "Cz", "C4", "Pz"]
SCALP = "Fp1 F3 C3 P3 F7 T3 T5 O1 Fz Cz Pz Fp2 F4 C4 P4 F8 T4 T6 O2".split()  # noqa: SIM905


def rhythm(rng, n_times, sfreq=SFREQ):
    """A 10 Hz wave of unit amplitude and random phase."""
    return np.sin(2 * np.pi * (10 * np.arange(n_times) / sfreq + rng.random()))


def planted_trials(n_trials=32, n_channels=4, size=2.0, seed=0):
    """2 s of noise in volts; "a" has a rhythm on the first channel, and "b" has none."""
    rng = np.random.default_rng(seed)
    data, labels = rng.normal(size=(n_trials, n_channels, 200)), np.resize(["a", "b"], n_trials)
    for trial in np.flatnonzero(labels == "a"):
        data[trial, 0] += size * rhythm(rng, 200)
    return 1e-5 * data, labels


def planted_run(seed=0, n_trials=16, labels=("left", "right"), sfreq=SFREQ):
    """A trial of 2 s every 3 s from 1 s on, with a rhythm on C3 or C4 by turns."""
    rng, length = np.random.default_rng(seed), round(2 * sfreq)
    data = rng.normal(size=(4, round((3 * n_trials + 1) * sfreq))) * np.sqrt(sfreq / SFREQ)
    events = [Event(1.0 + 3 * n, 2.0, labels[n % len(labels)]) for n in range(n_trials)]
    for number, event in enumerate(events):
        start = round(event.onset * sfreq)
        data[2 * (number % 2), start : start + length] += 2 * rhythm(rng, length, sfreq)
    return Recording.from_array(1e-5 * data, sfreq, NAMES, annotations=tuple(events))


def write_clips(folder, **columns):
    """`planted_trials` in µV, as signals.npz with a labels.csv in another order."""
    data, labels = planted_trials()
    ids = [f"clip{number}" for number in range(len(data))]
    folder.mkdir(exist_ok=True)
    np.savez(folder / "signals.npz", data=1e6 * data, ids=ids, fs=SFREQ, ch_names=NAMES)
    table = {"id": ids, "label": labels, **columns}
    rows = [",".join(map(str, row)) for row in zip(*table.values(), strict=True)]
    (folder / "labels.csv").write_text("\n".join([",".join(table), *rows[::-1]]), "utf-8")
    return folder


def write_hms(folder, n_patients=8, sfreq=40, spectrograms=False):
    """Kaggle's layout: two overlapping trials a patient, and more votes for a rhythm's seizure."""
    import pyarrow
    import pyarrow.parquet

    def write(kind, number, columns):
        (folder / kind).mkdir(parents=True, exist_ok=True)
        pyarrow.parquet.write_table(pyarrow.table(columns), folder / kind / f"{number}.parquet")

    rng = np.random.default_rng(0)
    rows = [
        "eeg_id,eeg_label_offset_seconds,spectrogram_id,spectrogram_label_offset_seconds,"
        "patient_id,seizure_vote,lpd_vote,other_vote"
    ]
    for number in range(n_patients):
        data = 10 * rng.normal(size=(20, 54 * sfreq))
        data[:19:2] += 30 * (number % 2) * rhythm(rng, 54 * sfreq, sfreq)
        write("train_eegs", number, dict(zip([*SCALP, "EKG"], data, strict=True)))
        if spectrograms:
            power = rng.random((16, 302)) + 5 * (number % 2) * (np.arange(16) % 4 == 0)[:, None]
            columns = {f"LL_{n}": row for n, row in enumerate(power)}
            write("train_spectrograms", number, {"time": 1 + 2 * np.arange(302), **columns})
        votes = "8,1,1" if number % 2 else "0,1,4"
        rows += [f"{number},{at},{number},{at},p{number},{votes}" for at in (0, 4)]
    (folder / "train.csv").write_text("\n".join(rows))
    return folder
