"""`spikelens onsets`: find seizure onsets and write them as SzCORE annotations."""

import argparse
import sys

from ..core.onsets.params import OnsetParams
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    options.add_reading(parser)
    options.add_output(parser, "OUT.tsv", "the SzCORE annotations")
    options.add_params(parser, OnsetParams)


def run(args: argparse.Namespace) -> None:
    """Write the annotations, and report the alarm times, for which the format has no column."""
    from ..core.onsets.api import find_seizures
    from ..core.onsets.coverage import onset_coverage
    from ..core.onsets.szcore import write_szcore

    params = options.params_from(args, OnsetParams)
    recording = options.open_recording(args)
    events = find_seizures(recording, params, options.progress_printer())
    write_szcore(events, recording, args.output)
    for event in events:
        print(
            f"seizure: alarm at {event.details['alarm']:.1f} s, estimated onset "
            f"{event.onset:.1f} s, {event.duration:.0f} s long, first on {event.channel}",
            file=sys.stderr,
        )
    print(onset_coverage(recording).sentence(), file=sys.stderr)
    print(f"{len(events)} event{'s' * (len(events) != 1)} in {args.output}", file=sys.stderr)
