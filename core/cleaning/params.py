"""The parameters of each cleaning stage."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from ..artefacts.params import DecomposeParams
from ..errors import InputError
from ..params import Params, param

#: The report's six stages, in the order in which they run.
CORE_STAGES = ("steps", "ringing", "detrend", "outliers", "inpaint", "reref")
STAGES = (*CORE_STAGES, "components", "line", "bandpass")


@dataclass(frozen=True)
class StepParams(Params):
    """Abrupt, lasting changes of level."""

    enabled: bool = param(True, "Remove steps", "Take out abrupt, lasting changes of level.")
    threshold: float = param(
        5.0,
        "Smallest step",
        "How far the level must jump, against the signal's spread on both sides.",
        unit="SD",
        low=1,
        high=1000,
        lesson="steps",
    )
    guard: float = param(
        1.0, "Guard", "How long the level must hold on each side.", unit="s", low=0.05, high=10
    )
    search: str = param(
        "local",
        "Search",
        "Try every local jump, or only the best split of each stretch, recursively, as published.",
        choices=("local", "recursive"),
        labels=("Local", "Recursive"),
    )
    depth: int = param(6, "Depth", "Levels of the recursive search.", low=1, high=12)


@dataclass(frozen=True)
class RingingParams(Params):
    """A filter's response to each step."""

    enabled: bool = param(True, "Remove ringing", "Subtract a filter's response to each step.")
    duration: float = param(
        0.6,
        "Length",
        "The stretch after a step that is fitted; never under 100 samples.",
        unit="s",
        low=0.01,
        high=5,
        lesson="steps",
    )
    order: int = param(8, "Filter order", "The most poles that a response has.", low=2, high=16)
    threshold: float = param(
        5.0,
        "Smallest ringing",
        "How clearly a resonance must stand out from the background.",
        unit="SD",
        low=3,
        high=100,
    )


@dataclass(frozen=True)
class DetrendParams(Params):
    """Slow drift."""

    enabled: bool = param(True, "Detrend", "Subtract slow drift, fitted around any glitches.")
    order: int = param(
        6,
        "Order",
        "How many times the trend can bend in a window.",
        low=0,
        high=30,
        primary=True,
        lesson="detrending",
    )
    window: float | None = param(
        20.0,
        "Window",
        "The length of the overlapping fits; none fits each unbroken stretch whole.",
        unit="s",
        low=1,
        high=3600,
        unset="whole",
    )
    basis: str = param(
        "polynomial",
        "Basis",
        "What the trend is made of.",
        choices=("polynomial", "sinusoid"),
        labels=("Polynomials", "Sinusoids"),
    )
    threshold: float = param(
        3.0,
        "Threshold",
        "Samples further than this from the trend are left out of the next fit.",
        unit="SD",
        low=1,
        high=100,
    )
    iterations: int = param(4, "Fits", "One fit is plain least squares.", low=1, high=50)


@dataclass(frozen=True)
class OutlierParams(Params):
    """Artefacts on single electrodes."""

    enabled: bool = param(
        True, "Find outliers", "Flag what one electrode shows and the others cannot account for."
    )
    threshold: float = param(
        3.0,
        "Threshold",
        "How far a channel must depart from what the others predict.",
        unit="SD",
        low=1,
        high=20,
        primary=True,
        lesson="outliers",
    )
    keep_spikes: bool = param(
        True,
        "Keep spikes",
        "Spare discharges, by their field on the scalp and their shape in depth.",
        primary=True,
        lesson="outliers",
    )
    iterations: int = param(3, "Rounds", "The most rounds of flagging.", low=1, high=50)


@dataclass(frozen=True)
class InpaintParams(Params):
    """Rebuilding flagged and missing samples."""

    enabled: bool = param(
        True, "Inpaint", "Rebuild flagged and missing samples from the other channels."
    )
    min_good: float = param(
        50.0,
        "Good channels needed",
        "Where fewer channels are good, samples are marked and left as they are.",
        unit="%",
        low=1,
        high=100,
        lesson="outliers",
    )


@dataclass(frozen=True)
class RerefParams(Params):
    """The robust average reference."""

    enabled: bool = param(True, "Re-reference", "Subtract the mean of the good channels.")
    scope: str = param(
        "auto",
        "Channels",
        "Auto leaves out MEG, bipolar channels, and fewer than 32 intracranial contacts.",
        choices=("auto", "all"),
        labels=("Auto", "All"),
    )


@dataclass(frozen=True)
class ComponentParams(DecomposeParams):
    """Blinks and other artefacts that many channels share."""

    enabled: bool = param(
        False, "Remove components", "Take out blinks or other artefacts by decomposition."
    )


