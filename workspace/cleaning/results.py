"""What a finished cleaning run holds."""

import json

import numpy as np

from ...core.cleaning.levels import N_BINS, Levels, has_levels
from ...core.cleaning.mask import Mask
from ...core.cleaning.report import MOST_LISTED, Report, stretches_of
from ...core.events import Event
from ...core.recording import Recording, Signal
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..engine.wire import decode
from .checks import Checks
from .tasks import Clean


def report_of(workspace: Workspace, run: str) -> Report:
    """What each stage of a run changed."""
    path = workspace.runs.folder(run) / "report.json"
    return workspace.cached(["report", run], lambda: json.loads(path.read_bytes()))


def checks_of(workspace: Workspace, run: str) -> Checks:
    """A run's spectra and dictionary check."""
    path = workspace.runs.folder(run) / "checks.json"
    return decode(Checks, json.loads(path.read_bytes()))


def open_mask(workspace: Workspace, run: str) -> tuple[Recording, Mask]:
    """A run's cleaned signal, and its mask."""
    signal = open_signal(workspace, Selection(workspace.runs.get(run).recording or "", cleaned=run))
    return signal, Mask.open(workspace.runs.folder(run), len(signal.channels), signal.n_times)


def previewed(workspace: Workspace, run: str, threshold: float | None) -> Levels | None:
    """A run's scores, if it kept them and `threshold` is not its own."""

    def load() -> tuple[float, Levels | None]:
        folder, params = workspace.runs.folder(run), workspace.runs.of(Clean, run).task.params
        n_times = open_mask(workspace, run)[0].n_times
        return params.outliers.threshold, Levels(folder, n_times) if has_levels(folder) else None

    if threshold is None:
        return None
    own, levels = workspace.cached(["outlier scores", run], load)
    return None if threshold == own else levels


def flagged_shares(workspace: Workspace, run: str, threshold: float | None = None) -> Signal:
    """The share flagged in equal bins of time, (n_channels, n_bins), by default as the run did."""
    signal, mask = open_mask(workspace, run)
    levels = previewed(workspace, run, threshold)
    if levels is None or threshold is None:
        return workspace.cached(["mask map", run], lambda: mask.shares(N_BINS))
    shares = np.zeros((len(signal.channels), N_BINS))
    shares[levels.picks] = levels.counts(threshold) * N_BINS / signal.n_times
    return shares


def channel_shares(workspace: Workspace, run: str, threshold: float | None) -> dict[str, float]:
    """The share of each cleaned channel's samples that a threshold flags."""
    signal, _ = open_mask(workspace, run)
    shares = flagged_shares(workspace, run, threshold).mean(axis=1)
    cleaned = {channel["name"] for channel in report_of(workspace, run)["channels"]}
    return {
        channel.name: float(share) * signal.n_times / signal.n_stored
        for channel, share in zip(signal.channels, shares, strict=True)
        if channel.name in cleaned
    }


def _stretches(workspace: Workspace, run: str, first: int, count: int) -> list[Event]:
    signal, mask = open_mask(workspace, run)
    return [
        Event(
            found["onset"],
            found["duration"],
            "replaced" if found["replaced"] else "left",
            (found["channel"],),
            details={"reason": found["reason"]},
        )
        for found in stretches_of(mask, signal, first, count)
    ]


def artefacts(workspace: Workspace, run: str) -> list[Event]:
    """The first steps and flagged stretches, labelled "step", "replaced" or "left", by time."""
    steps = workspace.runs.events(run)[:MOST_LISTED]
    return sorted([*steps, *_stretches(workspace, run, 0, MOST_LISTED)], key=lambda e: e.onset)


def neighbour(
    workspace: Workspace, run: str, time: float, channel: str, forwards: bool
) -> Event | None:
    """The step or flagged stretch whose middle comes next after a time, or last before it.

    Those at one time come in the order of their channels' names.
    """
    signal, mask = open_mask(workspace, run)
    near = max(mask.count_before(round(time * signal.sfreq)) - MOST_LISTED // 2, 0)
    events = [*workspace.runs.events(run), *_stretches(workspace, run, near, MOST_LISTED)]

    def place(event: Event) -> tuple[float, str]:
        return middle(event), event.channel

    if forwards:
        return min((e for e in events if place(e) > (time, channel)), key=place, default=None)
    return max((e for e in events if place(e) < (time, channel)), key=place, default=None)


def middle(event: Event) -> float:
    """The time that the viewer centres on."""
    return event.onset + event.duration / 2
