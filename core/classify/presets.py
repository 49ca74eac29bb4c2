"""The features and classifiers by name, and the pipelines that are made of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..errors import InputError

if TYPE_CHECKING:
    from .params import ClassifyParams

FEATURES = {
    "ar": "AR coefficients",
    "band-power": "Band power",
    "bands": "Power in the usual bands",
    "csp": "CSP log-variance",
    "tangent": "Tangent space",
    "motor": "Sensorimotor tangent space",
    "waveform": "Slow waveform",
    "tsfresh": "tsfresh, selected",
    "quantiles": "Quantiles of intervals",
    "scattering": "Scattering feature vector",
    "profile": "Scattering ratios, spectrum and shape",
    "pooled": "Profile, pooled over channels",
    "signature": "Log-signature",
    "raw": "Raw samples",
}
IMAGES = {
    "supplied-image": "Supplied spectrogram",
    "image": "Spectrogram, scaled over the set",
    "own-image": "Spectrogram, scaled by itself",
}
CLASSIFIERS = {
    "linear": "Tuned linear model",
    "logistic": "Logistic regression",
    "lda": "Linear discriminant",
    "svm": "Linear SVM",
    "rbf-svm": "RBF SVM",
    "neural-net": "Small neural net",
    "naive-bayes": "Naive Bayes",
    "forest": "Random forest",
    "extra-trees": "Extra trees",
    "adaboost": "AdaBoost",
    "mlp": "Deep MLP under KL divergence",
}


@dataclass(frozen=True)
class Member:
    """One classifier on one kind of feature.

    An `averaged` member predicts the mean over half-overlapping windows of a trial's context.
    """

    features: str
    classifier: str
    weight: float = 1.0
    averaged: bool = False

    @property
    def title(self) -> str:
        """The member in words."""
        classifier = CLASSIFIERS.get(self.classifier, "Image model")
        return f"{(FEATURES | IMAGES)[self.features]} · {classifier}"

    @property
    def is_deep(self) -> bool:
        """Whether it needs torch."""
        return self.classifier in ("mlp", "image-model")


@dataclass(frozen=True)
class Recipe:
    """A pipeline. Members vote with their probabilities or, if `hard`, with their labels.

    `settings` take the place of parameters that the user left at their defaults. The automatic
    window of a lasting event starts `delay` seconds after its onset. With a `contest`, folds of
    the training trials decide whether the last member gets none, half or all of the weight.
    """

    title: str
    members: tuple[Member, ...]
    hard: bool = False
    settings: tuple[tuple[str, object], ...] = ()
    delay: float = 0.0
    contest: bool = False


_TSFRESH = tuple(Member("tsfresh", c) for c in ("lda", "naive-bayes", "logistic", "forest"))
_IMAGES = tuple(Member(name, "image-model") for name in IMAGES)
_MLP = Member("signature", "mlp", averaged=True)

PRESETS = {
    "rhythm-waveform": Recipe(
        "Rhythms and slow waveform",
        (Member("motor", "linear"), Member("bands", "linear"), Member("waveform", "linear")),
    ),
    "profile-svm": Recipe("Signal profile, RBF SVM", (Member("profile", "rbf-svm"),)),
    "series-blend": Recipe(
        "tsfresh and interval quantiles",
        (*_TSFRESH, Member("quantiles", "extra-trees", 4)),
        settings=(("resampling", "priors"),),
        contest=True,
    ),
    "votes-linear": Recipe("Pooled profile, linear model", (Member("pooled", "linear"),)),
    "csp-lda": Recipe("CSP with LDA", (Member("csp", "lda"),), delay=0.5),
    "tangent-space": Recipe("Motor tangent space", (Member("motor", "logistic"),)),
    "scattering-svm": Recipe("Scattering, RBF SVM", (Member("scattering", "rbf-svm"),)),
    "ecog-vote": Recipe(
        "Saha: AR, band power and CSP vote",
        (Member("ar", "svm"), Member("band-power", "neural-net"), Member("csp", "lda")),
        hard=True,
        settings=(("detrend", True), ("standardise", True), ("csp_filters", 2)),
        delay=0.5,
    ),
    "tsfresh-vote": Recipe(
        "Saha: tsfresh vote", _TSFRESH, hard=True, settings=(("resampling", "both"),)
    ),
    "raw-forest": Recipe(
        "Saha: forest on raw samples",
        (Member("raw", "forest"),),
        settings=(("resampling", "undersample"),),
    ),
    "signature-linear": Recipe(
        "Log-signature, linear model", (Member("signature", "linear", averaged=True),)
    ),
    "signature-mlp": Recipe("Al-Naimi: log-signature MLP", (_MLP,)),
    "images": Recipe("Al-Naimi: image models", _IMAGES),
    "signature-images": Recipe("Al-Naimi: MLP and images mixed", (_MLP, *_IMAGES)),
}

#: For each kind of source, its preset, and the features of a classifier that is chosen alone.
DEFAULTS = {
    "events": ("rhythm-waveform", "motor"),
    "clips": ("profile-svm", "profile"),
    "series": ("series-blend", "tsfresh"),
    "votes": ("votes-linear", "pooled"),
}
_USUAL_CLASSIFIER = {"ar": "svm", "csp": "lda", "quantiles": "extra-trees", "raw": "forest"}


def model_name(params: ClassifyParams, kind: str) -> str:
    """The preset or classifier that the parameters come to for a kind of source."""
    if params.model != "auto":
        return params.model
    if params.features == "auto":
        return DEFAULTS[kind][0]
    if params.features in ("scattering", "profile") and kind != "votes":
        return "rbf-svm"
    return _USUAL_CLASSIFIER.get(params.features, "linear")


def recipe_for(params: ClassifyParams, kind: str, has_spectrograms: bool = False) -> Recipe:
    """The pipeline that the parameters come to for a kind of source."""
    name = model_name(params, kind)
    if name in CLASSIFIERS:
        usual = "signature" if name == "mlp" else DEFAULTS[kind][1]
        member = Member(usual if params.features == "auto" else params.features, name)
        return Recipe(member.title, (member,))
    recipe = PRESETS[name]
    members = [m for m in recipe.members if has_spectrograms or m.features != "supplied-image"]
    if name == "signature-images":
        mix, images = params.deep.mix, members[1:]
        members = [replace(m, weight=(1 - mix) / len(images)) for m in images]
        members = [m for m in (replace(_MLP, weight=mix), *members) if m.weight]
    return replace(recipe, members=tuple(members))


def settled(params: ClassifyParams, kind: str) -> ClassifyParams:
    """The parameters with a preset's own settings in the place of untouched defaults."""
    chosen = params.changed()
    settings = {k: v for k, v in recipe_for(params, kind).settings if k not in chosen}
    if kind == "votes":
        if params.resampling not in ("auto", "none"):
            raise InputError("Resampling needs one label for each trial, and these have votes.")
        settings.pop("resampling", None)
    return params.updated(settings)
