"""What the seizure score rests on: θ and Lx are added, and each kind of feature is taken out.

Run as `python benchmarks/onset_trial.py CACHE`. Every variant is one fit for each fold, on a third
of the real scalp lessons, and is scored on the patients left out. Its threshold is set in
hindsight, by the rule of `fit_onsets.operating_point`, so the rows compare only with each other.
"""

import sys
from itertools import islice
from pathlib import Path

import numpy as np
import onset_lessons as lessons
from fit_onsets import FOLDS, cached, operating_point, wholes
from onset_training import Seconds, fit

from spikelens.core.onsets.features import COLUMNS, N_FEATURES

#: A missed seizure counts as this many seconds in the mean delay, as does any later alarm.
LONGEST = 30.0


def kinds() -> dict[str, np.ndarray]:
    """The columns of each kind of feature. θ and Lx follow the product's own."""
    own, columns = N_FEATURES, np.arange(N_FEATURES + 36)
    named = {
        "S2": [name for name in COLUMNS if "modulation" in name],
        "regularity": ["rhythm", "long rhythm", "skew", "repeat"],
        "counts": ["baseline length", "channel count"],
    }
    named["S1"] = [name for name in COLUMNS if not any(name in names for names in named.values())]
    found = {k: np.concatenate([columns[COLUMNS[n]] for n in names]) for k, names in named.items()}
    return found | {"θ": columns[own : own + 18], "Lx": columns[own + 18 :]}


def main(cache: Path) -> None:
    made = islice(lessons.real(np.random.default_rng(0)), 0, None, 3)
    rows = ((each.kind, each.fold, each.labels(), each.features(extra=True)) for each in made)
    seconds, recordings = (
        Seconds.of(cached(cache / "real-extra.npz", lambda: rows)),
        wholes(cache, True),
    )
    columns = kinds()
    variants = {
        "All": (),
        **{f"Without {kind}": (kind,) for kind in ("S1", "S2", "θ", "Lx")},
        "Without θ and Lx, as shipped": ("θ", "Lx"),
        "S1 alone": ("S2", "regularity", "θ", "Lx"),
        "θ and Lx alone": ("S1", "S2", "regularity"),
    }
    print("| Features | Found | Median delay | Mean delay | Recordings with a false alarm |")
    print("|---|--:|--:|--:|--:|")
    for title, dropped in variants.items():
        used = np.concatenate([each for kind, each in columns.items() if kind not in dropped])
        models = {fold: fit(seconds, [fold], used, fits=1) for fold in FOLDS}
        parts = [whole.split(whole.held(models[whole.case.fold])) for whole in recordings]
        threshold = operating_point([free for free, _ in parts], len(FOLDS))
        delays = np.array(
            [
                len(free) + 1 + min(np.flatnonzero(ictal >= threshold), default=np.inf) - span[0]
                for whole, (free, ictal) in zip(recordings, parts, strict=True)
                for span in whole.case.seizures
            ]
        )
        found, false = delays[delays < np.inf], sum(free.max() >= threshold for free, _ in parts)
        times = f"{np.median(found):.1f} s | {np.minimum(delays, LONGEST).mean():.1f} s"
        print(f"| {title} | {len(found)} | {times} | {false} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
