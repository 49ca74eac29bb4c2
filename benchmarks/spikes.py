"""Spike detection beside its peers: `python benchmarks/spikes.py [FOLDER]`.

FOLDER holds recordings, each with its marks in a BIDS table of the same name (NAME.tsv). Without
one, the reference spikes are scored, and so are the recordings of healthy people.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import signal
from spike_scores import Marks, Tally, family, print_table, read_marks

from spikelens.core.events import Event
from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.groups import recording_kind
from spikelens.core.spikes.candidates import HOP, moving_median
from spikelens.core.spikes.detector import find_spikes, search
from spikelens.core.spikes.model import load_model
from spikelens.core.spikes.params import DetectParams
from spikelens.core.spikes.traces import Floats, sharpened

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ENVELOPE_WEIGHTS = Path(__file__).with_name("weights_without_scattering.json")
SUFFIXES = (".edf", ".bdf", ".gdf", ".fif", ".vhdr", ".set", ".nwb", ".lay", ".ds", ".mff")

Found = list[tuple[float, float]]


def envelope(data: Floats) -> Floats:
    """What stands in for Lx: the spike band's envelope, scaled to propose as many candidates."""
    frames = np.abs(signal.hilbert(sharpened(data)))[:, ::HOP]
    return np.asarray(0.44 * frames / (moving_median(frames) + 1e-4))


def pairs(events: list[Event]) -> Found:
    return [(event.onset, event.score or 0.0) for event in events]


def peer(name: str, recording: Recording) -> Found:
    """brainmaze-eeg at its defaults: scalp against the average, channels merged within 0.3 s."""
    from brainmaze_eeg import spikes

    data = recording.read(picks=recording.brain_picks()).astype(float) * 1e6
    if recording_kind(recording) == "scalp":
        data -= data.mean(axis=0)
    with warnings.catch_warnings(action="ignore"):
        if name == "Janca":
            samples = np.concatenate(spikes.detect_spikes_janca(data, recording.sfreq))
        else:
            found = spikes.BarkmeierDetector().detect(data, recording.sfreq)
            samples = np.array([spike["peak_index"] for channel in found for spike in channel])
    merged: list[list[float]] = []
    for time in np.sort(samples) / recording.sfreq:
        if not merged or time - merged[-1][0] > 0.3:
            merged.append([])
        merged[-1].append(time)
    return [(float(np.median(times)), 1.0) for times in merged]


DETECTORS: dict[str, Callable[[Recording], Found]] = {
    "SpikeLens": lambda recording: pairs(find_spikes(recording)),
    "Without scattering": lambda recording: pairs(
        search(recording, "auto", load_model(ENVELOPE_WEIGHTS), envelope)
    ),
    "As published": lambda recording: pairs(find_spikes(recording, DetectParams(method="paper"))),
    "Janca": lambda recording: peer("Janca", recording),
    "Barkmeier": lambda recording: peer("Barkmeier", recording),
}


def marked_recordings(folder: Path) -> Iterator[tuple[str, Path, Marks]]:
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() in SUFFIXES and path.with_suffix(".tsv").exists():
            yield family(path.stem), path, read_marks(path.with_suffix(".tsv"))


def healthy_recordings() -> Iterator[tuple[str, Path, Marks]]:
    for path in sorted(DATA.glob("trials/eegmmidb/*.edf")):
        yield "eegmmidb", path, Marks()
    yield "eeglab_data", DATA / "blinks/eeglab_data.set", Marks()


def run(title: str, recordings: Iterator[tuple[str, Path, Marks]], detectors: list[str]) -> None:
    rows: dict[str, dict[str, Tally]] = {name: defaultdict(Tally) for name in detectors}
    for group, path, marks in recordings:
        recording = read_recording(path)
        for name, tallies in rows.items():
            minutes = recording.n_stored / recording.sfreq / 60
            tallies[group].add(DETECTORS[name](recording), marks, minutes)
    if not rows[detectors[0]]:
        raise SystemExit("Found no recording with its marks in a .tsv of the same name.")
    print_table(title, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--quick", action="store_true", help="only the default detector")
    args = parser.parse_args()
    names = list(DETECTORS)[: 1 if args.quick else None]
    run("F1 (false detections a minute)", marked_recordings(args.folder or DATA / "spikes"), names)
    if not args.folder:
        print()
        run("Healthy people", healthy_recordings(), [n for n in names if n != "As published"])


if __name__ == "__main__":
    main()
