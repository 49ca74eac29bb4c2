"""`spikelens batch`: clean and detect over a folder or a BIDS data set."""

import argparse
import shutil
import sys
from pathlib import Path

from ..core.cleaning.params import CleanParams
from ..core.errors import InputError
from ..core.io.guard import note_read
from ..core.io.params import ReadParams
from ..core.spikes.params import DetectParams
from .options import add_output, add_params, add_reading, channel_choice, params_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The command's flags."""
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="searched with its subfolders")
    add_output(parser, "OUT", "the folder for the results; finished recordings are not redone")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument(
        "--wait",
        metavar="S",
        type=float,
        default=60.0,
        help="seconds to wait for a Dask worker (default 60)",
    )
    parser.add_argument(
        "--jobs", metavar="N", type=int, help="local processes (default: one a core)"
    )
    add_reading(parser, file=False)
    add_params(parser, DetectParams)
    add_params(parser, CleanParams)


def run(args: argparse.Namespace) -> None:
    """Process what is not finished, and write the summary. It fails only if every file does."""
    from ..workspace.cohorts import cluster, derivatives, executors
    from ..workspace.cohorts.plan import Settings, plan

    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {args.jobs}.")
    params = (
        params_from(args, ReadParams),
        params_from(args, CleanParams),
        params_from(args, DetectParams),
    )
    table = str(note_read(args.channel_table.resolve(strict=True))) if args.channel_table else None
    settings = Settings(*params, *channel_choice(args), args.include_bad, table)
    items = plan(args.folder, args.output, settings)
    derivatives.describe_dataset(args.output, settings)
    rows = {item.source: row for item in items if (row := item.finished())}
    waiting, earlier = [item for item in items if item.source not in rows], len(rows)
    _say(f"{len(items)} recordings, {earlier} finished earlier")
    results = (
        cluster.on_dask(waiting, args.scheduler, args.wait, _say)
        if args.scheduler
        else executors.locally(waiting, args.jobs)
    )
    try:
        for row in results if waiting else ():
            rows[row.source] = row
            outcome = f"{row.n_spikes} spikes" if row.status == "done" else f"failed: {row.message}"
            _say(f"[{len(rows)}/{len(items)}] {row.source}: {outcome}")
    finally:
        results.close()
        for leftover in list(args.output.rglob(".partial-*")):  # of workers that were killed
            shutil.rmtree(leftover, ignore_errors=True)
    summary = derivatives.write_summary(args.output, (rows[item.source] for item in items))
    n_failed = sum(row.status == "failed" for row in rows.values())
    if n_failed == len(items):
        raise InputError(f"Every recording failed; {summary} says why.")
    print(f"{len(items) - n_failed} done, {n_failed} failed: {summary}")


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
