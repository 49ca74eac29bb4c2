"""Parameters of spike detection."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ..errors import InputError
from ..params import Params, param
from ..scattering.params import ScatterParams

KINDS = ("scalp", "depth", "grid", "meg")
#: What `benchmarks/fit_detector.py` writes. Its digest is part of a stored result's key.
WEIGHTS = Path(__file__).with_name("weights.npz")


@dataclass(frozen=True)
class DetectParams(Params):
    """How spikes are found.

    Parameters
    ----------
    threshold : float
        Candidates that score at least this, from 0 to 1, are called spikes. Scores do not depend
        on it.
    kind : {"auto", "scalp", "depth", "grid", "meg"}
        The kind of sensors. "auto" works it out from types, names and positions; in a recording
        of several kinds, any other choice searches only that kind.
    method : {"default", "lx", "paper"}
        "lx" thresholds Lx against each channel's own background, and has no fitted weights.
        "paper" is the clustering of Lx as Balestriero and Aazhang published it.
    paper, lx : ScatterParams
        p, J, Q and the rest, each for the method of its name only.

    Examples
    --------
    >>> from spikelens.core import DetectParams
    >>> DetectParams(threshold=0.7).changed()
    {'threshold': 0.7}
    """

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
        "The fitted detector; a threshold on Lx, which follows p, J and Q; or the clustering of Lx "
        "as Balestriero and Aazhang published it",
        choices=("default", "lx", "paper"),
        labels=("Fitted", "Lx", "As published"),
        lesson="lx",
    )
    paper: ScatterParams = param(
        ScatterParams(), "Scattering", "p, J, Q and the rest, for the method as published"
    )
    lx: ScatterParams = param(
        ScatterParams(), "Scattering", "p, J, Q and the rest, for the lx method"
    )

    def check(self) -> None:
        for name, values in (("paper", self.paper), ("lx", self.lx)):
            if self.method != name and (changed := values.changed()):
                raise InputError(
                    f"{name}.{next(iter(changed))} has no effect unless the method is {name}."
                )
