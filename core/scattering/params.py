"""The parameters of the scattering method."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

from ..params import Params, param

#: The parameters that each stage adds to those of the stages before it.
_STAGES = {
    "transform": ("j1", "q1", "j2", "q2", "averaging", "all_paths"),
    "background": ("quantile", "median_window"),
    "reduction": ("p", "reduction", "bands"),
    "states": ("cluster_on", "standardise", "k"),
}


@dataclass(frozen=True)
class ScatterParams(Params):
    """From a signal to S2, Rx, Lx and the clustered states.

    Parameters
    ----------
    p : float
        The exponent of ρ, from 0.1 to 6. Above 1 only clear transients remain.
    j1, j2 : int | None
        Octaves that each layer spans, from Nyquist down. None reaches about 1 Hz.
    q1, q2 : int
        Wavelets an octave in each layer.
    averaging : float
        The width of the low-pass φ in seconds, and about the time between frames.
    reduction : {"pca", "max"}
        How Rx is reduced over λ1: by its first principal component, or by its maximum.
    quantile : float
        The quantile of each path that is its background m; 0.5 is the median.
    median_window : float | None
        Seconds over which m and the rescaling are taken. None takes the whole signal.
    bands : int
        The number of bands of λ1 that are reduced apart.
    cluster_on : {"lx", "scattering"}
        What the states are clusters of: Lx, or S1 and S2 as a control.
    standardise : bool
        Cluster each λ2 of Lx in its own standard deviations.
    k : int | None
        The number of states, up to 6. None chooses it by silhouette.
    all_paths : bool
        False leaves out the weak paths whose λ2 is faster than their λ1.

    Notes
    -----
    J counts down from Nyquist, so a small J misses the spike band. The paper prints
    (J, Q) = (2, 10), which does; its text describes (10, 2), the default at 1 kHz.

    References
    ----------
    Balestriero R, Aazhang B. Robust unsupervised transient detection with invariant
    representation based on the scattering network.

    Examples
    --------
    >>> from spikelens import core
    >>> core.ScatterParams(p=3, q1=4).changed()
    {'p': 3.0, 'q1': 4}
    """

    section: ClassVar[str] = "scatter"
    presets: ClassVar[dict[str, dict[str, int]]] = {
        "As published": {"standardise": False},
        "As published, J and Q as printed": {
            "standardise": False,
            "j1": 2,
            "q1": 10,
            "j2": 2,
            "q2": 10,
        },
    }

    p: float = param(
        2.0,
        "Exponent p",
        "Above 1 only clear transients remain; below 1 the background grows.",
        low=0.1,
        high=6,
        primary=True,
        lesson="lx",
    )
    j1: int | None = param(
        None,
        "Octaves J1",
        "Octaves of the first layer, from Nyquist down. Automatic reaches about 1 Hz.",
        low=1,
        high=16,
        primary=True,
        unset="auto",
        lesson="wavelets",
    )
    q1: int = param(
        2, "Per octave Q1", "Wavelets an octave in the first layer.", low=1, high=16, primary=True
    )
    j2: int | None = param(
        None,
        "Octaves J2",
        "Octaves of the second layer, from Nyquist down. Automatic reaches about 1 Hz.",
        low=1,
        high=16,
        primary=True,
        unset="auto",
    )
    q2: int = param(
        2, "Per octave Q2", "Wavelets an octave in the second layer.", low=1, high=16, primary=True
    )
    averaging: float = param(
        0.032,
        "Averaging time",
        "Width of the low-pass φ, and about the time between frames.",
        unit="s",
        low=0.002,
        high=10,
        primary=True,
        lesson="scattering",
    )
    reduction: str = param(
        "pca",
        "Reduction over λ1",
        "The first principal component, or the maximum at each time.",
        choices=("pca", "max"),
        labels=("PCA", "Max-pooling"),
        primary=True,
        lesson="invariance",
    )
    quantile: float = param(
        0.5,
        "Threshold m",
        "The quantile of each path under which ρ gives zero; 0.5 is the median.",
        low=0,
        high=0.99,
        lesson="lx",
    )
    median_window: float | None = param(
        None,
        "Moving median",
        "Take m and the rescaling from a moving window this long, not from the whole signal.",
        unit="s",
        low=1,
        high=3600,
        unset="off",
    )
    bands: int = param(
        1,
        "Bands of λ1",
        "Reduce this many bands of λ1 apart, for local and not global frequency invariance.",
        low=1,
        high=8,
        lesson="invariance",
    )
    cluster_on: str = param(
        "lx",
        "Cluster on",
        "Lx, or the plain scattering coefficients as a control.",
        choices=("lx", "scattering"),
        labels=("Lx", "Plain scattering"),
        lesson="states",
    )
    standardise: bool = param(
        True,
        "Standardise Lx",
        "Cluster each λ2 in its own standard deviations, so that slow λ2 do not dominate.",
    )
    k: int | None = param(
        None,
        "States k",
        "The number of states. Automatic goes by silhouette. If it is set, the Lx detector takes "
        "the weakest state as its background.",
        low=1,
        high=6,
        unset="auto",
        lesson="states",
    )
    all_paths: bool = param(
        True, "All paths", "Off leaves out the weak paths with λ2 faster than λ1, to save time."
    )

    @property
    def sets_states(self) -> bool:
        """Whether a parameter of the states is set. `lx` then takes the weakest as background."""
        return any(name in _STAGES["states"] for name in self.changed())

    def up_to(self, stage: str) -> "ScatterParams":
        """A copy with defaults for what comes after a stage, such as "transform": a cache key."""
        return _made_of(tuple((name, getattr(self, name)) for name in self.names_up_to(stage)))

    @staticmethod
    def names_up_to(stage: str) -> list[str]:
        """The parameters that a stage depends on."""
        stages = list(_STAGES)
        return [name for s in stages[: stages.index(stage) + 1] for name in _STAGES[s]]


@lru_cache(256)
def _made_of(values: tuple[tuple[str, object], ...]) -> ScatterParams:
    """A redraw asks for a dozen cache keys, and validating each anew would show."""
    return ScatterParams.from_dict(dict(values))
