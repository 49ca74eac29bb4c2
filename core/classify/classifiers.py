"""scikit-learn's classifiers, fitted on labels or on distributions of votes."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import AdaBoostClassifier, ExtraTreesClassifier, RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC
from sklearn.utils.validation import has_fit_parameter

from ..errors import InputError
from .folds import inner_splits
from .metrics import kl_divergence
from .params import ClassifyParams
from .portable import Chain
from .presets import Member
from .steps import RESAMPLINGS, resample, steps_for
from .trials import Floats, Trials

#: The linear model's C, in units of one over the features' total variance; strongest penalty first.
_STRENGTHS = (0.1, 1.0, 10.0, 100.0, 1000.0)
#: Takes an SVM's margin of ±1 to a probability of 0.95.
MARGIN_GAIN = 3.0


@dataclass
class Shallow:
    """Fitted steps and a fitted classifier. `curves` are losses by iteration, where it has any."""

    steps: Pipeline | Chain
    estimator: Any
    n_classes: int
    curves: dict[str, list[float]] = field(default_factory=dict)

    def predict(self, values: Floats) -> Floats:
        """Probabilities, (n_trials, n_classes), from rows of the member's block."""
        return _probabilities(self.estimator, self.steps.transform(values), self.n_classes)


def fit_shallow(member: Member, values: Floats, trials: Trials, params: ClassifyParams) -> Shallow:
    """Fit on training `trials`, whose features are `values`."""
    labels, targets = trials.labels, trials.targets
    steps = steps_for(member.features, values.shape[1:], params)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "Convergence not reached|Only one sample|The number of u")
        features = steps.fit_transform(values, labels)
        if not np.ptp(features, axis=0).any():
            raise InputError("The features are the same in every trial. Are the signals flat?")
        tuned = _tuned_c(features, trials, params.seed) if member.classifier == "linear" else 1.0
        if params.resampling in RESAMPLINGS:
            features, labels = resample(features, labels, params.resampling, params.seed)
            targets = np.eye(len(trials.classes))[labels]
        estimator = _estimator(member.classifier, features.shape, tuned, params.seed)
        _fit(estimator, features, targets)
    losses = [float(loss) for loss in getattr(estimator, "loss_curve_", ())]
    return Shallow(steps, estimator, len(trials.classes), {"training": losses} if losses else {})


def _estimator(name: str, shape: tuple[int, ...], c: float, seed: int) -> Any:
    return {
        "linear": lambda: LogisticRegression(C=c, max_iter=300),
        "logistic": lambda: LogisticRegression(max_iter=300),
        "lda": lambda: _discriminant(*shape),
        "svm": lambda: OneVsRestClassifier(SVC(kernel="linear", max_iter=10**6)),
        "rbf-svm": lambda: OneVsRestClassifier(SVC(C=10)),
        "neural-net": lambda: MLPClassifier((32,), alpha=1, max_iter=400, random_state=seed),
        "naive-bayes": GaussianNB,
        "forest": lambda: RandomForestClassifier(128, max_depth=3, random_state=seed),
        "extra-trees": lambda: ExtraTreesClassifier(100, max_features=0.1, random_state=seed),
        "adaboost": lambda: AdaBoostClassifier(random_state=seed),
    }[name]()


def _discriminant(n_trials: int, n_features: int) -> Any:
    """Plain LDA where trials abound, else with a shrunk covariance."""
    if n_trials > 4 * n_features:
        return LinearDiscriminantAnalysis()
    if n_features <= 1000:
        return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    reduction = PCA(min(n_trials, 1000), svd_solver="full")
    return make_pipeline(reduction, LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.5))


def _fit(estimator: Any, features: Floats, targets: Floats) -> Any:
    """Each trial enters once for each class that it has votes for, weighted by their share.

    For logistic regression that minimises the KL divergence. A classifier that takes no weights
    gets the class with most votes.
    """
    rows, labels = np.nonzero(targets)
    if len(rows) > len(targets) and has_fit_parameter(estimator, "sample_weight"):
        return estimator.fit(features[rows], labels, sample_weight=targets[rows, labels])
    return estimator.fit(features, targets.argmax(axis=1))


def _tuned_c(features: Floats, trials: Trials, seed: int) -> float:
    """The C with the lowest KL divergence in folds of the training trials."""
    features = _compact(features.astype(np.float64))
    choices = np.array(_STRENGTHS) / features.var(axis=0).sum()
    losses, splits = np.zeros(len(choices)), inner_splits(trials, seed)
    for train, test in splits:
        estimator = LogisticRegression(max_iter=100, tol=1e-3, warm_start=True)
        for index, c in enumerate(choices):
            _fit(estimator.set_params(C=c), features[train], trials.targets[train])
            found = _probabilities(estimator, features[test], len(trials.classes))
            losses[index] += kl_divergence(trials.targets[test], found).sum()
    return float(choices[losses.argmin() if splits else len(choices) // 2])


def _compact(features: Floats) -> Floats:
    """The same points in at most n_trials coordinates, which an L2 penalty cannot tell apart."""
    if features.shape[1] <= len(features):
        return features
    values, vectors = np.linalg.eigh(features @ features.T)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))


def _probabilities(estimator: Any, features: Floats, n_classes: int) -> Floats:
    if hasattr(estimator, "predict_proba"):
        found = estimator.predict_proba(features)
    else:
        margins = estimator.decision_function(features)
        margins = np.column_stack([-margins, margins]) / 2 if margins.ndim == 1 else margins
        found = softmax(MARGIN_GAIN * margins, axis=1)
    full = np.zeros((len(features), n_classes))
    full[:, list(estimator.classes_)] = found
    return full
