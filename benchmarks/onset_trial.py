"""What the seizure score rests on: θ and Lx are added, and each kind of feature is taken out.

Run as `python benchmarks/onset_trial.py CACHE`. Every variant is one network for each fold, briefly
fitted on a third of the real scalp lessons, and is scored on the patients left out. The doubts play
no part, since they read S1. Its threshold is set in hindsight, for two recordings with a false
alarm, so the rows compare only with each other.
"""

import sys
from itertools import islice
from pathlib import Path

import numpy as np
import onset_lessons as lessons
from fit_onsets import FOLDS, cached, wholes
from onset_training import Seconds, fit

from spikelens.core.onsets.features import COLUMNS, N_FEATURES

#: A missed seizure counts as this many seconds in the mean delay, as does any later alarm.
LONGEST = 30.0
#: The steps of each fit, and the recordings in which its threshold allows a false alarm.
STEPS, FALSE = 800, 2


def kinds() -> dict[str, np.ndarray]:
    """The columns of each kind of feature. θ and Lx follow the product's own."""
    own, columns = N_FEATURES, np.arange(N_FEATURES + 36)
    named = {
        "S2": [name for name in COLUMNS if "modulation" in name],
        "waveform": ["rhythm", "long rhythm", "skew", "form", "form rise"],
        "counts": ["baseline length", "channel count"],
    }
    named["S1"] = [name for name in COLUMNS if not any(name in names for names in named.values())]
    found = {k: np.concatenate([columns[COLUMNS[n]] for n in names]) for k, names in named.items()}
    return found | {"θ": columns[own : own + 18], "Lx": columns[own + 18 :]}


def main(cache: Path) -> None:
    made = islice(lessons.real(np.random.default_rng(0)), 0, None, 3)
    rows = (each.taught(extra=True) for each in made)
    seconds, recordings = (
        Seconds.of(cached(cache / "real-extra.npz", lambda: rows)),
        wholes(cache, True),
    )
    columns = kinds()
    variants = {
        "All": (),
        **{f"Without {kind}": (kind,) for kind in ("S1", "S2", "waveform", "θ", "Lx")},
        "Without θ and Lx, as shipped": ("θ", "Lx"),
        "S1 alone": ("S2", "waveform", "θ", "Lx"),
        "θ and Lx alone": ("S1", "S2", "waveform"),
    }
    print("| Features | Found | Median delay | Mean delay |")
    print("|---|--:|--:|--:|")
    for title, dropped in variants.items():
        used = np.concatenate([each for kind, each in columns.items() if kind not in dropped])
        models = {fold: fit(seconds, [fold], used, 1, STEPS) for fold in FOLDS}
        parts = [w.split(w.held(models[w.case.fold], doubted=False)) for w in recordings]
        threshold = np.nextafter(sorted(free.max() for free, _ in parts)[-FALSE - 1], np.inf)
        delays = np.array(
            [
                len(free) + 1 + min(np.flatnonzero(ictal >= threshold), default=np.inf) - span[0]
                for whole, (free, ictal) in zip(recordings, parts, strict=True)
                for span in whole.case.seizures
            ]
        )
        found = delays[delays < np.inf]
        times = f"{np.median(found):.1f} s | {np.minimum(delays, LONGEST).mean():.1f} s"
        print(f"| {title} | {len(found)} | {times} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
