"""Experiments on drift, steps and artefacts on one electrode. Signals are shown in µV."""

import functools

import numpy as np

from ..cleaning.api import clean
from ..cleaning.destep import remove_steps
from ..cleaning.params import CleanParams, DetrendParams
from ..cleaning.trend import fit_trend
from ..recording import Recording, Signal
from ..sensors.channels import positions
from ..sensors.places import distances
from ..simulation import waveforms
from ..simulation.api import simulate_recording
from . import params
from .exhibit import RECORDED, SD, SFREQ, TRUTH, Exhibit, Panel, rms, seconds, spans_of

#: Metres: how far the spike's field reaches, as the SD of a bell.
_FIELD_REACH = 0.04


def _background(duration: float) -> Signal:
    rng = np.random.default_rng(3)
    return SD * waveforms.background(rng, 1, round(duration * SFREQ), SFREQ)[0]


def detrending(chosen: params.Detrending) -> Exhibit:
    """A least-squares polynomial against the robust fit, on drift with one glitch."""
    eeg = _background(20)
    times = seconds(len(eeg))
    drift = 12 * times + 90 * np.sin(times / 3.5)
    in_glitch = (times > 12) & (times < 12.8)
    signal = eeg + drift + chosen.glitch * SD * in_glitch
    ordinary = np.polynomial.Legendre.fit(times, signal, chosen.order)(times)
    settings = DetrendParams(order=chosen.order, threshold=chosen.threshold, iterations=8)
    (robust,), (used,) = fit_trend(signal[None], settings)
    trends = {"Ordinary fit": ordinary, "Robust fit": robust}
    errors = {name: trend - drift for name, trend in trends.items()}
    reach = 1.1 * max(np.abs(list(errors.values())).max(), 5 * SD)
    return Exhibit(
        [
            Panel(
                "The signal and its trends",
                "µV",
                times,
                {RECORDED: signal, **trends},
                spans=spans_of(~used, times),
            ),
            Panel(
                "Each trend less the true drift", "µV", times, {**errors}, limits=(-reach, reach)
            ),
        ],
        {
            **{f"{name}: error (µV)": rms(error) for name, error in errors.items()},
            "Samples left out (%)": 100 * float(np.mean(~used)),
        },
        "Left out of the robust fit",
    )


def steps(chosen: params.Steps) -> Exhibit:
    """One step through a resonant filter, found and removed."""
    eeg, at = _background(20), round(10 * SFREQ)
    signal = eeg.copy()
    step = waveforms.ringing_step(SFREQ, len(eeg), frequency=30, cycles=chosen.cycles)
    waveforms.add_at(signal, chosen.size * SD * step, at)
    settings = CleanParams.from_dict({"ringing.enabled": chosen.ringing})
    cleaned, found = remove_steps(1e-6 * signal[None], SFREQ, settings)
    result, near = 1e6 * cleaned[0], slice(at - 100, at + 200)
    times = seconds(len(eeg))[near]
    return Exhibit(
        [
            Panel("With a step", "µV", times, {RECORDED: signal[near]}),
            Panel("Cleaned", "µV", times, {TRUTH: eeg[near], "Cleaned": result[near]}),
        ],
        {
            "Steps found": len(found),
            "Largest error after it (µV)": float(np.abs(result - eeg)[at : at + 64].max()),
        },
    )


@functools.cache
def _with_a_spike() -> tuple[Recording, int, int, int]:
    """Half a minute of scalp EEG; the spike's electrode, the one nearest to it, and its sample."""
    rest = simulate_recording(duration=30, sfreq=SFREQ, include=[]).recording
    rest = rest.pick(rest.brain_picks())
    data, (row,), peak = rest.read(), rest.find(["F3"]), round(15 * SFREQ)
    apart = distances(positions(rest.channels))[row]
    wave = -10 * data[row].std() * waveforms.spike(SFREQ)
    field = np.exp(-0.5 * (apart / _FIELD_REACH) ** 2)
    waveforms.add_at(data, field[:, None] * wave, peak - len(wave) // 2)
    recording = Recording.from_array(data, SFREQ, rest.channels, unusable=(), examined=True)
    return recording, row, int(np.argsort(apart)[1]), peak


def outliers(chosen: params.Outliers) -> Exhibit:
    """A spike with its field, then an artefact on the same electrode alone, among 19."""
    source, row, neighbour, peak = _with_a_spike()
    truth = source.read()
    shape = {"box": np.ones(40), "bump": np.hanning(60), "spike": waveforms.spike(SFREQ)}
    wave, data = shape[chosen.shape], truth.copy()
    start = peak + round(1.2 * SFREQ) - len(wave) // 2
    waveforms.add_at(data[row], -chosen.glitch * truth[row].std() * wave, start)
    settings = CleanParams.from_dict(
        {"outliers": {"threshold": chosen.threshold, "keep_spikes": chosen.keep_spikes}}
    )
    recording = Recording.from_array(data, SFREQ, source.channels, unusable=(), examined=True)
    signal, mask, _ = clean(recording, settings.only(["outliers", "inpaint"]))
    cleaned, flags, near = signal.read()[row], mask.read(), slice(peak - 150, peak + 490)
    times, name = seconds(data.shape[1])[near], source.ch_names[row]
    limits = (1.1e6 * data[row, near].min(), 1.2e6 * data[row, near].max())

    def panel(title: str, at: int, curves: dict[str, Signal]) -> Panel:
        shown = {label: 1e6 * curve[near] for label, curve in curves.items()}
        spans = spans_of(flags[at, near], times)
        return Panel(title, "µV", times, {**shown}, limits=limits, spans=spans)

    return Exhibit(
        [
            panel(f"{name}: a spike, then an artefact", row, {RECORDED: data[row]}),
            panel(
                f"Its neighbour {source.ch_names[neighbour]}",
                neighbour,
                {RECORDED: data[neighbour]},
            ),
            panel(f"{name}, cleaned", row, {TRUTH: truth[row], "Cleaned": cleaned}),
        ],
        {
            "Height of the spike kept (%)": 100 * cleaned[peak] / truth[row, peak],
            "Artefact left (µV)": 1e6 * np.abs(cleaned - truth[row])[start:][: len(wave)].max(),
            "All samples flagged (%)": 100 * flags.mean(),
        },
        "Flagged",
    )
