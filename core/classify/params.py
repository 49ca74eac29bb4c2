"""The parameters of trial classification and of the network of trials."""

import re
from dataclasses import dataclass
from typing import ClassVar

from ..errors import InputError
from ..params import Params, param
from ..sensors.montages import TITLES
from .presets import CLASSIFIERS, FEATURES, PRESETS


@dataclass(frozen=True)
class SignatureParams(Params):
    """Log-signatures (Al-Naimi and others)."""

    depth: int = param(
        3, "Depth", "The highest level of iterated integrals.", low=1, high=3, lesson="signatures"
    )
    lead_lag: bool = param(
        False,
        "Triple lead-lag",
        "Three staggered copies of each channel: about 27 times as many terms at depth 3.",
        lesson="signatures",
    )


@dataclass(frozen=True)
class DeepParams(Params):
    """The networks of the optional extra `deep`."""

    epochs: int | None = param(
        None,
        "Epochs",
        "At most. Automatic is 200 for the MLP and 6 for images.",
        low=1,
        high=5000,
        unset="auto",
    )
    image_model: str = param(
        "efficientnet_b0.ra_in1k", "Image model", "A pretrained timm model, fetched on first use."
    )
    image_size: int = param(224, "Image size", "The side of a spectrogram.", low=32, high=512)
    mix: float = param(
        0.15, "Weight of the MLP", "In the mix; the image models share the rest.", low=0, high=1
    )

    def check(self) -> None:
        if not re.fullmatch(r"[a-z0-9_]+(\.[a-z0-9_]+)?", self.image_model):
            raise InputError(
                f"The image model must be a timm name such as resnet18.a1_in1k, "
                f"not {self.image_model!r}."
            )


