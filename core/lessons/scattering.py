"""Experiments on the scattering transform, from one wavelet to Lx. Signals are in µV."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from ..scattering.bank import filter_bank, hertz
from ..scattering.params import ScatterParams
from ..scattering.reduction import ambient, max_pool, principal, rho
from ..scattering.transform import Scattering, transform
from ..simulation import waveforms
from . import params
from .exhibit import REFERENCE, SD, SFREQ, SIGNAL, Exhibit, Panel, rms, seconds

#: The bank of the lesson that builds one path: a long average, which hides a flutter from S1.
PATH_BANK = ScatterParams(j1=4, q1=1, j2=6, q2=1, averaging=0.5)
#: Hz: the λ2 that follows events of about 0.1 s.
_SPIKE_RHYTHM = 4.0


def planted(duration: float, wave: waveforms.Wave, onsets: Signal | list[float]) -> Signal:
    """Background with a wave centred on each onset."""
    rng = np.random.default_rng(5)
    signal = SD * waveforms.background(rng, 1, round(duration * SFREQ), SFREQ)[0]
    for onset in onsets:
        waveforms.add_at(signal, wave, round(onset * SFREQ) - len(wave) // 2)
    return signal


def heat_map(
    title: str, times: Signal, image: Signal, freqs: Signal, unit: str = "µV", top: float = 0
) -> Panel:
    """An image whose rows are frequencies, with colours up to `top` or its largest value."""
    rows, limits = [hertz(freq) for freq in freqs], (0, top or float(image.max()))
    return Panel(title, unit, times, image=image, rows=rows, limits=limits)


def _scattered(signal: Signal) -> tuple[Scattering, int]:
    """The transform, and the λ2 that suits spikes."""
    found = transform(signal[None], filter_bank(SFREQ, ScatterParams(j1=5, j2=7)))
    return found, int(np.abs(found.freqs2 - _SPIKE_RHYTHM).argmin())


def wavelets(chosen: params.Wavelets) -> Exhibit:
    """The bank, and what it makes of a spike and of two tones a third of an octave apart."""
    signal = planted(8, 12 * SD * waveforms.spike(SFREQ), [2.0])
    for frequency in (16, 20):
        waveforms.add_at(signal, 2.5 * SD * waveforms.spindle(SFREQ, 3.5, frequency), 1000)
    bank = filter_bank(SFREQ, ScatterParams(j1=chosen.j, q1=chosen.q, j2=1, q2=1, averaging=0.016))
    found, freqs = transform(signal[None], bank), np.geomspace(0.5, SFREQ / 2, 1200)
    gains = np.array([np.append(bank.first.response(f, freqs)[:-1], np.nan) for f in bank.freqs1])
    shown = ~(gains.ravel() < 0.01)
    curve = np.tile(freqs, len(gains))[shown], gains.ravel()[shown]
    return Exhibit(
        [
            Panel(
                "The bank", "gain", freqs, {"Wavelets": curve}, x_title="Frequency (Hz)", log_x=True
            ),
            Panel("A spike, then two tones", "µV", seconds(len(signal)), {SIGNAL: signal}),
            replace(
                heat_map("Scalogram S1, by λ", found.times, found.s1[0], found.freqs1), height=3
            ),
        ],
        {
            "Wavelets": len(gains),
            "Lowest λ (Hz)": bank.freqs1[-1],
            "Length at 16 Hz (ms)": 4000 / (2 * np.pi * bank.first.sigma(16.0)),
        },
    )


def fluttering(depth: float) -> Signal:
    """A tone at the bank's λ1 near 25 Hz: steady for 4 s, and then waxing and waning near 3 Hz."""
    times, bank = seconds(round(8 * SFREQ)), filter_bank(SFREQ, PATH_BANK)
    strength = 1 + depth * np.sin(2 * np.pi * bank.freqs2[-1] * times) * (times >= 4)
    tone = 4 * SD * strength * np.sin(2 * np.pi * bank.freqs1[2] * times)
    return np.asarray(planted(8, np.zeros(1), []) + tone)


def scattering(chosen: params.Scattering) -> Exhibit:
    """One path of the transform, an operation at a time."""
    signal, bank = fluttering(chosen.flutter / 100), filter_bank(SFREQ, PATH_BANK)
    times, first, second = seconds(len(signal)), bank.freqs1[2], bank.freqs2[-1]
    freqs = np.fft.fftfreq(2 * len(signal), 1 / SFREQ)

    def filtered(values: Signal, gain: Signal) -> NDArray[np.complex128]:
        mirrored = np.concatenate([values, values[::-1]])
        return np.fft.ifft(np.fft.fft(mirrored) * gain)[: len(values)]

    phi = np.exp(-0.5 * (np.pi * bank.averaging * freqs) ** 2)
    band = filtered(signal, 2 * bank.first.response(first, freqs) * (freqs > 0))
    u1 = np.abs(band)
    u2 = np.abs(filtered(u1, 2 * bank.second.response(second, freqs) * (freqs > 0)))
    s1, s2 = filtered(u1, phi).real, filtered(u2, phi).real
    layer: dict[str, Signal] = {"x ∗ ψ": band.real, "U1": u1, "S1": s1}
    titles = ("its band", "its band, and that band's strength U1", "U1, and its average S1")
    step, top = min(chosen.step, len(layer)), (0, 5 * SD)
    panels: list[Panel | list[Panel]] = [
        Panel("The signal x: a steady tone, then a fluttering one", "µV", times, {SIGNAL: signal}),
        Panel(
            f"Through the wavelet at λ1 = {hertz(first)}: {titles[step - 1]}",
            "µV",
            times,
            dict(list(layer.items())[max(step - 2, 0) : step]),
        ),
    ]
    measured = {"Band's RMS": band.real, "U1 at most": u1, "S1": s1, "S2": s2}
    if chosen.step > len(layer):
        title = f"U1 through the wavelet at λ2 = {hertz(second)}: its strength U2, and average S2"
        panels.append(Panel(title, "µV", times, {"U2": u2, "S2": s2}, limits=top))
    halves = {"steady": (times > 1) & (times < 3), "fluttering": (times > 5) & (times < 7)}
    names = list(measured)[2:] if chosen.step > len(layer) else [list(measured)[step - 1]]
    return Exhibit(
        panels,
        {
            f"{name}, {half} (µV)": (np.max if name == "U1 at most" else rms)(measured[name][when])
            for name in names
            for half, when in halves.items()
        },
    )


