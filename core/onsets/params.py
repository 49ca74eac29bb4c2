"""The parameters of onset detection."""

from dataclasses import dataclass
from typing import ClassVar, Self

from ..errors import InputError
from ..params import Params, param

#: The default threshold. The learnt score is scaled so that its best operating point lies here.
THRESHOLD = 3.5


@dataclass(frozen=True)
class OnsetParams(Params):
    """The settings of the seizure alarm, and of θ and Lx in their sliding window.

    Parameters
    ----------
    threshold : float
        The score that raises an alarm, from 1.2 to 12. Higher is stricter.
    window, step : float
        The seconds that θ and Lx describe, and the seconds between windows.
    method : {"sustained", "paper"}
        The learnt score, or the paper's threshold on the energy of Lx.
    sustain : float
        The seconds that activity must last.
    baseline : float
        The seconds of the past that each channel is compared with.
    merge : float
        Activity that returns within this many seconds belongs to the same event. After an event
        of the learnt score that is under 20 s, such as an absence, it must return in half of them.
    p : float
        The exponent of ρ, which makes Lx sparse.
    highest : float
        The fastest wavelet of θ and Lx, in Hz.

    References
    ----------
    Balestriero and Aazhang, "Robust Unsupervised Transient Detection With Invariant Representation
    based on the Scattering Network", section IV-B.

    Examples
    --------
    >>> from spikelens.core import OnsetParams
    >>> OnsetParams(threshold=5).changed()
    {'threshold': 5.0}
    """

    section: ClassVar[str] = "onsets"

    threshold: float = param(
        THRESHOLD,
        "Threshold",
        "The alarm sounds at this score. Background is about 1; higher is stricter and later.",
        unit="×",
        low=1.2,
        high=12,
        primary=True,
    )
    window: float = param(
        60.0,
        "Window",
        "The stretch of the past that θ and Lx describe.",
        unit="s",
        low=10,
        high=600,
        lesson="eigenvalues",
    )
    step: float = param(
        2.0,
        "Step",
        "The time between windows of θ and Lx. The learnt score comes every second.",
        unit="s",
        low=0.5,
        high=30,
    )
    method: str = param(
        "sustained",
        "Alarm on",
        "A score learnt from real seizures, or the paper's threshold on Lx energy.",
        choices=("sustained", "paper"),
        labels=("Learnt score", "Lx energy"),
    )
    sustain: float = param(
        4.0,
        "Sustained for",
        "Activity must last this long to raise an alarm: shorter is quicker, and more often false.",
        unit="s",
        low=1,
        high=60,
        primary=True,
    )
    baseline: float = param(
        300.0,
        "Baseline",
        "The stretch of the past that each channel is compared with.",
        unit="s",
        low=30,
        high=3600,
    )
    merge: float = param(
        20.0,
        "Merge within",
        "Activity that returns this soon is the same event; half as soon after one under 20 s.",
        unit="s",
        low=0,
        high=600,
    )
    p: float = param(
        2.0,
        "Exponent p",
        "Above 1 only clear transients remain in Lx; below 1 the background grows.",
        low=0.25,
        high=6,
        lesson="lx",
    )
    highest: float = param(
        32.0,
        "Highest wavelet",
        "θ and Lx reach up to this frequency, if the rate allows. The alarm stops at 32 Hz.",
        unit="Hz",
        low=32,
        high=512,
        lesson="wavelets",
    )

    def check(self) -> None:
        """Windows must leave no sample out."""
        if self.step > self.window:
            raise InputError(
                f"The step, {self.step:g} s, must not be longer than the window, {self.window:g} s."
            )

    def of_score(self) -> Self:
        """A copy with fixed values for what only turns scores into alarms: a cache key."""
        return self.updated({"threshold": THRESHOLD, "merge": OnsetParams.merge})
