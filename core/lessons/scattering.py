"""Experiments on the scattering transform. Signals are in µV."""

import numpy as np
from numpy.typing import NDArray

from ..onsets.params import OnsetParams
from ..onsets.stream import OnsetStream
from ..recording import Signal
from ..scattering.bank import filter_bank, hertz
from ..scattering.params import ScatterParams
from ..scattering.reduction import ambient, max_pool, principal, rho
from ..scattering.transform import Scattering, transform
from ..simulation import waveforms
from . import params
from .exhibit import SFREQ, Exhibit, Panel, seconds

_SD = 10.0


def _planted(duration: float, wave: waveforms.Wave, onsets: Signal | list[float]) -> Signal:
    """Background with a wave centred on each onset."""
    rng = np.random.default_rng(5)
    signal = _SD * waveforms.background(rng, 1, round(duration * SFREQ), SFREQ)[0]
    for onset in onsets:
        waveforms.add_at(signal, wave, round(onset * SFREQ) - len(wave) // 2)
    return signal


def _scattered(signal: Signal) -> tuple[Scattering, int]:
    """The transform, and the λ2 nearest 4 Hz, which follows events of about 0.1 s."""
    found = transform(signal[None], filter_bank(SFREQ, ScatterParams(j1=5, j2=7)))
    return found, int(np.abs(found.freqs2 - 4).argmin())


def _map(title: str, times: Signal, image: Signal, freqs: Signal) -> Panel:
    return Panel(title, times, image=image, rows=[hertz(freq) for freq in freqs])


def wavelets(chosen: params.Wavelets) -> Exhibit:
    """The bank, and what it makes of a spike and of two tones a third of an octave apart."""
    signal = _planted(8, 12 * _SD * waveforms.spike(SFREQ), [2.0])
    for frequency in (16, 20):
        waveforms.add_at(signal, 2.5 * _SD * waveforms.spindle(SFREQ, 3.5, frequency), 1000)
    bank = filter_bank(SFREQ, ScatterParams(j1=chosen.j, q1=chosen.q, j2=1, q2=1, averaging=0.016))
    found, freqs = transform(signal[None], bank), np.geomspace(0.5, SFREQ / 2, 1200)
    gains = np.array([np.append(bank.first.response(f, freqs)[:-1], np.nan) for f in bank.freqs1])
    shown = ~(gains.ravel() < 0.01)
    curve = np.tile(freqs, len(gains))[shown], gains.ravel()[shown]
    middle = 1 / (2 * np.pi * bank.first.sigma(16.0))
    return Exhibit(
        [
            Panel("Gain", freqs, {"Wavelets": curve}, x_title="Frequency (Hz)", log_x=True),
            Panel("Signal (µV)", seconds(len(signal)), {"Raw": signal}),
            _map("Scalogram S1", found.times, found.s1[0], found.freqs1),
        ],
        {
            "Wavelets": len(gains),
            "Lowest centre (Hz)": bank.freqs1[-1],
            "Length at 16 Hz (ms)": 4000 * middle,
        },
    )


def lx(chosen: params.Lx) -> Exhibit:
    """Three spikes through S2, Rx and Lx at one λ2."""
    onsets = [3.0, 8.0, 12.5]
    signal = _planted(16, chosen.size * _SD * waveforms.spike(SFREQ), onsets)
    found, at = _scattered(signal)
    rx = rho(found.s2[0], ambient(found.s2[0]), chosen.p)
    reduced = principal(rx)[0][at]
    near = np.abs(found.times[:, None] - onsets).min(axis=1) < 0.35

    def share(values: Signal) -> float:
        return float(100 * values[..., near].sum() / values.sum())

    return Exhibit(
        [
            Panel(
                "Signal (µV)",
                seconds(len(signal)),
                {"Raw": signal},
                spans=[(t - 0.35, t + 0.35) for t in onsets],
            ),
            _map("S2, by λ1", found.times, found.s2[0, :, at], found.freqs1),
            _map("Rx, by λ1", found.times, rx[:, at], found.freqs1),
            Panel("Lx (µV)", found.times, {f"Lx at λ2 = {hertz(found.freqs2[at])}": reduced}),
        ],
        {
            "Share of the time at the spikes (%)": 100 * near.mean(),
            "Share of S2 there (%)": share(found.s2[0, :, at]),
            "Share of Lx there (%)": share(reduced),
        },
    )


def invariance(chosen: params.Invariance) -> Exhibit:
    """Bursts at a chosen frequency against the same bursts at 25 Hz."""

    def analyse(frequency: float, shuffled: bool) -> tuple[Scattering, NDArray[np.intp], Signal]:
        burst = 8 * _SD * waveforms.spindle(SFREQ, 0.25, frequency)
        found, at = _scattered(_planted(12, burst, [2.0, 5.0, 6.5, 10.0]))
        order = np.arange(len(found.freqs1))
        order = np.random.default_rng(1).permutation(order) if shuffled else order
        rx = rho(found.s2[0, order], ambient(found.s2[0, order]))
        return found, order, (principal(rx)[0] if chosen.reduction == "pca" else max_pool(rx))[at]

    found, order, moved = analyse(chosen.frequency, chosen.shuffled)
    first, _, reference = analyse(25, False)
    scalogram = found.s1[0, order]
    return Exhibit(
        [
            _map("S1, reference", first.times, first.s1[0], first.freqs1),
            _map("S1, yours", found.times, scalogram, found.freqs1[order]),
            Panel("Lx (µV)", found.times, {"Reference": reference, "Yours": moved}),
        ],
        {
            "Correlation of the two S1": np.corrcoef(first.s1.ravel(), scalogram.ravel())[0, 1],
            "Correlation of the two Lx": np.corrcoef(reference, moved)[0, 1],
        },
    )


def eigenvalues(chosen: params.Eigenvalues) -> Exhibit:
    """Two quiet minutes, a minute with spikes, then a seizure, through the live stream."""
    rng = np.random.default_rng(2)
    signal = _planted(230, 8 * _SD * waveforms.spike(SFREQ), rng.uniform(120, 180, chosen.rate))
    waveforms.add_at(signal, 14 * _SD * waveforms.seizure(rng, SFREQ, 35), round(180 * SFREQ))
    windows = OnsetStream(SFREQ, OnsetParams(window=chosen.window)).push(1e-6 * signal[None])
    times = np.array([window.time for window in windows])
    theta = np.array([window.theta[0] for window in windows]).T
    freqs = OnsetStream(SFREQ).bank.freqs2
    phases = {"quiet": (60, 120), "in the 30 s before": (150, 180), "in the seizure": (190, 215)}
    return Exhibit(
        [
            Panel(
                "Signal (µV)", seconds(len(signal))[::2], {"Raw": signal[::2]}, spans=[(180, 215)]
            ),
            _map("θ, by λ2", times, theta, freqs),
            Panel("Mean θ", times, {"θ": theta.mean(axis=0)}, spans=[(180, 215)]),
        ],
        {
            f"Mean θ, {name}": theta[:, (times > a) & (times <= b)].mean()
            for name, (a, b) in phases.items()
        },
    )
