"""Experiments on two kinds of feature."""

import numpy as np

from ..classify.signatures import log_signature, term_names
from ..recording import Signal
from . import params
from .exhibit import Exhibit, Panel


def csp(chosen: params.Csp) -> Exhibit:
    """A weak, telling source under a strong one. Half the trials fit, and half test."""
    from pyriemann.spatialfilters import CSP
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    rng, labels = np.random.default_rng(0), np.arange(200) % 2
    background = 6 * np.exp(0.4 * rng.standard_normal(len(labels)))
    gains = np.column_stack([np.where(labels, 1.0, chosen.contrast), background])
    sources = gains[..., None] * rng.standard_normal((len(labels), 2, 100))
    trials = np.array([[1, chosen.mixing], [chosen.mixing, 1]]) @ sources
    covariances = trials @ trials.swapaxes(1, 2) / trials.shape[-1]
    fit, test = slice(0, 100), slice(100, None)
    features = {
        "electrode": np.log(np.diagonal(covariances, axis1=1, axis2=2)),
        "CSP filter": CSP(2).fit(covariances[fit], labels[fit]).transform(covariances),
    }

    def cloud(name: str, values: Signal) -> Panel:
        shown = [values[test][labels[test] == label] for label in (0, 1)]
        return Panel(
            f"By {name}",
            f"Log-variance, {name} 2",
            values[test, 0],
            {
                f"Class {n}": (points[:, 0], points[:, 1])
                for n, points in zip("AB", shown, strict=True)
            },
            x_title=f"Log-variance, {name} 1",
            style="points",
        )

    def accuracy(values: Signal) -> float:
        model = LinearDiscriminantAnalysis().fit(values[fit], labels[fit])
        return 100 * float(model.score(values[test], labels[test]))

    return Exhibit(
        [[cloud(name, values) for name, values in features.items()]],
        {f"Accuracy from {name}s (%)": accuracy(values) for name, values in features.items()},
    )


def signatures(chosen: params.Signatures) -> Exhibit:
    """One cycle of two channels as a path, and its log-signature."""
    times = np.linspace(0, 1, 400)
    phase = 2 * np.pi * times**chosen.warp
    first, second = np.sin(phase), np.sin(phase - np.radians(chosen.lag))
    terms = log_signature(np.column_stack([first, second]), 3)
    return Exhibit(
        [
            [
                Panel("Two channels", "a.u.", times, {"x": first, "y": second}),
                Panel(
                    "Their path",
                    "y (a.u.)",
                    first,
                    {"Path": (first, second)},
                    x_title="x (a.u.)",
                    style="path",
                    limits=(-1.1, 1.1),
                ),
            ],
            Panel(
                "Its log-signature",
                "a.u.",
                term_names(("x", "y"), 3),
                {"Terms": terms},
                x_title="Term",
                style="bars",
                limits=(-3.5, 3.5),
            ),
        ],
        {
            "Signed area, from the log-signature": terms[2],
            "Area of the ellipse, π sin(lag)": np.pi * np.sin(np.radians(chosen.lag)),
        },
    )