def lx(chosen: params.Lx) -> Exhibit:
    """Three spikes of falling size through S2, Rx and Lx at one λ2."""
    onsets, sizes = [3.0, 8.0, 12.5], [1.0, 0.8, 0.6]

    def analyse(size: float) -> tuple[Signal, Scattering, int, Signal, Signal]:
        signal, wave = planted(16, np.zeros(1), []), waveforms.spike(SFREQ, 0.04)
        for onset, share in zip(onsets, sizes, strict=True):
            waveforms.add_at(
                signal, share * size * SD * wave, round(onset * SFREQ) - len(wave) // 2
            )
        found, at = _scattered(signal)
        rx = rho(found.s2[0], ambient(found.s2[0]), chosen.p)
        return signal, found, at, rx[:, at], principal(rx)[0][at]

    signal, found, at, rx, reduced = analyse(chosen.size)
    # Smaller spikes than the first ones keep their scales, or the background would fill them.
    _, usual, _, _, usual_lx = analyse(max(chosen.size, params.Lx().size))
    near = np.abs(found.times[:, None] - onsets) < 0.35
    heights = [float(reduced[frames].max()) for frames in near.T]
    colours, spans = float(usual.s2[0, :, at].max()), [(t - 0.35, t + 0.35) for t in onsets]
    return Exhibit(
        [
            Panel("The signal", "µV", seconds(len(signal)), {SIGNAL: signal}, spans=spans),
            heat_map("S2, by λ1", found.times, found.s2[0, :, at], found.freqs1, top=colours),
            heat_map("Rx, by λ1", found.times, rx, found.freqs1, top=colours),
            Panel(
                f"Lx at λ2 = {hertz(found.freqs2[at])}",
                "µV",
                found.times,
                {"Lx": reduced},
                limits=(0, 1.05 * float(usual_lx.max())),
            ),
        ],
        {
            "Lx at the largest spike (µV)": heights[0],
            "Lx at the smallest (µV)": heights[-1],
            "Mean Lx between them (µV)": float(reduced[~near.any(axis=1)].mean()),
        },
        "Where the spikes are" if chosen.size else "Where the spikes were",
    )


def invariance(chosen: params.Invariance) -> Exhibit:
    """Bursts at a chosen frequency against the same bursts at 25 Hz."""

    def bursts(frequency: float) -> tuple[Scattering, int]:
        burst = 8 * SD * waveforms.spindle(SFREQ, 0.25, frequency)
        return _scattered(planted(12, burst, [2.0, 5.0, 6.5, 10.0]))

    def reduce(s2: Signal) -> Signal:
        rx = rho(s2, ambient(s2))
        return (principal(rx)[0] if chosen.reduction == "pca" else max_pool(rx))[at]

    (found, at), (first, _) = bursts(chosen.frequency), bursts(25)
    order = np.arange(len(found.freqs1))
    order = np.random.default_rng(1).permutation(order) if chosen.shuffled else order
    s1, moved, reference = found.s1[0], reduce(found.s2[0]), reduce(first.s2[0])
    shuffled, top = reduce(found.s2[0, order]), float(max(s1.max(), first.s1.max()))
    if chosen.shuffled:
        figures = {
            "Change of S1 by shuffling (%)": 100 * rms(s1[order] - s1) / rms(s1),
            "Change of Lx by shuffling (%)": 100 * rms(shuffled - moved) / rms(moved),
        }
    else:
        figures = {
            "Correlation of the two S1": np.corrcoef(first.s1.ravel(), s1.ravel())[0, 1],
            "Correlation of the two Lx": np.corrcoef(reference, moved)[0, 1],
        }
    title = f"S1 of yours at {chosen.frequency:g} Hz" + ", its rows shuffled" * chosen.shuffled
    return Exhibit(
        [
            heat_map(
                "S1 of the reference at 25 Hz", first.times, first.s1[0], first.freqs1, top=top
            ),
            heat_map(title, found.times, s1[order], found.freqs1[order], top=top),
            Panel("Lx", "µV", found.times, {REFERENCE: reference, "Yours": shuffled}),
        ],
        figures,
    )
