"""The two detectors that follow p, J and Q: `python benchmarks/scattering_detection.py`."""

from collections import defaultdict
from pathlib import Path

from spike_scores import Marks, Tally, family, print_table, read_marks

from spikelens.core.io.reading import read_recording
from spikelens.core.scattering.methods import scattering_spikes
from spikelens.core.scattering.params import ScatterParams

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

#: The recordings that the Lx detector's constants were chosen on.
SET_ON = {
    *(f"planted-{kind}-{number}" for kind in ("depth", "scalp") for number in (1, 2)),
    "marked-P249",
    "marked-control-64",
}

#: Other kinds of recording. Every so-manyth person of each was in view too.
OTHERS = {
    "real periodic": ("clinical/periodic/*.edf", 2),
    "healthy, 64 channels": ("trials/eegmmidb/*R04.edf", 3),
    "healthy, 19 channels": ("clinical/healthy/*.edf", 3),
}


def person(path: Path) -> str:
    """A healthy person has two recordings, numbered 1 and 2."""
    return path.stem.removesuffix("-1").removesuffix("-2")


def count(path: Path, method: str, marks: Marks, *tallies: Tally) -> None:
    recording = read_recording(path)
    events = scattering_spikes(recording, method, ScatterParams())
    for tally in tallies:
        found = [(event.onset, event.score or 0.0) for event in events]
        tally.add(found, marks, recording.n_stored / recording.sfreq / 60)


def main() -> None:
    names = ("Lx, all", "Lx, set on", "Lx, held out", "As published, all")
    rows: dict[str, dict[str, Tally]] = {name: defaultdict(Tally) for name in names}
    for path in sorted(DATA.glob("spikes/*.edf")):
        marks, group = read_marks(path.with_suffix(".tsv")), family(path.stem)
        part = "Lx, set on" if path.stem in SET_ON else "Lx, held out"
        count(path, "lx", marks, rows["Lx, all"][group], rows[part][group])
        count(path, "paper", marks, rows["As published, all"][group])
    print_table("F1 (false detections a minute)", rows)

    others: dict[str, Tally] = defaultdict(Tally)
    for path in sorted(DATA.glob("patterns/*.edf")):
        count(path, "lx", read_marks(path.with_suffix(".tsv")), others[family(path.stem)])
    for kind, (pattern, every) in OTHERS.items():
        paths = sorted(DATA.glob(pattern))
        people = list(dict.fromkeys(person(path) for path in paths))
        for path in paths:
            marks = read_marks(path.with_suffix(".tsv")) if "periodic" in kind else Marks()
            part = "others" if people.index(person(path)) % every else "set on"
            count(path, "lx", marks, others[f"{kind}, {part}"])
    print("\n| Other kinds | Lx |\n|---|---|")
    print(*(f"| {kind} | {tally} |" for kind, tally in others.items()), sep="\n")


if __name__ == "__main__":
    main()
