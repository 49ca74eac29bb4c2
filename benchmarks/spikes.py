"""Spike detection beside its peers: `python benchmarks/spikes.py [FOLDER]`.

Each reference recording is scored by the model that was fitted without its people. FOLDER instead
holds your own recordings, each with its marks in a BIDS table of the same name (NAME.tsv), which
the shipped model scores.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from spike_cases import Case, marked_in, reference_cases, unseen_cases
from spike_scores import Tally, print_families
from spike_sources import held_out_weights

from spikelens.core.events import Event
from spikelens.core.sensors.groups import recording_kind
from spikelens.core.sensors.unusable import usable
from spikelens.core.spikes.detector import find_spikes, search
from spikelens.core.spikes.model import load_model
from spikelens.core.spikes.params import DetectParams

Found = list[tuple[float, float]]


def pairs(events: list[Event]) -> Found:
    return [(event.onset, event.score or 0.0) for event in events]


def left_out(case: Case) -> Found:
    return pairs(search(usable(case.recording), "auto", load_model(held_out_weights(case.fold))))


def peer(name: str, case: Case) -> Found:
    """brainmaze-eeg at its defaults: scalp against the average, channels merged within 0.3 s."""
    from brainmaze_eeg import spikes

    recording, kind = case.recording, recording_kind(case.recording)
    data = recording.read(picks=recording.brain_picks()).astype(float)
    data *= 1e14 if kind == "meg" else 1e6  # they expect numbers the size of microvolts
    if kind == "scalp" and len(data) > 1:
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


DETECTORS: dict[str, Callable[[Case], Found]] = {
    "left-out": left_out,
    "shipped": lambda case: pairs(find_spikes(case.recording)),
    "Janca": lambda case: peer("Janca", case),
    "Barkmeier": lambda case: peer("Barkmeier", case),
    "lx": lambda case: pairs(find_spikes(case.recording, DetectParams(method="lx"))),
    "paper": lambda case: pairs(find_spikes(case.recording, DetectParams(method="paper"))),
}


def tallies(cases: Iterable[Case], detectors: list[str], each: bool) -> dict[str, dict[str, Tally]]:
    found: dict[str, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
    for case in cases:
        minutes = case.recording.n_stored / case.recording.sfreq / 60
        for name in detectors:
            calls = DETECTORS[name](case)
            for row in (case.family, f"{case.family}: {case.name}")[: 1 + each]:
                found[row][name].add(calls, case.marks, minutes)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--detectors", nargs="+", choices=DETECTORS)
    parser.add_argument("--quick", action="store_true", help="without the peers")
    parser.add_argument("--each", action="store_true", help="also a row for each recording")
    parser.add_argument("--unseen", action="store_true", help="the cases kept out of the design")
    args = parser.parse_args()
    ours = ["shipped"] if args.folder else ["left-out", "shipped"]
    names = args.detectors or (ours if args.quick else [*ours, "Janca", "Barkmeier"])
    cases = unseen_cases() if args.unseen else reference_cases()
    found = tallies(marked_in(args.folder) if args.folder else cases, names, args.each)
    if not found:
        raise SystemExit("Found no recording with its marks in a .tsv of the same name.")
    print_families(found)


if __name__ == "__main__":
    main()
