"""`spikelens convert`: write a recording as FIF or EDF+."""

import argparse
import sys

from .options import add_output, add_reading, open_recording, progress_printer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser, skips=False)
    add_output(parser, "OUT", "the file to write: .fif, .fif.gz or .edf")


def run(args: argparse.Namespace) -> None:
    from ..core.io.writing import check_output, write_recording

    check_output(args.output)
    if args.output.suffix.lower() != ".edf" and not args.channels:
        vars(args).setdefault("read:projectors", False)  # FIF can hold them unapplied
    for note in write_recording(open_recording(args), args.output, progress=progress_printer()):
        print(f"warning: {note}", file=sys.stderr)
