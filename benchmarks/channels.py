"""How often channels and unusable stretches are misjudged on real recordings, and at what cost.

python benchmarks/channels.py DATA
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from spikelens import core
from spikelens.core.io.store import write_store
from spikelens.core.recording import Recording
from spikelens.core.sensors.evidence import examine
from spikelens.core.sensors.faults import FaultScan, find_faults
from spikelens.core.sensors.spelling import type_from_name

#: Folders of recordings in which every EEG channel is one.
BRAINS = ("clinical/*", "spikes", "patterns", "seizures", "trials/eegmmidb")
FORMS = ("EEG {}-CPz", "{}-CS2", "{}-A1+A2", "{}/A1")


def renamed(recording: Recording, names: list[str] | None) -> Recording:
    return examine(Recording.from_array(recording.read(), recording.sfreq, names))


def with_ecg(data: Path) -> dict[str, list[Recording]]:
    """Recordings whose last channel is a real ECG lead."""
    clips = np.load(data / "clinical/other/critical-care.npz")
    names = core.read_recording(data / "clinical/other/critical-care.npz").ch_names
    volts = 1e-6 * clips["data"] * clips["scale"][:, None, None]
    return {
        "healthy, 60 s": [*map(core.read_recording, sorted(data.glob("clinical/healthy/*.edf")))],
        "critical care, 10 s": [Recording.from_array(clip, 200, names) for clip in volts],
    }


def brains(data: Path) -> Iterator[Recording]:
    for folder in BRAINS:
        for path in sorted(data.glob(f"{folder}/*.edf")):
            recording = core.read_recording(path)
            names = enumerate(recording.ch_names)
            yield recording.pick(i for i, name in names if type_from_name(name) != "ecg")
    for clip in with_ecg(data)["critical care, 10 s"]:
        yield clip.pick(range(len(clip.channels) - 1))


def heartbeats(data: Path) -> None:
    for title, recordings in with_ecg(data).items():
        for name in ("POL X1", "Oz", None):
            leads = [
                renamed(r, [*r.ch_names[:-1], name] if name else None).channels[-1]
                for r in recordings
            ]
            print(
                f"{title}, lead called {name or 'by its number'}: "
                f"{sum(c.type == 'ecg' for c in leads)} of {len(leads)} taken as ECG, "
                f"{sum(c.type != 'eeg' or c.bad for c in leads)} kept out of the EEG"
            )


def false_calls(data: Path) -> None:
    n_recordings = n_channels = 0
    lost, seconds = {"named": 0, "numbered": 0}, 0.0
    skipped: dict[str, float] = {}
    for recording in brains(data):
        n_recordings, n_channels = n_recordings + 1, n_channels + len(recording.channels)
        for how, names in (("named", recording.ch_names), ("numbered", None)):
            lost[how] += len(recording.channels) - len(renamed(recording, names).brain_picks())
        seconds += recording.duration
        for fault in find_faults(recording):
            key = fault.label + " on some channels" * bool(fault.channels)
            skipped[key] = round(skipped.get(key, 0.0) + fault.duration, 1)
    print(f"Of {n_channels} EEG channels in {n_recordings} recordings, set aside: {lost}")
    print(f"Of {seconds:.0f} s, unusable: {skipped}")


def relabelling(data: Path) -> None:
    rng = np.random.default_rng(0)
    for path in sorted(data.glob("spikes/marked-P*.edf")):
        recording = core.read_recording(path)
        plain, same = core.detect_spikes(recording).onset, 0
        for form in FORMS:
            shuffled = recording.pick(rng.permutation(len(recording.channels)).tolist())
            found = core.detect_spikes(renamed(shuffled, [*map(form.format, shuffled.ch_names)]))
            same += np.array_equal(found.onset, plain)
        print(
            f"{path.stem}: the same {len(plain)} spikes under {same} of {len(FORMS)} relabellings"
        )


def cost() -> None:
    short = core.simulate_recording(duration=60).recording
    long = Recording.from_array(np.tile(short.read(), 120), short.sfreq, short.ch_names)
    with tempfile.TemporaryDirectory() as folder:
        core.write_recording(long, Path(folder, "long.edf"))
        whole, added = np.min([_import(Path(folder)) for _ in range(5)], axis=0)
    print(f"Converting 2 h of EDF takes {whole - added:.2f} s of CPU; ", end="")
    print(f"examining its channels and finding its faults add {added / (whole - added):.1%}")


def _import(folder: Path) -> tuple[float, float]:
    """Seconds of CPU for an import, and for the part of it that is examination."""
    added = 0.0

    def timed(function: Callable[..., object], *arguments: object) -> None:
        nonlocal added
        before = time.process_time()
        function(*arguments)
        added += time.process_time() - before

    begun = time.process_time()
    recording = core.read_recording(folder / "long.edf")
    scan = FaultScan(recording)
    write_store(recording, folder / "store", watch=partial(timed, scan.feed))
    timed(scan.faults)
    whole = time.process_time() - begun
    timed(examine, replace(recording, examined=False))  # what `read_recording` has done
    return whole, added


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of reference recordings")
    folder = parser.parse_args().data
    heartbeats(folder)
    false_calls(folder)
    relabelling(folder)
    cost()
