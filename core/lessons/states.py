"""Experiments on θ, the first eigenvalue's share, and on the states that Lx falls into."""

import functools

import numpy as np

from ..recording import Signal
from ..scattering.bank import filter_bank
from ..scattering.clustering import cluster
from ..scattering.params import ScatterParams
from ..scattering.reduction import ambient, principal, rho, standardised, theta_clusters
from ..scattering.transform import Scattering, transform
from ..simulation import waveforms
from . import params
from .exhibit import (
    BACKGROUND,
    MIDDLE_STATES,
    SD,
    SFREQ,
    SIGNAL,
    TOP_STATE,
    Exhibit,
    Panel,
    seconds,
)
from .scattering import heat_map, planted

#: Seconds: the spikes' minute, the seizure, and the end of the recording.
_SPIKES, _SEIZURE, _END = (150, 210), (210, 245), 360
#: Seconds between two values of θ.
_HOP = 3
#: θ counts as raised while it lies this far above its quiet level.
_RAISED = 0.15


@functools.lru_cache(4)
def _before_a_seizure(n_spikes: int) -> tuple[Signal, Scattering]:
    rng = np.random.default_rng(2)
    seizure = 14 * SD * waveforms.seizure(rng, SFREQ, _SEIZURE[1] - _SEIZURE[0])
    onsets = np.r_[_SPIKES[0], rng.uniform(*_SPIKES, n_spikes)][:n_spikes]
    signal = planted(_END, 8 * SD * waveforms.spike(SFREQ), onsets)
    waveforms.add_at(signal, seizure, round(_SEIZURE[0] * SFREQ))
    bank = filter_bank(SFREQ, ScatterParams(j1=5, j2=7, q2=1, averaging=0.064))
    return signal, transform(signal[None], bank)


def eigenvalues(chosen: params.Eigenvalues) -> Exhibit:
    """Quiet, a minute with spikes, a seizure, and quiet again. θ is of the past window alone."""
    signal, found = _before_a_seizure(chosen.rate)
    times = np.arange(_HOP, _END + 1.0, _HOP)
    bounds = np.searchsorted(found.times, [times - chosen.window, times]).T
    windows = (found.s2[0, ..., first:last] for first, last in bounds)
    theta = np.array([principal(rho(s2, ambient(s2)))[1] for s2 in windows]).T
    mean = theta.mean(axis=0)
    quiet = mean[(times >= 90) & (times <= _SPIKES[0] - _HOP)]
    before = mean[(times > _SEIZURE[0] - 30) & (times < _SEIZURE[0])]
    calm_again = times[mean > quiet.mean() + _RAISED].max(initial=_SEIZURE[1])
    full = times >= chosen.window
    filling = np.where(times <= chosen.window + _HOP - 1, mean, np.nan)
    return Exhibit(
        [
            Panel(
                "The signal",
                "µV",
                seconds(len(signal))[::2],
                {SIGNAL: signal[::2]},
                spans=[_SEIZURE],
            ),
            heat_map("θ, by λ2", times, theta, found.freqs2, "θ", 1),
            Panel(
                "θ, averaged over λ2",
                "θ",
                times,
                {"θ": np.where(full, mean, np.nan), "Window not yet full": filling},
                limits=(0.2, 1),
                spans=[_SEIZURE],
            ),
        ],
        {
            "θ when quiet": quiet.mean(),
            "Its wandering then (SD)": quiet.std(),
            "θ in the 30 s before": before.mean(),
            "Stays up after the seizure (s)": calm_again - _SEIZURE[1],
        },
        "Seizure",
    )


def _state_name(state: int, top: int) -> str:
    return BACKGROUND if not state else TOP_STATE if state == top else MIDDLE_STATES[state - 1]


def states(chosen: params.States) -> Exhibit:
    """Spikes and longer bursts: θ along λ2 with its clusters, and the frames' states."""
    spikes, bursts = [2.0, 9.0, 13.0, 21.0], [5.5, 17.0]
    signal = planted(24, chosen.size * SD * waveforms.spike(SFREQ, 0.04, 0), spikes)
    burst = chosen.bursts * SD * waveforms.spindle(SFREQ, 1.5, 13)
    for onset in bursts:
        waveforms.add_at(signal, burst, round(onset * SFREQ) - len(burst) // 2)
    found = transform(signal[None], filter_bank(SFREQ, ScatterParams(j1=5, j2=8)))
    lx, theta = principal(rho(found.s2[0], ambient(found.s2[0])))
    clusters, scaled = theta_clusters(theta), standardised(lx)
    labels = cluster(scaled, chosen.k).labels
    times = seconds(len(signal))
    of_sample = labels[np.minimum(np.searchsorted(found.times, times), len(labels) - 1)]
    parts = {}
    for state in range(labels.max() + 1):
        inside = of_sample == state
        inside[1:] |= inside[:-1].copy()  # so that the pieces join
        parts[_state_name(state, labels.max())] = np.where(inside, signal, np.nan)
    groups = {
        f"Cluster {letter}": (found.freqs2[c.start : c.stop], theta[c.start : c.stop])
        for letter, c in zip("ABCDEFGH", clusters, strict=False)
    }
    is_top = labels[np.searchsorted(found.times, spikes)] == labels.max()
    return Exhibit(
        [
            Panel(
                "θ along λ2, in clusters",
                "θ",
                found.freqs2[::-1],
                {**groups},
                x_title="λ2 (Hz)",
                style="points",
                log_x=True,
                limits=(0.2, 1.05),
            ),
            heat_map("Lx, each λ2 in its own SD", found.times, scaled, found.freqs2, "SD"),
            Panel("The signal, by state", "µV", times, {**parts}),
        ],
        {
            "Clusters of θ": len(clusters),
            "Highest θ": float(theta.max()),
            "Spikes in the top state, of 4": int(is_top.sum()) * bool(chosen.size),
            "Time in the top state (%)": 100 * float(np.mean(labels == labels.max())),
        },
    )
