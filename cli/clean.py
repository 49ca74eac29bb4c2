"""`spikelens clean`: write a recording without its steps, ringing, drift and glitches."""

import argparse
import json
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.cleaning.params import CORE_STAGES, STAGES, CleanParams
from ..core.errors import InputError
from ..core.io.atomic import replacing
from ..core.progress import portion
from .options import (
    add_output,
    add_params,
    add_reading,
    flags_given,
    open_recording,
    params_from,
    progress_printer,
)

if TYPE_CHECKING:
    from ..core.cleaning.report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    add_output(parser, "OUT", "the cleaned recording, as .fif or .edf")
    parser.add_argument(
        "--stages",
        metavar="A,B",
        help=f"run only these of {','.join(STAGES)} (default: {','.join(CORE_STAGES)})",
    )
    parser.add_argument("--report", metavar="R.json", type=Path, help="write what was changed")
    parser.add_argument(
        "--check", action="store_true", help="add the dictionary check, before and after"
    )
    parser.add_argument(
        "--preset",
        type=_slug,
        choices=[_slug(name) for name in CleanParams.presets],
        help="start from the parameters of Christiann and Canesse's report",
    )
    add_params(parser, CleanParams)


def run(args: argparse.Namespace) -> None:
    from ..core.cleaning.dictionary import dictionary_check
    from ..core.cleaning.pipeline import clean_recording
    from ..core.io.writing import check_output, write_recording

    params = _params(args)
    check_output(args.output)
    recording, progress = open_recording(args), progress_printer()
    # Beside the output: the system's temporary folder may be held in memory.
    with tempfile.TemporaryDirectory(
        prefix=".partial-", dir=args.output.parent, ignore_cleanup_errors=True
    ) as folder:
        signal, _, report = clean_recording(
            recording, params, Path(folder), portion(progress, 0, 0.85), pyramid=False
        )
        if args.check:
            before, after = dictionary_check(recording, signal).error
            report["dictionary_error"] = {"raw": before, "cleaned": after}
        notes = write_recording(signal, args.output, progress=portion(progress, 0.85, 1))
    if args.report:
        with replacing(args.report) as partial:
            partial.write_text(json.dumps(report, indent=2) + "\n", encoding="utf-8")
    for note in notes:
        print(f"warning: {note}", file=sys.stderr)
    print("\n".join(_summary(report)))


def _slug(name: str) -> str:
    return "-".join(name.lower().split())


def _params(args: argparse.Namespace) -> CleanParams:
    """The preset or the `--params` file, overridden by `--stages` and by flags."""
    presets = {_slug(name): values for name, values in CleanParams.presets.items()}
    flags = flags_given(args, CleanParams)
    params = params_from(args, CleanParams)
    if args.preset and params.changed().keys() - flags.keys():
        raise InputError("Give either --preset or a --params file with a [clean] table, not both.")
    params = params.updated(presets.get(args.preset, {}))
    if args.stages is not None:
        names = [name.strip().lower() for name in args.stages.split(",") if name.strip()]
        if not names:
            raise InputError(f"--stages names no stage; choose from {', '.join(STAGES)}.")
        params = params.only(names)
    params = params.updated(flags)
    for stage in ("components", "line", "bandpass"):
        if stage not in params.stages and any(path.startswith(f"{stage}.") for path in flags):
            print(f"warning: {stage} is off; --{stage}-enabled turns it on.", file=sys.stderr)
    return params


def _summary(report: "Report") -> list[str]:
    lines = [f"{stage}: {summary}" for stage, summary in report["stages"].items()]
    if report["unusable"]:
        lines.append(f"unusable, and marked so: {report['coverage']}")
    if report["suggested_bads"]:
        named = (f"{bad['channel']} ({bad['reason']})" for bad in report["suggested_bads"])
        lines.append(f"suggested bad channels: {', '.join(named)}")
    if errors := report.get("dictionary_error"):
        lines.append(f"dictionary error: {errors['raw']:.3g} raw, {errors['cleaned']:.3g} cleaned")
    return lines
