"""The real recordings behind the detector's fit, each in one of `FOLDS` folds by its person.

All come back at `RATE`, above 0.5 Hz and in µV. The absence seizure, the MEG clip and the
planted reference files are not among them.
"""

import functools
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage, signal
from spike_scores import read_marks

from spikelens.core.io.reading import read_recording
from spikelens.core.sensors.channels import Channel, positions
from spikelens.core.signal.resampling import resample

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FOLDS, RATE = 3, 160
TEN_TWENTY = "FP1 F3 C3 P3 F7 T7 P7 O1 FZ CZ PZ FP2 F4 C4 P4 F8 T8 P8 O2".split()  # noqa: SIM905
#: SPaRCNet's clips, and the inter-rater study's, that most raters called periodic discharges.
_PERIODIC_CLIPS, _PERIODIC_EXAMPLES = (1004, 1005, 1006, 1007, 1008, 1009, 1011), (4, 8)
#: Those with slowing or artefacts, and no rater's vote for periodic discharges or a seizure.
_SLOW_CLIPS, _SLOW_EXAMPLES = (1012, 1013, 1015, 1016, 1017, 1018, 1019, 1023), (12, 13, 15, 16, 17)
_FOLD_OF_FILE = {
    "marked-P249": 0,
    "marked-P315": 2,
    "marked-control-64": 1,
    "marked-control-65": 2,
    "eeglab_data": 0,
    "sleep-spinkytraining": 0,
    "sleep-spinkytest": 1,
    # The planted files go with the person whose EEG is their background.
    "planted-scalp-2": 1,
    "continuous-1": 1,
}

Array = NDArray[np.floating]


@dataclass
class Source:
    """Scalp channels, with the times of their discharges and of what may be one."""

    name: str
    fold: int
    data: Array
    names: list[str]
    spikes: list[float] = field(default_factory=list)
    unsure: list[float] = field(default_factory=list)
    ecg: Array = field(default_factory=lambda: np.zeros(0))


def band(data: Array, low: float, high: float, sfreq: float = RATE) -> Array:
    """A zero-phase band-pass."""
    return np.asarray(signal.sosfiltfilt(_design(low, high, sfreq), data, padtype="even"))


@functools.lru_cache(64)
def _design(low: float, high: float, sfreq: float) -> Array:
    return signal.butter(2, (low, min(high, 0.48 * sfreq)), "bandpass", fs=sfreq, output="sos")


@functools.cache
def places_of(names: tuple[str, ...]) -> Array:
    return positions([Channel(name) for name in names])


def fold_of(path: Path) -> int:
    """The fold of the person behind a reference file."""
    if path.parent.name == "healthy":
        return int(path.stem.split("-")[1]) // 2 % FOLDS
    if path.parent.name == "eegmmidb":
        return (int(path.stem[1:4]) - 1) % FOLDS
    if path.parent.name == "periodic":
        return sorted(path.parent.glob("*.edf")).index(path) % FOLDS
    return _FOLD_OF_FILE.get(path.stem, 0)


def _prepared(data: Array, sfreq: float) -> Array:
    centred = np.nan_to_num(data - np.nanmedian(data, axis=-1, keepdims=True))
    return band(resample(centred, RATE, round(sfreq)), 0.5, 78).astype(np.float32)


def from_file(path: Path) -> Source:
    recording = read_recording(path)
    data = _prepared(recording.read().astype(float) * 1e6, recording.sfreq)
    rows = {c.electrode: row for row, c in enumerate(recording.channels) if c.electrode}
    names = TEN_TWENTY if set(rows) == set(TEN_TWENTY) else list(rows)
    leads = [row for row, c in enumerate(recording.channels) if c.type == "ecg"]
    source = Source(path.stem, fold_of(path), data[[rows[name] for name in names]], names)
    source.ecg = data[leads[:1]].ravel()
    if path.with_suffix(".tsv").exists():
        marks = read_marks(path.with_suffix(".tsv"))
        source.spikes, source.unsure = list(marks.spikes), list(marks.ignored)
    return source


def _clip(name: str, fold: int, data: Array) -> Source:
    """A critical-care clip: the 10-20 electrodes and an ECG lead, at 200 Hz."""
    data = _prepared(data.astype(float), 200)
    return Source(name, fold % FOLDS, data[:19], TEN_TWENTY, ecg=data[19])


