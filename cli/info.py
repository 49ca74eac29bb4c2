"""`spikelens info`: describe a recording."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter
from typing import TYPE_CHECKING, Any

from .options import add_reading, open_recording

if TYPE_CHECKING:
    from ..core.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def run(args: argparse.Namespace) -> None:
    facts = describe(open_recording(args, need_units=False))
    text = json.dumps(facts, indent=2) if args.json else _as_text(facts)
    encoding = sys.stdout.encoding or "utf-8"  # a stream redirected to memory has none
    print(text.encode(encoding, "replace").decode(encoding))


def describe(recording: Recording) -> dict[str, Any]:
    """The facts of a recording as plain data. `n_times` leaves gaps out, `duration` does not."""
    return {
        "n_channels": len(recording.channels),
        "sfreq": recording.sfreq,
        "n_times": recording.n_stored,
        "duration": recording.duration,
        "start_time": recording.start_time.isoformat() if recording.start_time else None,
        "channels": [
            {"name": c.name, "type": c.type, "unit": c.unit or None, "bad": c.bad}
            for c in recording.channels
        ],
        "n_annotations": len(recording.annotations),
        "gaps": [{"onset": onset, "duration": duration} for onset, duration in recording.gaps],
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
    }
    return "\n".join(f"{title:<16}{value}" for title, value in rows.items())


def _some(items: list[str]) -> str:
    from ..core.io.draft import listed

    return listed(items, 32) or "none"
