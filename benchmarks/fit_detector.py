"""Fit the detector's weights: `python benchmarks/fit_detector.py`. It needs PyTorch.

With `--held-out` nothing is written: it fits three times, each time without a third of the
people and waveforms, and scores the recordings that the fit has not seen.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import spike_corpus as corpus
import torch
from spike_scores import Marks, Tally, print_table
from spikes import DATA, ENVELOPE_WEIGHTS, envelope, healthy_recordings, marked_recordings

from spikelens.core.io.reading import read_recording
from spikelens.core.recording import Recording
from spikelens.core.sensors.groups import sensor_groups
from spikelens.core.spikes import scoring
from spikelens.core.spikes.candidates import Salience, lx
from spikelens.core.spikes.layout import Layout, survey
from spikelens.core.spikes.measuring import CONTEXT, Measured, measure
from spikelens.core.spikes.model import WEIGHTS, Model, Network, inputs
from spikelens.core.spikes.recurrence import strongest
from spikelens.core.spikes.traces import RATE, Floats, Traces
from spikelens.core.spikes.vetoes import RULES_ONLY

N_PLANTED, N_PATIENT_COPIES = 630, 12
#: The patients' marks are incomplete, so their unmarked candidates count for less.
MARKED_WEIGHT, UNMARKED_WEIGHT = 2.0, 1.0
#: Planted depth spikes that stand out less are lost in the background, and teach nothing.
FAINT = 5.0
#: The fold of the person behind each reference file that is not of fold 0.
FOLD_OF = {"marked-P315": 1, "marked-control-64": 1, "marked-control-65": 2, "planted-scalp-2": 1}


@dataclass
class Example:
    """A recording's measured candidates, and the truth about it."""

    family: str
    fold: int
    found: Measured
    layout: Layout
    marks: Marks
    duration: float
    pulse: bool = False


def measured(recording: Recording, kind: str, salience: Salience) -> tuple[Measured, Layout]:
    group = sensor_groups(recording, kind)[0]
    traces = Traces(recording, group.picks)
    layout = survey(traces, group.kind)
    assert layout is not None
    blocks = traces.blocks(300 * RATE, CONTEXT)
    return Measured.join([measure(traces, layout, block, salience) for block in blocks]), layout


def planted_examples(salience: Salience) -> Iterator[Example]:
    copies = range(corpus.FOLDS * N_PATIENT_COPIES)
    seeds = [(corpus.make, seed) for seed in range(N_PLANTED)]
    seeds += [(corpus.patient, s) for s in copies if s % corpus.FOLDS < len(corpus.PATIENTS)]
    for make, seed in seeds:
        made = make(seed)
        recording, fold = made.recording(), seed % corpus.FOLDS
        found, layout = measured(recording, made.kind, salience)
        marks = Marks(made.spikes)
        yield Example(made.family, fold, found, layout, marks, recording.duration, made.pulse)


def reference_examples(salience: Salience) -> Iterator[Example]:
    for family, path, marks in (*marked_recordings(DATA / "spikes"), *healthy_recordings()):
        person = int(path.stem[1:4]) - 1 if family == "eegmmidb" else FOLD_OF.get(path.stem, 0)
        recording = read_recording(path)
        found, layout = measured(recording, "auto", salience)
        yield Example(family, person % corpus.FOLDS, found, layout, marks, recording.duration)


def targets(example: Example, times: Floats, odds: Floats, reach: float) -> tuple[Floats, Floats]:
    """Labels and weights. Of the candidates at a spike the likeliest stands for it, alone."""
    patient = example.family == "patient"
    labels, weights = np.zeros(len(times)), np.full(len(times), UNMARKED_WEIGHT if patient else 1.0)
    for spike in example.marks.spikes:
        weights[(np.abs(times - spike) < 0.25) & (labels == 0)] = 0
        near = np.flatnonzero(np.abs(times - spike) < (0.13 if patient else reach))
        if len(near):
            best = near[odds[near].argmax()]
            labels[best], weights[best] = 1, MARKED_WEIGHT if patient else 1
    return labels, weights


