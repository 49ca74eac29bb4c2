"""The parameters of artefact removal by decomposition."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ..errors import InputError
from ..params import Params, param

#: Of the network that spares spikes on blinks.
WEIGHTS = Path(__file__).with_name("weights.npz")

METHODS = {
    "rules": "Rule-based",
    "cp": "CP",
    "rcp": "Randomised CP",
    "tucker": "Tucker",
    "parafac2": "PARAFAC2",
    "cmtf": "Coupled EEG and MEG",
    "ica": "ICA",
}
#: The control that the methods are compared with.
RANDOM = "Random factors"

REMOVALS = ("selective", "oblique", "nullspace")

#: The kinds of artefact that are recognised, as `remove` spells them and as a card does.
LABELS = {
    "blinks": "Blink",
    "eyes": "Eye movement",
    "heartbeat": "Heartbeat",
    "muscle": "Muscle",
    "line": "Line noise",
}

_SYNONYMS = {
    "blink": "blinks",
    "eye": "eyes",
    "eye movement": "eyes",
    "eye movements": "eyes",
    "heart": "heartbeat",
    "heartbeats": "heartbeat",
    "line noise": "line",
    "mains": "line",
}


@dataclass(frozen=True)
class DecomposeParams(Params):
    """How a recording is decomposed, and which components are taken out of it.

    Parameters
    ----------
    method : {"rules", "cp", "rcp", "tucker", "parafac2", "cmtf", "ica"}
        "rules" finds blinks and line noise by rules, and splits the rest by CP. The others work
        from their factors alone; "cmtf" couples EEG with MEG.
    rank : int or None
        The number of components; None chooses by the method and the number of channels.
    remove : str
        Labels (blinks, eyes, heartbeat, muscle, line) and component numbers, with commas
        between; or "all", or "none".
    removal : {"auto", "selective", "oblique", "nullspace"}
        How a component is subtracted.
    transform : {"morlet", "stft"}
        The time-frequency transform of the tensor.
    fmin, fmax : float
        The tensor's band, in Hz.
    n_freqs : int
        The tensor's frequencies, spaced evenly in octaves.
    fit_duration : float
        The most seconds of excerpts to fit on.
    tucker : {"hooi", "hosvd"}
        Tucker's algorithm.
    iterations : int
        The most passes of alternating least squares.
    memory : float
        A fit that would need more than this, in MB, is refused.
    seed : int
        The seed of the random start.
    preset : {"standard", "as-published"}
        "as-published" is the thesis's pipeline, in which "rules" means "cp".

    Examples
    --------
    >>> from spikelens import core
    >>> core.DecomposeParams(method="ica", remove="blinks,line").changed()
    {'method': 'ica', 'remove': 'blinks,line'}
    """

    section: ClassVar[str] = "decompose"

    method: str = param(
        "rules",
        "Method",
        "Rules find blinks and line noise, and measure best; CP only splits what they "
        "leave. The others work from their factors alone: CP, randomised CP, Tucker, PARAFAC2, "
        "coupled factorisation of EEG with MEG, or ICA.",
        choices=tuple(METHODS),
        labels=tuple(METHODS.values()),
        primary=True,
        lesson="tensors",
    )
    rank: int | None = param(
        None,
        "Rank",
        "Components to fit. Automatic is 10 for a tensor and 20 for ICA, or fewer on few channels.",
        low=1,
        high=64,
        unset="auto",
        primary=True,
        lesson="tensors",
    )
    remove: str = param(
        "blinks",
        "Remove",
        "Any of blinks, eyes, heartbeat, muscle, line and component numbers, with commas between; "
        "or all, or none.",
        primary=True,
    )
    removal: str = param(
        "auto",
        "Removal",
        "Selective subtracts a component only when and where in frequency it is active; oblique "
        "subtracts it throughout; nullspace is the thesis's orthogonal projection. Auto is "
        "selective, but oblique for ICA and nullspace for a tensor as published.",
        choices=("auto", *REMOVALS),
        labels=("Automatic", "Selective", "Oblique projection", "Null-space projection"),
        primary=True,
    )
    transform: str = param(
        "morlet",
        "Transform",
        "Morlet wavelets shorten as frequency rises; the STFT has one window for all.",
        choices=("morlet", "stft"),
        labels=("Morlet", "STFT"),
        lesson="wavelets",
    )
    fmin: float = param(
        1.0, "Lowest frequency", "Slower drift is kept out of the fit.", unit="Hz", low=0.5, high=30
    )
    fmax: float = param(
        90.0,
        "Highest frequency",
        "The top of the tensor, lowered to what the sampling rate allows.",
        unit="Hz",
        low=5,
        high=500,
    )
    n_freqs: int = param(
        20, "Frequencies", "Rows of the tensor, spaced evenly in octaves.", low=4, high=200
    )
    fit_duration: float = param(
        240.0,
        "Fit on",
        "A longer recording is fitted on excerpts that add up to this, spread over its length.",
        unit="s",
        low=10,
        high=7200,
    )
    tucker: str = param(
        "hooi",
        "Tucker algorithm",
        "HOSVD takes one SVD a mode; HOOI goes on to refine them in turn.",
        choices=("hooi", "hosvd"),
        labels=("HOOI", "HOSVD"),
    )
    iterations: int = param(
        30, "Iterations", "The most passes of alternating least squares.", low=1, high=5000
    )
    memory: float = param(
        1000.0,
        "Memory limit",
        "A fit that would need more is refused before it starts.",
        unit="MB",
        low=10,
        high=1e6,
    )
    seed: int = param(0, "Seed", "The same seed gives the same components.", low=0, high=2**31 - 1)
    preset: str = param(
        "standard",
        "Pipeline",
        "As published is the thesis's pipeline and nothing else: the scalogram, its factors, and "
        "projection by their own spatial factors. It has no rules, so that method then means CP.",
        choices=("standard", "as-published"),
        labels=("Standard", "As published"),
        primary=True,
    )

    @property
    def as_published(self) -> bool:
        """Whether the thesis's pipeline is followed."""
        return self.preset == "as-published"

    @property
    def by_rules(self) -> bool:
        """Whether blinks and line noise are found by rules."""
        return self.method == "rules" and not self.as_published

    @property
    def factorisation(self) -> str:
        """The key in `METHODS` of what factorises the signal, or what the rules leave of it."""
        return "cp" if self.method == "rules" else self.method

    @property
    def title(self) -> str:
        """The method in words."""
        name = METHODS[self.method if self.by_rules else self.factorisation]
        return f"{name} as published" if self.as_published and self.method != "ica" else name

    def check(self) -> None:
        if self.fmax < 2 * self.fmin:
            raise InputError(
                f"The highest frequency ({self.fmax:g} Hz) must be at least twice the lowest "
                f"({self.fmin:g} Hz)."
            )
        parse_choice(self.remove)

    def for_fit(self) -> "DecomposeParams":
        """These parameters without those that can change after the fit."""
        return self.updated({"remove": DecomposeParams.remove, "removal": DecomposeParams.removal})


def method_labels(params: DecomposeParams) -> dict[str, str]:
    """The methods on offer in a pipeline. As published there are no rules: that value means CP."""
    if not params.as_published:
        return METHODS
    hidden = "cp" if params.method == "rules" else "rules"
    labels = METHODS | {"rules": METHODS["cp"]}
    return {method: label for method, label in labels.items() if method != hidden}


def parse_choice(text: str) -> tuple[set[str], set[int]]:
    """The labels and the component numbers (from 1) that a `remove` value names."""
    labels, numbers = set(), set()
    for word in map(str.strip, text.lower().split(",")):
        word = _SYNONYMS.get(word.replace("-", " ").replace("_", " "), word)
        if word in LABELS:
            labels.add(word)
        elif word == "all":
            labels.update(LABELS)
        elif word.isdecimal() and int(word) > 0:
            numbers.add(int(word))
        elif word not in ("", "none"):
            raise InputError(
                f"Cannot remove {word!r}: choose from {', '.join(LABELS)}, all, none, "
                "or component numbers from 1."
            )
    return labels, numbers
