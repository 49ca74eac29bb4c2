"""`spikelens sweep`: the p, J, Q and threshold at which the `lx` detector best matches marks."""

import argparse
import sys
from pathlib import Path

from ..core.errors import InputError
from ..core.scattering.grid import EXPONENTS, PER_OCTAVE, Sweep, values_in
from ..core.scattering.params import ScatterParams
from ..core.spikes.params import KINDS, DetectParams
from .options import (
    add_output,
    add_params,
    add_reading,
    flags_given,
    open_recording,
    progress_printer,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    add_output(parser, "OUT.tsv", "the table of every setting tried")
    add = parser.add_argument
    add("--marks", metavar="TABLE", type=Path, help="marked spikes (default: the recording's own)")
    add("--label", action="append", help="a label that marks a spike (default: any that says so)")
    for name, values in (("p", EXPONENTS), ("q", PER_OCTAVE)):
        listed = ",".join(f"{value:g}" for value in values)
        add(f"--{name}", metavar="A,B", default=listed, help=f"values to try (default {listed})")
    add("--j", metavar="A,B", help="values to try (default: the automatic one and three below)")
    add(
        "--choose-on",
        metavar="SHARE",
        type=float,
        default=0.5,
        help="the share of the marks, from the start, to choose on (default 0.5)",
    )
    add("--kind", choices=("auto", *KINDS), help="the sensors to search, as for detect")
    add("--save", metavar="BEST.toml", type=Path, help="write the choice, for detect --params")
    add_params(parser, ScatterParams, prefix="lx.")


def run(args: argparse.Namespace) -> None:
    from ..core.io.atomic import replacing
    from ..core.io.event_reading import read_table
    from ..core.scattering.marks import marks_among
    from ..core.scattering.sweep import sweep_scattering

    start = DetectParams.from_toml(args.params.read_bytes()) if args.params else DetectParams()
    kind, recording = args.kind or start.kind, open_recording(args)
    events, notes = read_table(args.marks, recording) if args.marks else (recording.annotations, [])
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    marks = marks_among(events, args.label)
    if not marks.spikes:
        labels = ", ".join(sorted({repr(event.label) for event in events})[:10])
        advice = f"Name one of {labels} with --label." if labels else "Give a table with --marks."
        raise InputError(f"No spike is marked. {advice}")
    with replacing(args.output) as table:
        sweep = sweep_scattering(
            recording,
            marks,
            start.lx.updated(flags_given(args, ScatterParams)),
            p=values_in(args.p, "--p", float),
            j=None if args.j is None else values_in(args.j, "--j", int),
            q=values_in(args.q, "--q", int),
            choose_on=args.choose_on,
            threshold=start.threshold,
            kind=kind,
            progress=progress_printer(),
        )
        table.write_text(_table(sweep), encoding="utf-8")
    if args.save:
        best = DetectParams(sweep.best.threshold, kind, "lx", lx=sweep.best.params)
        with replacing(args.save) as file:
            file.write_text(best.to_toml(), encoding="utf-8")
    print(*sweep.summary(), sep="\n")


def _table(sweep: Sweep) -> str:
    parts, counts, best = ("chosen_on", "held_out"), ("f1", "hits", "misses", "false"), sweep.best
    rows: list[list[object]] = [
        ["p", "j", "q", "threshold", *(f"{part}_{n}" for part in parts for n in counts), "best"]
    ]
    for trial in sweep.trials:
        figures = [round(getattr(getattr(trial, part), n), 3) for part in parts for n in counts]
        setting = [trial.params.p, trial.params.j1, trial.params.q1, trial.threshold]
        rows.append([*setting, *figures, int(trial is best)])
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)
