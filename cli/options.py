"""Flags that several subcommands share, and flags derived from parameter objects."""

from __future__ import annotations

import argparse
import csv
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..core.errors import InputError
from ..core.io.atomic import check_writable
from ..core.io.guard import note_read
from ..core.io.params import ReadParams
from ..core.params import Params, Spec, allowed_range, flag
from ..core.progress import Progress

if TYPE_CHECKING:
    from ..core.recording import Recording

P = TypeVar("P", bound=Params)

#: The flags by which commands name the files that they write.
_OUTPUTS = ("output", "report", "save")
#: The commands whose output is a table of events.
_DETECTORS = ("detect", "onsets")


def add_reading(parser: argparse.ArgumentParser, *, file: bool = True, skips: bool = True) -> None:
    """Add FILE (unless the command names its own sources) and the flags that go with reading.

    A command that `skips` unusable stretches gets the flag that takes them in.
    """
    if file:
        parser.add_argument("file", metavar="FILE", type=Path, help="the recording")
        parser.add_argument(
            "later_files",
            metavar="FILE",
            type=Path,
            nargs="*",
            default=[],
            help="its further files, to be joined",
        )
    parser.add_argument("--channels", metavar="A,B", help="use only these channels, or types")
    parser.add_argument("--bads", metavar="A,B", help="the bad channels, in place of the file's")
    parser.add_argument(
        "--channel-table",
        metavar="FILE.tsv",
        type=Path,
        help="correct the channels by this BIDS channels.tsv",
    )
    if skips:
        parser.add_argument(
            "--include-bad",
            action="store_true",
            help="also use stretches that are marked or found bad",
        )
    parser.add_argument("--params", metavar="FILE.toml", type=Path, help="read parameters from it")
    add_params(parser, ReadParams)


def add_output(parser: argparse.ArgumentParser, metavar: str, help: str) -> None:
    """Add the required `-o`."""
    parser.add_argument("-o", "--output", metavar=metavar, type=Path, required=True, help=help)


def add_params(parser: argparse.ArgumentParser, cls: type[Params], *, prefix: str = "") -> None:
    """Add a flag for each parameter: `steps.min_size` becomes `--steps-min-size`."""
    group = parser.add_argument_group(f"parameters ([{cls.section}] in a --params file)")
    for path, spec, default in cls().leaves():
        limits = ", ".join(spec.choices) or allowed_range(spec)
        note = "; ".join(filter(None, [limits, "" if default is None else f"default {default}"]))
        how: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction}
            if spec.kind is bool
            else {"type": _parser_for(spec), "metavar": "NAME" if spec.kind is str else "N"}
        )
        group.add_argument(
            flag(prefix + path),
            dest=f"{cls.section}:{path}",
            default=argparse.SUPPRESS,
            help=(f"{spec.help} ({note})" if note else spec.help).replace("%", "%%"),
            **how,
        )


def params_from(args: argparse.Namespace, cls: type[P]) -> P:
    """The defaults, overridden by the `--params` file, overridden by flags."""
    params = cls.from_toml(note_read(args.params).read_bytes()) if args.params else cls()
    return params.updated(flags_given(args, cls))


def flags_given(args: argparse.Namespace, cls: type[Params]) -> dict[str, Any]:
    """The class's parameters that were set by flags, by dotted name."""
    prefix = f"{cls.section}:"
    return {k.removeprefix(prefix): v for k, v in vars(args).items() if k.startswith(prefix)}


def open_recording(
    args: argparse.Namespace, path: Path | None = None, *, need_units: bool = True
) -> Recording:
    """Open the recording that the flags describe, and pass the reader's warnings on."""
    from ..core.io.channel_table import correct_channels
    from ..core.io.questions import require_units
    from ..core.io.reading import read_recording

    files = [path] if path else [args.file, *getattr(args, "later_files", ())]
    recording = read_recording(files, params_from(args, ReadParams))
    if args.channel_table:
        recording = correct_channels(recording, args.channel_table)
    check_outputs(args)
    if getattr(args, "command", "") in _DETECTORS:
        _spare_own_marks(files[0], args.output)
    recording = recording.select(*channel_choice(args))
    if getattr(args, "include_bad", False):
        recording = replace(recording, unusable=())
    if need_units:
        require_units(recording)
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return recording


def check_outputs(args: argparse.Namespace) -> None:
    """Before any long work, refuse outputs that cannot be written, are inputs, or are one file."""
    paths = [path for name in _OUTPUTS if isinstance(path := getattr(args, name, None), Path)]
    for number, path in enumerate(paths):
        check_writable(path)
        if path.resolve() in (other.resolve() for other in paths[:number]):
            raise InputError(f"Two outputs are named {path}, so one would overwrite the other.")


def _spare_own_marks(recording: Path, output: Path) -> None:
    """Refuse to replace `night.tsv` beside `night.edf`, if it holds marks and no detections."""
    from ..core.io.finding import holds_marks

    is_own = output.stem == recording.stem and output.parent.samefile(recording.parent)
    if is_own and holds_marks(output):
        raise InputError(
            f"{output} holds the marks of {recording.name}, and would be overwritten. "
            "Choose another name for the output, or move that file away."
        )


def channel_choice(args: argparse.Namespace) -> tuple[tuple[str, ...], tuple[str, ...] | None]:
    """`--channels` and `--bads`. A name that holds a comma stands in double quotes."""

    def names(text: str) -> tuple[str, ...]:
        return tuple(name for name in next(csv.reader([text]), []) if name)

    return names(args.channels or ""), None if args.bads is None else names(args.bads)


def progress_printer() -> Progress:
    """Progress on standard error: quick work prints nothing, and a log gets few lines."""
    live = sys.stderr.isatty()
    due = time.monotonic() + (0.5 if live else 5.0)

    def report(share: float, message: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.2 if live else 5.0)
            line = f"{share:4.0%} {message}"
            print(f"{line:<60}", end="\r" if live else "\n", file=sys.stderr, flush=True)

    return report


def _parser_for(spec: Spec) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return text if spec.kind is str else float(text)
        except ValueError:
            return text  # "none", or a mistake that the parameter object names

    return parse