@dataclass(frozen=True)
class LineParams(Params):
    """Mains interference."""

    enabled: bool = param(False, "Remove line noise", "Notch out the mains and its harmonics.")
    frequency: float | None = param(
        None,
        "Mains",
        "Left empty, the stronger of 50 and 60 Hz.",
        unit="Hz",
        low=10,
        high=1000,
        unset="auto",
        primary=True,
    )
    width: float = param(1.0, "Width", "The width of each notch.", unit="Hz", low=0.1, high=10)
    harmonics: int = param(5, "Harmonics", "How many notches, the mains included.", low=1, high=40)


@dataclass(frozen=True)
class BandpassParams(Params):
    """A zero-phase Butterworth filter."""

    enabled: bool = param(False, "Band-pass", "Keep one band of frequencies, without delay.")
    low: float | None = param(
        0.5, "From", "The high-pass edge, or none.", unit="Hz", low=0.05, high=1e5, unset="off"
    )
    high: float | None = param(
        70.0, "To", "The low-pass edge, or none.", unit="Hz", low=0.5, high=1e5, unset="off"
    )

    def check(self) -> None:
        if self.low and self.high and self.low >= self.high:
            raise InputError(
                f"The band-pass must start below its end, not run from {self.low:g} to "
                f"{self.high:g} Hz."
            )


@dataclass(frozen=True)
class CleanParams(Params):
    """Robust cleaning after de Cheveigné and Arzounian (2018), then optional filters.

    Each stage has a group of parameters with an `enabled` switch. They run in the order below.

    Parameters
    ----------
    steps : StepParams
        Lasting changes of level: the smallest (SD), and how long a level must hold (s).
    ringing : RingingParams
        A filter's response to each step: the length fitted (s), and the filter's order.
    detrend : DetrendParams
        Slow drift: the basis, its order, and the length of the overlapping windows (s).
    outliers : OutlierParams
        Artefacts on single electrodes: the threshold (SD), and whether discharges are kept.
    inpaint : InpaintParams
        Rebuilding flagged and missing samples: the share of channels that must be good (%).
    reref : RerefParams
        The robust average reference, and which channels get it.
    components : ComponentParams
        Blinks and other shared artefacts, as `decompose` removes them. Off by default.
    line : LineParams
        Notches at the mains and its harmonics (Hz). Off by default.
    bandpass : BandpassParams
        A zero-phase Butterworth filter (Hz). Off by default.

    Examples
    --------
    >>> from spikelens import core
    >>> params = core.CleanParams.from_dict({"outliers.threshold": 4, "reref.enabled": False})
    >>> params.stages
    ['steps', 'ringing', 'detrend', 'outliers', 'inpaint']
    >>> params.only(["detrend", "line"]).stages
    ['detrend', 'line']
    """

    section: ClassVar[str] = "clean"
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        "As published": {
            "steps.search": "recursive",
            "ringing.duration": 0.042,
            "detrend.order": 10,
            "detrend.window": None,
            "outliers.threshold": 2.0,
            "outliers.keep_spikes": False,
            "outliers.iterations": 20,
            "reref.scope": "all",
        }
    }

    steps: StepParams = param(StepParams(), "Steps", "Abrupt, lasting changes of level.")
    ringing: RingingParams = param(RingingParams(), "Ringing", "A filter's response to a step.")
    detrend: DetrendParams = param(DetrendParams(), "Detrend", "Slow drift.")
    outliers: OutlierParams = param(
        OutlierParams(), "Outliers", "Artefacts on single electrodes.", primary=True
    )
    inpaint: InpaintParams = param(InpaintParams(), "Inpaint", "Rebuild what was flagged.")
    reref: RerefParams = param(RerefParams(), "Re-reference", "The robust average reference.")
    components: ComponentParams = param(ComponentParams(), "Components", "Blinks and the like.")
    line: LineParams = param(LineParams(), "Line noise", "Mains interference.")
    bandpass: BandpassParams = param(BandpassParams(), "Band-pass", "A zero-phase filter.")

    @property
    def stages(self) -> list[str]:
        """The stages that are switched on, in order."""
        return [name for name in STAGES if getattr(self, name).enabled]

    def only(self, stages: Iterable[str]) -> Self:
        """A copy with exactly these stages switched on."""
        wanted = list(stages)
        for name in wanted:
            if name not in STAGES:
                raise InputError(f"There is no stage {name!r}; choose from {', '.join(STAGES)}.")
        return self.updated({f"{name}.enabled": name in wanted for name in STAGES})
