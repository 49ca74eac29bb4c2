"""The features and classifiers by name, and the pipelines that are made of them."""

from dataclasses import dataclass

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
