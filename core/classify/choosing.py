"""The pipeline that a user's parameters come to, for each kind of source."""

from dataclasses import replace

from ..errors import InputError
from .params import ClassifyParams
from .presets import CLASSIFIERS, PRESETS, Member, Recipe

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
        members = [m for m in (replace(recipe.members[0], weight=mix), *members) if m.weight]
    return replace(recipe, members=tuple(members))


def with_preset_settings(params: ClassifyParams, kind: str) -> ClassifyParams:
    """The parameters with a preset's own settings in the place of untouched defaults."""
    chosen = params.changed()
    settings = {k: v for k, v in recipe_for(params, kind).settings if k not in chosen}
    if kind == "votes":
        if params.resampling not in ("auto", "none"):
            raise InputError("Resampling needs one label for each trial, and these have votes.")
        settings.pop("resampling", None)
    return params.updated(settings)
