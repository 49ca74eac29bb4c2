"""Parse the command line and run one subcommand, importing no other."""

import argparse
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import NoReturn

from ..core.errors import explain
from ..core.io.guard import guarding
from ..core.version import VERSION
from .console import Stopped, spell_out_missing_characters, unwinding_on_signals

#: Each names a module beside this one with `add_arguments(parser)` and `run(args)`.
COMMANDS = {
    "serve": "open the dashboard",
    "info": "describe a recording",
    "convert": "write a recording as FIF or EDF+",
    "clean": "remove steps, ringing, drift and glitches",
    "scatter": "compute the scattering features and Lx",
    "detect": "find inter-ictal spikes",
    "sweep": "find the p, J and Q that best match marked spikes",
    "onsets": "find seizure onsets",
    "decompose": "remove artefacts by tensor decomposition or ICA",
    "classify": "train and evaluate a classifier of trials",
    "batch": "clean and detect over a folder of recordings",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; any failure is one line on standard error and a non-zero exit."""
    argv = list(sys.argv[1:] if argv is None else argv)
    spell_out_missing_characters()
    parser = _Parser(
        prog="spikelens",
        description="Transients in EEG, intracranial EEG and MEG. "
        "Research software, not a medical device.",
    )
    parser.add_argument("--version", action="version", version=f"spikelens {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv[:1] == [name]:
            module = import_module(f".{name}", __package__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        with unwinding_on_signals(), nullcontext() if args.command == "serve" else guarding():
            args.run(args)
    except Stopped as stopped:
        return 128 + int(stopped.args[0])
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    except Exception as error:
        if os.environ.get("SPIKELENS_DEBUG"):
            raise
        print(f"spikelens {args.command}: {explain(error)}", file=sys.stderr)
        return 1
    return 0