def _clips(
    labels: tuple[str, ...], numbers: tuple[int, ...], rows: tuple[int, ...]
) -> list[Source]:
    """Critical-care clips from the three sets, but for those that come with times."""
    held = np.load(DATA / "clinical/other/critical-care.npz")
    timed = {path.stem.split("-")[1] for path in DATA.glob("clinical/periodic/*.edf")}
    clips = [
        (str(name), data * scale)
        for name, label, data, scale in zip(
            held["ids"], held["labels"], held["data"], held["scale"], strict=True
        )
        if label in labels and name.replace("_", "") not in timed
    ]
    for number in numbers:
        table = pd.read_parquet(DATA / f"clips/hms-layout/train_eegs/{number}.parquet")
        clips.append((f"sparcnet_{number}", table.to_numpy().T))
    examples = np.load(DATA / "clips/iiic-irr-examples/signals.npz")["data"]
    clips += [(f"example_{row}", examples[row]) for row in rows]
    return [_clip(name, number, data) for number, (name, data) in enumerate(clips)]


@functools.cache
def healthy() -> dict[str, list[Source]]:
    """By study. Run 4 of EEGMMIDB is left out, as the planted reference files are made from it."""
    patterns = {
        "eegmat": ["clinical/healthy/*.edf"],
        "eegmmidb": ["trials/eegmmidb/*R08.edf", "trials/eegmmidb/*R12.edf"],
        "others": ["blinks/eeglab_data.set", "spikes/marked-control-*.edf"],
        "sleep": ["clinical/other/sleep-*.edf"],
    }
    return {
        study: [from_file(path) for glob in globs for path in sorted(DATA.glob(glob))]
        for study, globs in patterns.items()
    }


@functools.cache
def slow_clips() -> list[Source]:
    """Rhythmic delta and other slowing, without discharges."""
    return _clips(("lrda", "grda"), _SLOW_CLIPS, _SLOW_EXAMPLES)


@functools.cache
def patients() -> list[Source]:
    """The two patients with marked inter-ictal discharges."""
    return [from_file(path) for path in sorted(DATA.glob("spikes/marked-P*.edf"))]


@functools.cache
def periodic_clips() -> list[Source]:
    """Periodic discharges: timed by their experts, or else model-labelled by `_time_by_energy`."""
    timed = [from_file(path) for path in sorted(DATA.glob("clinical/periodic/*.edf"))]
    untimed = _clips(("lpd", "gpd"), _PERIODIC_CLIPS, _PERIODIC_EXAMPLES)
    return timed + [_time_by_energy(clip) for clip in untimed]


def energy(data: Array) -> Array:
    """The power from 5 to 22 Hz in the second to fifth strongest channels, so in a field."""
    power = ndimage.gaussian_filter1d(band(data - np.median(data, axis=0), 5, 22) ** 2, 4, axis=1)
    usual = np.median(power, axis=1, keepdims=True)
    return np.sort(power / np.sqrt(usual * np.median(usual)), axis=0)[-5:-1].mean(axis=0)


def _time_by_energy(clip: Source) -> Source:
    """The clear peaks are discharges, and the lesser ones count for nothing."""
    power = energy(clip.data)
    peaks = signal.find_peaks(power, 2 * np.median(power), distance=0.4 * RATE)[0]
    clear = power[peaks] > max(0.35 * np.quantile(power[peaks], 0.8), 4 * np.median(power))
    clip.spikes, clip.unsure = list(peaks[clear] / RATE), list(peaks[~clear] / RATE)
    return clip


@functools.cache
def heartbeats() -> list[Source]:
    """The sources with a clean ECG lead: its peaks stand far above the rest of it."""
    sources = [s for s in (*healthy()["eegmat"], *slow_clips()) if s.ecg.size]
    sizes = [np.abs(band(source.ecg, 5, 70)) for source in sources]
    return [
        source
        for source, size in zip(sources, sizes, strict=True)
        if np.percentile(size, 99) > 9 * np.median(size) > 0
    ]


@functools.cache
def bonn() -> tuple[Array, Array]:
    """The 500 Bonn clips (sets A to E), and their 10-40 Hz envelopes over their medians."""
    clips = np.load(DATA / "clips/bonn/signals.npz")["data"][:, 0].astype(float)
    clips = _prepared(clips, 174)
    envelope = np.abs(signal.hilbert(band(clips, 10, 40)))
    return clips, envelope / np.median(envelope, 1, keepdims=True)


def held_out_weights(fold: int) -> Path:
    """The model that was fitted without this fold's people."""
    return Path(__file__).with_name(f"weights_without_fold_{fold}.npz")