def fit_network(
    names: tuple[str, ...],
    rows: Sequence[tuple[Floats, Floats, Floats]],
    units: int,
    steps: int,
    decay: float = 3e-4,
) -> Network:
    """Weighted logistic loss with weight decay, from (inputs, labels, weights) of each example."""
    x, y, w = (np.concatenate(column) for column in zip(*rows, strict=True))
    x, y, w = x[w > 0], y[w > 0], w[w > 0]
    mean, scale = x.mean(axis=0), x.std(axis=0) + 0.05
    z, labels, weights = (torch.tensor(a).float() for a in ((x - mean) / scale, y, w / w.mean()))
    torch.manual_seed(0)
    layer = torch.nn.Linear(len(names), units + 1)
    output = torch.nn.Parameter(torch.randn(units) / max(units, 1) ** 0.5)
    optimiser = torch.optim.Adam([*layer.parameters(), output], weight_decay=decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.03, total_steps=steps)
    for _ in range(steps):
        batch = torch.randint(len(z), (1024,))
        sums = layer(z[batch])
        odds = torch.nn.functional.softplus(sums[:, :-1]) @ output + sums[:, -1]
        optimiser.zero_grad()
        loss = torch.nn.functional.binary_cross_entropy_with_logits
        loss(odds, labels[batch], weights[batch]).backward()
        optimiser.step()
        schedule.step()
    matrix = layer.weight.detach().numpy().T.astype(float) / scale[:, None]
    bias = layer.bias.detach().numpy() - mean @ matrix
    return Network(names, np.vstack([matrix, bias]), output.detach().numpy().astype(float))


def fit_alone(examples: Sequence[Example]) -> Network:
    """A linear fit first chooses the candidate that stands for each spike.

    Recordings with a heartbeat are left out: one QRS complex looks like one temporal spike, and
    only the second network sees their pace.
    """
    examples = [example for example in examples if not example.pulse]
    names = tuple(n for n in examples[0].found.features.dtype.names or () if n not in RULES_ONLY)
    columns = [inputs(example.found.features, names) for example in examples]
    odds: list[Floats] = [e.found.feature("site_lx") + e.found.feature("beam_lx") for e in examples]
    for units, steps in ((0, 300), (24, 2000)):
        rows = [
            (x, *targets(example, example.found.times, guess, 0.06))
            for example, x, guess in zip(examples, columns, odds, strict=True)
        ]
        network = fit_network(names, rows, units, steps)
        odds = [network(example.found.features) for example in examples]
    return network


def fit_together(examples: Sequence[Example], alone: Network) -> Network:
    rows = []
    for example in examples:
        stretches = [(0.0, example.duration)]
        found, context = scoring.in_context(example.found, alone, example.layout, stretches)
        if len(found):
            names = tuple(name for name in context if name not in RULES_ONLY)
            labels, weights = targets(example, found.times, context["alone"], 0.13)
            if example.family == "depth":
                weights[(labels == 1) & (found.prominence < FAINT)] = 0
            rows.append((inputs(context, names), labels, weights))
    return fit_network(names, rows, 10, 1500, 1e-4)


def fit(examples: Sequence[Example]) -> Model:
    alone = fit_alone(examples)
    return Model(alone, fit_together(examples, alone))


def count(example: Example, model: Model, tally: Tally) -> None:
    found, scores, _ = scoring.score(example.found, model, example.layout, [(0, example.duration)])
    kept = strongest(found.times, scores, 0.25)
    tally.add(
        zip(found.times[kept], scores[kept], strict=True), example.marks, example.duration / 60
    )


def held_out(planted: Sequence[Example], reference: Sequence[Example]) -> dict[str, Tally]:
    tallies: dict[str, Tally] = defaultdict(Tally)
    for fold in range(corpus.FOLDS):
        model = fit([example for example in planted if example.fold != fold])
        for example in (*reference, *planted):
            if example.fold == fold and example.family != "patient":
                count(example, model, tallies[example.family])
    return dict(sorted(tallies.items()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", action="store_true")
    parser.add_argument("--without-scattering", action="store_true", help="for spikes.py")
    args = parser.parse_args()
    torch.set_num_threads(1)
    salience = envelope if args.without_scattering else lx
    planted = list(planted_examples(salience))
    if args.held_out:
        tallies = held_out(planted, list(reference_examples(salience)))
        print_table("F1 (false detections a minute)", {"Held out": tallies})
    else:
        fit(planted).save(ENVELOPE_WEIGHTS if args.without_scattering else WEIGHTS)


if __name__ == "__main__":
    main()
