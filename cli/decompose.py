"""`spikelens decompose`: remove artefacts by rules, a tensor decomposition or ICA."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.artefacts.params import LABELS, DecomposeParams
from ..core.io.atomic import replacing
from ..core.progress import portion
from .options import (
    add_output,
    add_params,
    add_reading,
    open_recording,
    params_from,
    progress_printer,
)

if TYPE_CHECKING:
    from ..core.artefacts.consistency import RankSurvey
    from ..core.artefacts.stage import RemovalReport


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    add_output(parser, "OUT", "the recording without those components: .fif or .edf")
    parser.add_argument("--report", metavar="R.json", type=Path, help="write the components here")
    parser.add_argument(
        "--ranks", action="store_true", help="also give CORCONDIA and fit against rank"
    )
    add_params(parser, DecomposeParams)


def run(args: argparse.Namespace) -> None:
    from ..core.artefacts.consistency import survey_recording
    from ..core.artefacts.stage import remove_artefacts
    from ..core.artefacts.survey import left_in_words
    from ..core.io.writing import check_output, write_recording

    params, progress = params_from(args, DecomposeParams), progress_printer()
    check_output(args.output)
    recording = open_recording(args)
    cleaned, report = remove_artefacts(recording, params, portion(progress, 0, 0.5))
    survey, written = None, dict(report)
    if args.ranks:
        survey = survey_recording(recording, params, portion(progress, 0.5, 0.6))
        written["ranks"] = {**survey._asdict(), "suggested": survey.suggested}
    notes = write_recording(cleaned, args.output, progress=portion(progress, 0.6, 1))
    if args.report:
        with replacing(args.report) as partial:
            partial.write_text(json.dumps(written, indent=2), encoding="utf-8")
    if report["not_found"]:
        absent = ", ".join(LABELS[label].lower() for label in report["not_found"])
        notes.append(f"No component looks like this, so none of it was removed: {absent}.")
    if left := report["blinks_left"]:
        notes.append(f"{left_in_words(left)}.")
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    print(_summary(report, survey))


def _summary(report: "RemovalReport", survey: "RankSurvey | None") -> str:
    lines = [report["description"], report["coverage"], "", " #           label           power"]
    lines += [
        f"{entry['number']:>2}  {'removed' if entry['removed'] else 'kept':<7}  "
        f"{entry['label'] if entry['label'] in LABELS else entry['title'].lower():<14}  "
        f"{entry['size']:>5.1%}  {entry['reason']}"
        for entry in report["components"]
    ]
    if survey:
        rows = zip(survey.ranks, survey.corcondia, survey.fit, strict=True)
        lines += ["", "rank  CORCONDIA     fit"]
        lines += [f"{rank:>4}  {max(value, -999):>9.0f}  {fit:>6.1%}" for rank, value, fit in rows]
        lines.append(f"Suggested rank: {survey.suggested}")
    return "\n".join(lines)
