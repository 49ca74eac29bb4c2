"""What removing each component takes from the signal: the share and spectrum on its card."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from .excerpts import Excerpts
from .filters import TINY, Array
from .model import Component, Decomposition, Effect
from .removal import estimator

#: Spectra are averaged over windows this long (s): lines 1 Hz apart stay apart.
_WINDOW = 2.0
#: Directions with less than this share of the strongest one's power are left out of a spectrum.
_NEGLIGIBLE = 1e-6


def with_effects(
    model: Decomposition, excerpts: Excerpts, removals: Sequence[str]
) -> Decomposition:
    """The model, with each component's effect on the excerpts under some kinds of removal."""
    rows = excerpts.main_rows
    scales = excerpts.scales[rows, None]
    total = float(np.sum((excerpts.data[rows] * scales) ** 2)) + TINY
    size = min(round(_WINDOW * excerpts.sfreq), excerpts.data.shape[1])
    freqs = np.fft.rfftfreq(size, 1 / excerpts.sfreq)
    band = (freqs >= model.params.fmin) & (freqs <= model.params.fmax)

    def effect(index: int, removal: str) -> Effect:
        artefact, _ = estimator(model, [index], removal, excerpts.sfreq)
        parts = [artefact(excerpts.data[:, piece].copy())[rows] for piece in excerpts.pieces]
        sources = _compressed(np.concatenate(parts, axis=1) * scales)
        density = signal.welch(sources, excerpts.sfreq, nperseg=size)[1].sum(axis=0) / len(scales)
        return Effect(removal, float(np.sum(sources**2)) / total, density[band])

    def measured(index: int, component: Component) -> Component:
        return replace(
            component, effects=tuple(effect(index, model.removal(kind)) for kind in removals)
        )

    components = tuple(measured(*pair) for pair in enumerate(model.components))
    return replace(model, components=components, effect_freqs=freqs[band].astype(float))


def _compressed(removed: Array) -> Array:
    """Few rows with the same summed spectrum: what a component removes has a low rank."""
    powers, directions = np.linalg.eigh(removed @ removed.T)
    return directions[:, powers >= _NEGLIGIBLE * powers[-1]].T @ removed
