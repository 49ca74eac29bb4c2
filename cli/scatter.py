"""`spikelens scatter`: write the scattering features and Lx of a recording."""

import argparse
import math
import sys

from ..core.errors import InputError
from ..core.scattering.params import ScatterParams
from .options import (
    add_output,
    add_params,
    add_reading,
    open_recording,
    params_from,
    progress_printer,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    add_output(parser, "OUT.npz", "the NumPy archive to write")
    parser.add_argument("--start", metavar="S", type=float, default=0.0, help="begin at this time")
    parser.add_argument("--duration", metavar="S", type=float, help="analyse only so many seconds")
    add_params(parser, ScatterParams)


def run(args: argparse.Namespace) -> None:
    from ..core.scattering.archive import write_features
    from ..core.scattering.channels import unusable_as_missing
    from ..core.scattering.features import default_picks
    from ..core.sensors.unusable import coverage

    params = params_from(args, ScatterParams)
    if args.output.suffix.lower() != ".npz":
        raise InputError(f"The output is a NumPy archive: name it .npz, not {args.output.name}.")
    recording = open_recording(args)
    if not 0 <= args.start < recording.duration:
        raise InputError(f"--start must be from 0 to {recording.duration:g} s, not {args.start:g}.")
    duration = recording.duration if args.duration is None else args.duration
    if not 0 < duration < math.inf:
        raise InputError(f"--duration must be above 0 s, not {duration:g}.")
    start = round(args.start * recording.sfreq)
    recording = unusable_as_missing(recording).crop(
        start, start + round(duration * recording.sfreq)
    )
    picks = range(len(recording.channels)) if args.channels else default_picks(recording)
    offset = start / recording.sfreq
    for note in write_features(
        recording, picks, params, args.output, offset=offset, progress=progress_printer()
    ):
        print(f"warning: {note}", file=sys.stderr)
    print(coverage(recording).sentence("Transformed"), file=sys.stderr)
