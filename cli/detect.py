"""`spikelens detect`: inter-ictal spikes as a BIDS events table."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError
from ..core.spikes.params import DetectParams
from .options import (
    add_output,
    add_params,
    add_reading,
    open_recording,
    params_from,
    progress_printer,
)

if TYPE_CHECKING:
    from ..core.spikes.findings import Findings

#: Foci and runs that the summary names; the file of findings has them all.
_NAMED = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    add_output(parser, "OUT.tsv", "the events table; a JSON that describes it is written beside it")
    parser.add_argument(
        "--candidates", action="store_true", help="also write the candidates under the threshold"
    )
    parser.add_argument(
        "--findings",
        dest="report",
        type=Path,
        metavar="F.json",
        help="also write the foci with their averages, the runs and the spike-wave index",
    )
    add_params(parser, DetectParams)


def run(args: argparse.Namespace) -> None:
    from ..core.io.atomic import replacing
    from ..core.io.event_tables import write_events
    from ..core.sensors.groups import recording_kind
    from ..core.sensors.unusable import coverage, usable
    from ..core.spikes.detector import find_spikes
    from ..core.spikes.findings import findings_among
    from ..core.spikes.table import DESCRIPTIONS

    params = params_from(args, DetectParams)
    _check_findings_path(args.report, Path(args.output))
    recording = usable(open_recording(args))
    if params.method == "lx":
        from ..core.scattering.methods import lx_warning

        if note := lx_warning(recording, params.lx):
            print(f"warning: {note}", file=sys.stderr)
    events = find_spikes(recording, params, progress_printer())
    spikes = [event for event in events if event.label == "spike"]
    write_events(events if args.candidates else spikes, args.output, DESCRIPTIONS)
    covered = coverage(recording)
    findings = findings_among(spikes, covered.searched)
    if args.report:
        with replacing(args.report) as partial:
            text = json.dumps(findings.to_dict(recording), ensure_ascii=False, indent=1)
            partial.write_text(text + "\n", encoding="utf-8")
    rate = 60 * len(spikes) / covered.searched
    print(
        f"{len(spikes)} {'spike' if len(spikes) == 1 else 'spikes'} ({rate:.1f} a minute); "
        f"channels taken as {recording_kind(recording, params.kind)}. {covered.sentence()}",
        *(_lines(findings) if args.report else ()),
        sep="\n",
        file=sys.stderr,
    )


def _check_findings_path(findings: Path | None, table: Path) -> None:
    if findings is None:
        return
    if findings.resolve() in (table.resolve(), table.with_suffix(".json").resolve()):
        raise InputError(
            f"--findings cannot be {findings.name}: the events table and its description are "
            f"written to {table.name} and {table.with_suffix('.json').name}."
        )
    if not findings.parent.is_dir():
        raise InputError(f"Cannot write {findings}: the folder {findings.parent} does not exist.")


def _lines(findings: "Findings") -> list[str]:
    foci = [
        f"Focus: {focus.name} ({focus.place}), {focus.count}"
        + (f", {focus.prevalence}." if focus.prevalence else ".")
        for focus in findings.foci
    ]
    runs = [
        f"Run: {run.description}, from {run.start:.1f} s for {run.duration:.1f} s."
        for run in findings.runs
    ]
    more = len(foci[_NAMED:]) + len(runs[_NAMED:])
    return [
        *foci[:_NAMED],
        *runs[:_NAMED],
        *([f"And {more} more in the file."] if more else []),
        f"Spike-wave index: {100 * findings.spike_wave_index:.0f} %.",
    ]
