"""Parameters of spike detection."""

from dataclasses import dataclass
from typing import ClassVar

from ..params import Params, param

KINDS = ("scalp", "depth", "grid", "meg")


@dataclass(frozen=True)
class DetectParams(Params):
    """How spikes are found. Scores do not depend on `threshold`, which only sets the labels."""

    section: ClassVar[str] = "detect"

    threshold: float = param(
        0.5,
        "Threshold",
        "Candidates that score at least this are called spikes",
        low=0.0,
        high=1.0,
        primary=True,
    )
    kind: str = param(
        "auto",
        "Recording",
        "The kind of electrodes or sensors; auto works it out from types, names and positions",
        choices=("auto", *KINDS),
        labels=("Automatic", "Scalp", "Depth", "Grid or strip", "MEG"),
        primary=True,
    )
    method: str = param(
        "default",
        "Method",
        "The two-stage detector, or the clustering of Lx as Balestriero and Aazhang published it",
        choices=("default", "paper"),
        labels=("Two stages", "As published"),
        lesson="lx",
    )
