"""The decisions that re-ranking saves a reviewer."""

import math
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikelens.core import read_recording
from spikelens.core.io.event_tables import read_events
from spikelens.core.review.comparison import compare
from spikelens.core.review.likeness import Shapes, describe
from spikelens.core.review.ranking import rerank
from spikelens.core.spikes.detector import find_spikes

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
#: The constants of re-ranking were chosen on the first set.
FILES = {
    "Planted": [f"spikes/planted-{kind}-{n}.edf" for kind in ("depth", "scalp") for n in (1, 2, 3)],
    "Held out": [
        "patterns/foci-1.edf",
        "spikes/marked-P249.edf",
        "spikes/marked-P315.edf",
        "clinical/meg/marked-meg_raw.fif",
    ],
}
SHARE, TOLERANCE = 0.95, 0.15
#: On the page, the event on screen and the two after it keep their places when ranks change.
FIXED = 3


def candidates(path: Path) -> tuple[Shapes, NDArray[Any], NDArray[np.bool_], int]:
    """Their shapes, their scores, which are marked spikes, and how many of those are wanted."""
    marks = read_events(path.with_name(f"{path.stem.removesuffix('_raw')}.tsv"))
    truth, recording = [mark for mark in marks if mark.label == "spike"], read_recording(path)
    events = find_spikes(recording)
    is_spike = np.zeros(len(events), bool)
    is_spike[[found for found, _ in compare(events, truth, TOLERANCE).hits]] = True
    wanted = min(math.ceil(SHARE * len(truth)), int(is_spike.sum()))
    return describe(recording, events), np.array([e.score for e in events]), is_spike, wanted


def decisions_reranked(
    shapes: Shapes, scores: NDArray[Any], is_spike: NDArray[np.bool_], wanted: int
) -> int:
    """A reviewer who is always right follows the page's order until `wanted` are accepted."""
    queue, made = np.argsort(-scores, kind="stable").tolist(), 0
    while is_spike[queue[:made]].sum() < wanted:
        made += 1
        decided = np.array(queue[:made])
        learnt = rerank(shapes, scores, decided, is_spike[decided])
        queue[made + FIXED :] = sorted(queue[made + FIXED :], key=lambda row: -learnt[row])
    return made


def counts(
    shapes: Shapes, scores: NDArray[Any], is_spike: NDArray[np.bool_], wanted: int
) -> list[int]:
    """A row of the table."""
    found = np.cumsum(is_spike[np.argsort(-scores, kind="stable")])
    plain = int(np.searchsorted(found, wanted)) + 1
    learnt = decisions_reranked(shapes, scores, is_spike, wanted)
    return [len(scores), wanted, plain, learnt, plain - learnt]


def main() -> None:
    if not DATA.is_dir():
        sys.exit(f"The recordings are not in {DATA}.")
    print("| File | Candidates | To accept | Decisions by score | Re-ranked | Saved |")
    print(f"|{'---|' * 6}")
    for title, names in FILES.items():
        rows = {Path(name).stem: counts(*candidates(DATA / name)) for name in names}
        rows[f"**{title}**"] = np.sum(list(rows.values()), axis=0).tolist()
        for name, row in rows.items():
            print(f"| {name} | {' | '.join(map(str, row))} |", flush=True)


if __name__ == "__main__":
    main()
