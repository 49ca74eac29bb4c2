"""The fitted steps between a block and a classifier. They see training trials only."""

from typing import Any, Self

import numpy as np
from scipy import stats
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.impute import SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from ..errors import InputError
from .params import ClassifyParams
from .trials import Floats, Rows

#: Covariances of more channels are reduced to this many principal components.
MAX_COMPONENTS = 64
#: Standardised features are held within this many deviations, so that one artefact is no outlier.
SCALED_LIMIT = 6.0
RESAMPLINGS = ("smote", "undersample", "both")


def steps_for(name: str, shape: tuple[int, ...], params: ClassifyParams) -> Pipeline:
    """The steps that turn a block, each trial of which has `shape`, into vectors."""
    if name in ("csp", "tangent", "motor"):
        return _spatial_steps(name, shape[-1], params)
    steps = [SimpleImputer(strategy="median", keep_empty_features=True), BoundedScaler()]
    return make_pipeline(*steps, *[MostRelevant(params.n_selected)] * (name == "tsfresh"))


def _spatial_steps(name: str, n_channels: int, params: ClassifyParams) -> Pipeline:
    from pyriemann.spatialfilters import CSP
    from pyriemann.tangentspace import TangentSpace

    if name != "csp":
        return make_pipeline(Subspace(), TangentSpace())
    if n_channels < 2:
        raise InputError("CSP needs two channels or more. Choose other features.")
    return make_pipeline(Subspace(), CSP(min(params.csp_filters, n_channels)), BoundedScaler())


class Subspace(TransformerMixin, BaseEstimator):
    """Covariances within their strongest principal components; a missing one becomes the mean."""

    def fit(self, covariances: Floats, y: Any = None) -> Self:
        known = covariances[np.isfinite(covariances).all(axis=(1, 2))]
        if not len(known):
            raise InputError("All trials are flat.")
        self.mean_ = known.mean(axis=0)
        self.basis_ = np.eye(len(self.mean_))
        if len(self.mean_) > MAX_COMPONENTS:
            self.basis_ = np.linalg.eigh(self.mean_)[1][:, -MAX_COMPONENTS:]
        return self

    def transform(self, covariances: Floats) -> Floats:
        filled = np.where(np.isnan(covariances), self.mean_, covariances)
        return np.asarray(self.basis_.T @ filled @ self.basis_ / self.mean_.diagonal().mean())


class BoundedScaler(StandardScaler):
    """Centre and scale, then clip."""

    def transform(self, features: Floats, copy: bool | None = None) -> Floats:
        return np.asarray(np.clip(super().transform(features, copy), -SCALED_LIMIT, SCALED_LIMIT))


class MostRelevant(TransformerMixin, BaseEstimator):
    """The features with the lowest p-values in tsfresh's Mann-Whitney test.

    With several classes each is tested against the rest, and they take turns to choose.
    """

    def __init__(self, count: int = 16) -> None:
        self.count = count

    def fit(self, features: Floats, y: Rows) -> Self:
        varying = np.flatnonzero(np.ptp(features, axis=0) > 0)
        x, rankings = features[:, varying], []
        for label in np.unique(y):
            test = stats.mannwhitneyu(x[y == label], x[y != label], method="asymptotic")
            rankings.append(varying[np.argsort(test.pvalue, kind="stable")])
        in_turns = np.array(rankings).T.ravel().tolist()
        self.columns_ = np.array(list(dict.fromkeys(in_turns))[: self.count] or [0])
        return self

    def transform(self, features: Floats) -> Floats:
        return features[:, self.columns_]


def prior_shift(labels: Rows, n_classes: int) -> tuple[float, ...]:
    """The factors that make each class at least half as likely as the commonest."""
    counts = np.maximum(np.bincount(labels, minlength=n_classes), 1)
    return tuple(np.maximum(counts.max() / 2 / counts, 1).tolist())


def resample(features: Floats, labels: Rows, how: str, seed: int) -> tuple[Floats, Rows]:
    """Even out the classes by SMOTE, by undersampling, or by both in the report's proportions."""
    if how in ("smote", "both"):
        features, labels = _oversample(features, labels, 0.25 if how == "both" else 1, seed)
    if how in ("undersample", "both"):
        features, labels = _undersample(features, labels, 2 if how == "both" else 1, seed)
    return features, labels


def _oversample(features: Floats, labels: Rows, share: float, seed: int) -> tuple[Floats, Rows]:
    from imblearn.over_sampling import SMOTE

    counts = np.bincount(labels)
    goal = int(share * counts.max())
    wanted = {label: goal for label, count in enumerate(counts) if 1 < count < goal}
    if not wanted:
        return features, labels
    neighbours = int(min(5, counts[list(wanted)].min() - 1))
    smote = SMOTE(sampling_strategy=wanted, k_neighbors=neighbours, random_state=seed)
    features, labels = smote.fit_resample(features, labels)
    return features, labels


def _undersample(features: Floats, labels: Rows, ratio: int, seed: int) -> tuple[Floats, Rows]:
    from imblearn.under_sampling import RandomUnderSampler

    counts = np.bincount(labels)
    most = ratio * int(counts[counts > 0].min())
    most = max(most, int(counts.max()) // 2) if ratio > 1 else most  # SMOTE skips a lone trial
    wanted = {label: min(int(count), most) for label, count in enumerate(counts) if count}
    sampler = RandomUnderSampler(sampling_strategy=wanted, random_state=seed)
    features, labels = sampler.fit_resample(features, labels)
    return features, labels