@dataclass(frozen=True)
class ClassifyParams(Params):
    """How trials are cut, which features and model they get, and how the model is scored.

    Each field's meaning, unit and range is listed by ``spikelens classify --help``.

    Parameters
    ----------
    labels, label_column : str, optional
        The classes to tell apart, with commas between; and the table's column that holds them.
    tmin, tmax : float, optional
        A trial's window, in seconds from its annotation's onset.
    group_by, patients : str
        What no fold may split, and the patient of each recording in turn.
    model, features : str
        A preset, or one classifier with its features. "auto" goes by the kind of source.
    folds, shuffles, max_trials, seed : int
        The most folds; repeats with shuffled labels; trials drawn at random; the random seed.
    detrend, standardise : bool
        Remove each trial's line; give its channels unit variance.
    highpass, lowpass : float, optional
        The band that each trial is filtered to, in Hz.
    montage, resampling : str
        The montage of the trials, and how the training classes are evened out.
    ar_order, power_low, power_high, csp_filters, n_selected
        Settings of single features: AR coefficients, band power (Hz), CSP and tsfresh.
    signature, deep
        Settings of the log-signatures, and of the networks of the optional extra `deep`.

    Examples
    --------
    >>> from spikelens import core
    >>> core.ClassifyParams(model="csp-lda", tmin=0.5, tmax=2.5).changed()
    {'tmin': 0.5, 'tmax': 2.5, 'model': 'csp-lda'}
    """

    section: ClassVar[str] = "classify"

    labels: str | None = param(
        None,
        "Labels",
        "The classes to tell apart, with commas between. Automatic takes all.",
        unset="all",
    )
    tmin: float | None = param(
        None,
        "Window start",
        "From each annotation's onset. Automatic is 0, or −0.25 s for events without a length.",
        unit="s",
        low=-600,
        high=600,
        unset="auto",
        primary=True,
    )
    tmax: float | None = param(
        None,
        "Window end",
        "Automatic is the annotations' length, or 0.75 s for events without one.",
        unit="s",
        low=-600,
        high=600,
        unset="auto",
        primary=True,
    )
    group_by: str = param(
        "auto",
        "Group by",
        "What no fold may split: auto (each recording, or a table's patient or run), a column of "
        "the table, or none.",
    )
    patients: str | None = param(
        None, "Patients", "The patient of each recording in turn, such as a,a,b,b, to group by."
    )
    label_column: str | None = param(
        None,
        "Label column",
        "The table's column of labels. Automatic takes votes, or 'label'.",
        unset="auto",
    )
    max_trials: int | None = param(
        None,
        "Most trials",
        "Draw this many trials at random, for a quick look.",
        low=8,
        unset="all",
    )
    seed: int = param(0, "Seed", "Fixes the folds and all else that is random.", low=0, high=2**31)
    model: str = param(
        "auto",
        "Model",
        "A preset, or one classifier on the chosen features. Auto goes by the kind of source.",
        choices=("auto", *PRESETS, *CLASSIFIERS),
        labels=("Best for the source", *(p.title for p in PRESETS.values()), *CLASSIFIERS.values()),
        primary=True,
    )
    features: str = param(
        "auto",
        "Features",
        "For a single classifier; a preset brings its own.",
        choices=("auto", *FEATURES),
        labels=("The model's own", *FEATURES.values()),
        primary=True,
        lesson="csp",
    )
    folds: int = param(
        10, "Folds", "At most; with fewer groups, each is left out in turn.", low=2, high=100
    )
    shuffles: int = param(
        0, "Shuffles", "Repeat with shuffled labels this often, as a control.", low=0, high=1000
    )
    detrend: bool = param(False, "Detrend", "Remove each trial's line.", lesson="detrending")
    standardise: bool = param(False, "Standardise", "Give each trial's channels unit variance.")
    highpass: float | None = param(
        None, "Band-pass from", "Filter each trial above this.", unit="Hz", low=0.01, unset="off"
    )
    lowpass: float | None = param(
        None, "Band-pass to", "Filter each trial below this.", unit="Hz", low=0.01, unset="off"
    )
    montage: str = param(
        "auto",
        "Montage",
        "Auto is longitudinal bipolar for scalp clips with votes, and else as recorded.",
        choices=("auto", *TITLES),
        labels=("Automatic", *TITLES.values()),
    )
    resampling: str = param(
        "auto",
        "Resampling",
        "Even out the training classes. Both is SMOTE to 1:4, then undersampling to 1:2; priors "
        "reaches 1:2 by Bayes' rule, and keeps every trial.",
        choices=("auto", "none", "smote", "undersample", "both", "priors"),
        labels=("The model's own", "None", "SMOTE", "Undersampling", "Both", "Shift the priors"),
    )
    ar_order: int = param(2, "AR order", "Coefficients for each channel.", low=1, high=32)
    power_low: float = param(8.0, "Band power from", "The band's lower edge.", unit="Hz", low=0)
    power_high: float = param(14.0, "Band power to", "The band's upper edge.", unit="Hz", low=0)
    csp_filters: int = param(
        4, "CSP filters", "Spatial filters to keep.", low=1, high=32, lesson="csp"
    )
    n_selected: int = param(
        16, "tsfresh features", "How many are kept, by their p-values.", low=1, high=1000
    )
    signature: SignatureParams = param(SignatureParams(), "Log-signatures", "The path's terms.")
    deep: DeepParams = param(DeepParams(), "Deep models", "The MLP and the image models.")

    def check(self) -> None:
        for what, low, high in (
            ("window", self.tmin, self.tmax),
            ("band-pass", self.highpass, self.lowpass),
            ("band of the band power", self.power_low, self.power_high),
        ):
            if low is not None and high is not None and low >= high:
                raise InputError(f"The {what} must end after it starts, not {low:g} to {high:g}.")
        if self.model in PRESETS and self.features != "auto":
            raise InputError(
                f"The preset {self.model} brings its own features. Set the features to auto, or "
                f"choose one classifier: {', '.join(CLASSIFIERS)}."
            )


@dataclass(frozen=True)
class ApplyParams(Params):
    """Running a model along a recording."""

    step: float | None = param(
        None,
        "Step",
        "Between windows. Automatic is half a window.",
        unit="s",
        low=0.001,
        unset="auto",
    )


@dataclass(frozen=True)
class NetworkParams(Params):
    """The graph of trials (Saha, Mukhopadhyay and Dhandapani)."""

    section: ClassVar[str] = "network"

    distance: str = param(
        "euclidean",
        "Distance",
        "Between the trials' features.",
        choices=("euclidean", "cosine", "correlation"),
        labels=("Euclidean", "Cosine", "Correlation"),
        primary=True,
    )
    limit: float | None = param(
        None,
        "Limit",
        "Trials closer than this are joined. Automatic gives about eight neighbours each.",
        low=0,
        unset="auto",
        primary=True,
    )
    search: bool = param(
        False,
        "Greedy search (exploratory)",
        "Add features while Kendall's τ rises. It sees every label, so it proves nothing.",
        primary=True,
    )
    seed: int = param(0, "Seed", "Fixes k-means and the shuffles.", low=0, high=2**31)
