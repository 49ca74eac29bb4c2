"""The detectors that the learnt alarm is set beside. Each gives a `Score` every 2 s."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from onset_corpus import Case

from spikelens.core.onsets.alarms import Score
from spikelens.core.onsets.paper import RiseScorer
from spikelens.core.onsets.params import OnsetParams
from spikelens.core.onsets.search import Search

#: The release whose alarm was a chain of rules.
RELEASE = "4f7d1c1"
_RULES = """
import sys, numpy as np
from spikelens.core import OnsetMonitor
for path in sys.argv[1:]:
    case = np.load(path)
    read = OnsetMonitor(float(case["sfreq"]), case["names"].tolist()).push(case["data"])
    np.save(path + ".npy", [[r.window.time, r.score, *r.rise, *r.since] for r in read])
"""


def rules(cases: Sequence[Case], cache: Path) -> list[list[Score]]:
    """The released rules, run from the project's history in a process of their own."""
    paths = [cache / f"rules-{case.name}.npz" for case in cases]
    if not all(Path(f"{path}.npy").exists() for path in paths):
        for path, case in zip(paths, cases, strict=True):
            signal = case.recording
            np.savez(path, sfreq=signal.sfreq, names=signal.ch_names, data=signal.read())
        with tempfile.TemporaryDirectory() as folder:
            archive = ["git", "archive", "--prefix=spikelens/", "-o", f"{folder}/old.tar", RELEASE]
            subprocess.run(archive, cwd=Path(__file__).parents[1], check=True)
            subprocess.run(["tar", "xf", "old.tar"], cwd=folder, check=True)
            command = [sys.executable, "-c", _RULES, *(str(path.resolve()) for path in paths)]
            subprocess.run(
                command, cwd=folder, env={**os.environ, "PYTHONPATH": folder}, check=True
            )
    tables = (np.load(f"{path}.npy") for path in paths)
    return [[Score(*row[:2], *np.split(row[2:], 2)) for row in table] for table in tables]


def lx_energy(case: Case) -> list[Score]:
    """The paper's threshold."""
    signal = case.recording
    search = Search(signal.sfreq, signal.channels, OnsetParams(method="paper"))
    return search.push(signal.read())[0]


def line_length(case: Case) -> list[Score]:
    """Line length over its running median, which must stay raised for two steps."""
    data, sfreq, params = case.recording.read(), case.recording.sfreq, OnsetParams()
    scorer, scores, before = RiseScorer(len(data), params), [], np.full(len(data), np.nan)
    for end in np.arange(params.step, case.recording.duration + 1e-9, params.step):
        piece = data[:, round((end - params.step) * sfreq) : round(end * sfreq)]
        length = np.abs(np.diff(piece)).mean(axis=1)
        scores.append(scorer.read(float(end), np.minimum(length, before)))
        before = length
    return scores
