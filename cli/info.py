"""`spikelens info`: describe a recording."""

from __future__ import annotations

import argparse
import io
import json
import sys
from collections import Counter
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .options import add_reading, open_recording

if TYPE_CHECKING:
    from ..core.recording import Recording

#: Samples, over all channels, that are read in about a second.
_SCANNED_VALUES = 20_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON, for scripts")
    form.add_argument(
        "--channels-tsv",
        action="store_true",
        help="print only the channel table, as a channels.tsv to edit and pass to --channel-table",
    )
    parser.add_argument(
        "--scan",
        action="store_true",
        help="look for unusable stretches in a long file too, which reads all of it",
    )


def run(args: argparse.Namespace) -> None:
    recording = open_recording(args, need_units=False)
    if args.channels_tsv:
        _print_table(recording)
        return
    quick = recording.n_stored * len(recording.channels) <= _SCANNED_VALUES
    facts = describe(recording, scan=args.scan or quick)
    text = json.dumps(facts, indent=2) if args.json else _as_text(facts)
    encoding = sys.stdout.encoding or "utf-8"  # a stream redirected to memory has none
    print(text.encode(encoding, "replace").decode(encoding))


def _print_table(recording: Recording) -> None:
    from ..core.io.channel_table import table_text

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # as BIDS asks, whatever the console's is
    print(table_text(recording.channels), end="")


def describe(recording: Recording, *, scan: bool = True) -> dict[str, Any]:
    """The facts of a recording as plain data. `n_times` leaves gaps out, `duration` does not.

    Without `scan`, its marks are the only unusable stretches that are known.
    """
    from ..core.sensors.channels import BRAIN_TYPES
    from ..core.sensors.corrections import site_of
    from ..core.sensors.unusable import coverage, marks_and, stretches

    if not scan and recording.unusable is None:
        recording = replace(recording, unusable=marks_and((), recording.annotations))
    return {
        "n_channels": len(recording.channels),
        "sfreq": recording.sfreq,
        "n_times": recording.n_stored,
        "duration": recording.duration,
        "start_time": recording.start_time.isoformat() if recording.start_time else None,
        "channels": [
            {
                "name": c.name,
                "type": c.type,
                "unit": c.unit or None,
                "bad": c.bad,
                "group": c.group_name if c.type in BRAIN_TYPES else None,
                "site": site_of(c) or None,
                "position": c.position,
                "reference": c.reference or None,
                "reason": c.reason,
                "doubtful": c.doubtful,
            }
            for c in recording.channels
        ],
        "n_annotations": len(recording.annotations),
        "gaps": [{"onset": onset, "duration": duration} for onset, duration in recording.gaps],
        "unusable": [
            {"onset": e.onset, "duration": e.duration, "reason": e.label, "channels": e.channels}
            for e in stretches(recording)
        ],
        "scanned": scan,
        "coverage": coverage(recording).sentence("Usable:"),
        "warnings": list(recording.warnings),
    }


def _as_text(facts: dict[str, Any]) -> str:
    channels, gaps = facts["channels"], facts["gaps"]
    rows = {
        "Channels": facts["n_channels"],
        **{
            f"  {kind} ({count})": _some([c["name"] for c in channels if c["type"] == kind])
            for kind, count in Counter(channel["type"] for channel in channels).items()
        },
        "Bad": _some([channel["name"] for channel in channels if channel["bad"]]),
        "Rate": f"{facts['sfreq']:.7g} Hz",
        "Length": f"{facts['duration']:,.7g} s, {facts['n_times']:,} stored samples",
        "Start": (facts["start_time"] or "not stated")[:19].replace("T", " "),
        "Annotations": facts["n_annotations"],
        "Gaps": _some([f"{gap['duration']:g} s at {gap['onset']:g} s" for gap in gaps]),
        "Usable": facts["coverage"].removeprefix("Usable: ")
        + ("" if facts["scanned"] else " That is by its marks; --scan reads the signal too."),
    }
    lines = [f"{title:<16}{value}" for title, value in rows.items()]
    return "\n".join([*lines, "", *_channel_table(channels)])


def _channel_table(channels: list[dict[str, Any]]) -> list[str]:
    rows = [("Name", "Type", "Group", "Position", "Status", "Reason")]
    for c in channels:
        point = c["position"] and " ".join(f"{1000 * value:.0f}" for value in c["position"]) + " mm"
        place = ", ".join(filter(None, [c["site"], point])) or "-"
        against = f"; against {c['reference']}" if c["reference"] and c["group"] else ""
        reason = "(?) " * c["doubtful"] + c["reason"] + against
        status = "bad" if c["bad"] else "good"
        rows.append((c["name"], c["type"], c["group"] or "-", place, status, reason))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _some(items: list[str]) -> str:
    from ..core.io.draft import listed

    return listed(items, 32) or "none"
