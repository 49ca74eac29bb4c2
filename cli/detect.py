"""`spikelens detect`: inter-ictal spikes as a BIDS events table."""

import argparse
import sys

from ..core.spikes.params import DetectParams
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
    add_output(parser, "OUT.tsv", "the events table; a JSON that describes it is written beside it")
    parser.add_argument(
        "--candidates", action="store_true", help="also write the candidates under the threshold"
    )
    add_params(parser, DetectParams)


def run(args: argparse.Namespace) -> None:
    from ..core.io.event_tables import write_events
    from ..core.sensors.groups import recording_kind
    from ..core.spikes.detector import DESCRIPTIONS, find_spikes

    params = params_from(args, DetectParams)
    recording = open_recording(args)
    events = find_spikes(recording, params, progress_printer())
    spikes = [event for event in events if event.label == "spike"]
    write_events(events if args.candidates else spikes, args.output, DESCRIPTIONS)
    rate = 60 * len(spikes) * recording.sfreq / recording.n_stored
    print(
        f"{len(spikes)} {'spike' if len(spikes) == 1 else 'spikes'} ({rate:.1f} a minute); "
        f"channels taken as {recording_kind(recording, params.kind)}.",
        file=sys.stderr,
    )
