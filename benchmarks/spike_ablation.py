"""What each part of the detector is worth: `python benchmarks/spike_ablation.py`. It needs PyTorch.

A part is taken out of the measuring, the networks are fitted again without each fold of people,
and those people are scored. To stay affordable, every column uses a smaller fit than the one that
ships, so compare the columns with each other.
"""

import argparse
from collections import defaultdict

import torch
from fit_detector import with_combiners, without_each_fold
from spike_cases import reference_cases
from spike_examples import examples, measured
from spike_lessons import judged
from spike_scores import Tally, print_families

from spikelens.core.sensors.unusable import usable
from spikelens.core.spikes.scoring import OWN_EVIDENCE, score

PARTS = ("nothing", "recurrence", "waveform", "lx", "beamformer")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--recordings", type=int, default=600)
    parser.add_argument("--steps", type=int, default=800)
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cases = list(reference_cases())
    found: dict[str, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
    for part in (part for part in PARTS if part in args.without):
        names = OWN_EVIDENCE if part == "recurrence" else ()
        if part != "recurrence" or "nothing" not in args.without:  # it has the same judges
            made = list(examples(args.recordings, part))
            judges = without_each_fold(made, args.steps, count=1)
        models = with_combiners(made, judges, names=names, count=2)
        for case in cases:
            one, model = (
                measured(usable(case.recording), "auto", case.fold, part),
                models[case.fold],
            )
            scored = score(judged(one, model), model, one.layout, [(0, one.duration)])
            calls = zip(scored.found.times, scored.scores, strict=True)
            found[case.family][f"without {part}"].add(calls, case.marks, one.duration / 60)
    print_families(found)


if __name__ == "__main__":
    main()
