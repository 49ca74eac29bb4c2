"""Experiments on drift, steps, glitches and blinks. Signals are shown in µV."""

import numpy as np

from ..artefacts.api import decompose
from ..artefacts.params import DecomposeParams
from ..cleaning.api import clean
from ..cleaning.destep import remove_steps
from ..cleaning.params import CleanParams, DetrendParams
from ..cleaning.trend import fit_trend
from ..recording import Recording, Signal
from ..simulation import waveforms
from ..simulation.api import simulate_recording
from . import params
from .exhibit import SFREQ, Exhibit, Panel, rms, seconds

_SD = 10.0


def _background(duration: float) -> Signal:
    rng = np.random.default_rng(3)
    return _SD * waveforms.background(rng, 1, round(duration * SFREQ), SFREQ)[0]


def detrending(chosen: params.Detrending) -> Exhibit:
    """A least-squares polynomial against the robust fit, on drift with one glitch."""
    eeg = _background(20)
    times = seconds(len(eeg))
    drift = 12 * times + 90 * np.sin(times / 3.5)
    in_glitch = (times > 12) & (times < 12.8)
    signal = eeg + drift + chosen.glitch * _SD * in_glitch
    ordinary = np.polynomial.Legendre.fit(times, signal, chosen.order)(times)
    settings = DetrendParams(order=chosen.order, threshold=chosen.threshold, iterations=8)
    robust = fit_trend(signal[None], settings)[0][0]
    trends = {"Ordinary fit": ordinary, "Robust fit": robust}
    left = {name: np.where(in_glitch, np.nan, signal - trend) for name, trend in trends.items()}
    return Exhibit(
        [
            Panel("Signal and trends (µV)", times, {"Raw": signal, **trends}),
            Panel("Detrended, without the glitch (µV)", times, {**left}),
        ],
        {f"{name}: error of the trend (µV)": rms(trend - drift) for name, trend in trends.items()},
    )


def steps(chosen: params.Steps) -> Exhibit:
    """One step through a resonant filter, found and removed."""
    eeg, at = _background(20), round(10 * SFREQ)
    signal = eeg.copy()
    step = waveforms.ringing_step(SFREQ, len(eeg), frequency=30, cycles=chosen.cycles)
    waveforms.add_at(signal, chosen.size * _SD * step, at)
    settings = CleanParams.from_dict({"ringing.enabled": chosen.ringing})
    cleaned, found = remove_steps(1e-6 * signal[None], SFREQ, settings)
    result, near = 1e6 * cleaned[0], slice(at - 100, at + 200)
    times = seconds(len(eeg))[near]
    return Exhibit(
        [
            Panel("Recorded (µV)", times, {"Raw": signal[near]}),
            Panel("Cleaned (µV)", times, {"Truth": eeg[near], "Cleaned": result[near]}),
        ],
        {
            "Steps found": len(found),
            "Error in the 0.25 s after it (µV)": rms((result - eeg)[at : at + 64]),
        },
    )


def outliers(chosen: params.Outliers) -> Exhibit:
    """A glitch beside a spike on one of 19 channels, flagged and rebuilt from the others."""
    simulation = simulate_recording(duration=60, sfreq=SFREQ, include=["spikes"])
    spike = next(event for event in simulation.events("spike") if event.onset > 5)
    truth, (row,) = simulation.recording.read(), simulation.recording.find([spike.channel])
    peak = round(spike.onset * SFREQ)
    data, glitch = truth.copy(), slice(peak + 230, peak + 270)
    data[row, glitch] += chosen.glitch * truth[row].std()
    settings = CleanParams.from_dict(
        {"outliers": {"threshold": chosen.threshold, "keep_spikes": chosen.keep_spikes}}
    )
    recording = Recording.from_array(data, SFREQ, simulation.recording.channels)
    signal, mask, _ = clean(recording, settings.only(["outliers", "inpaint"]))
    cleaned, flags, near = signal.read()[row], mask.read(), slice(peak - 200, peak + 440)
    times = seconds(data.shape[1])[near]
    edges = times[0] + np.flatnonzero(np.diff(flags[row, near], prepend=0, append=0)) / SFREQ
    spans, title = list(zip(edges[::2], edges[1::2], strict=True)), f"{spike.channel} (µV)"
    return Exhibit(
        [
            Panel(f"Recorded, {title}", times, {"Raw": 1e6 * data[row, near]}, spans=spans),
            Panel(
                f"Cleaned, {title}",
                times,
                {"Truth": 1e6 * truth[row, near], "Cleaned": 1e6 * cleaned[near]},
                spans=spans,
            ),
        ],
        {
            "Height of the spike kept (%)": 100 * cleaned[peak] / truth[row, peak],
            "Error at the glitch (µV)": 1e6 * rms((cleaned - truth[row])[glitch]),
            "All samples flagged (%)": 100 * flags.mean(),
        },
    )


def tensors(chosen: params.Tensors) -> Exhibit:
    """Blinks taken out of 40 s of scalp EEG by CP and by ICA."""
    simulation = simulate_recording(duration=40, sfreq=128, include=["blinks"])
    picks = simulation.recording.brain_picks()
    recording, truth = simulation.recording.pick(picks), simulation.clean.read(picks=picks)
    blinks, (row,) = recording.read() - truth, recording.find(["Fp1"])
    data = truth + blinks * chosen.size * 1e-6 / np.abs(blinks[row]).max()
    noisy = Recording.from_array(data, recording.sfreq, recording.channels)
    methods = {
        "CP": DecomposeParams(rank=6, removal=chosen.removal),
        "ICA": DecomposeParams(method="ica"),
    }
    cleaned = {name: decompose(noisy, settings)[0].read() for name, settings in methods.items()}
    first = max(int(np.abs(blinks[row]).argmax()) - 256, 0)
    near = slice(first, first + 640)
    times = np.arange(data.shape[1])[near] / recording.sfreq
    curves = {name: 1e6 * values[row, near] for name, values in {"Truth": truth, **cleaned}.items()}
    errors = {"Uncleaned": data, **cleaned}
    return Exhibit(
        [
            Panel("Recorded, Fp1 (µV)", times, {"Raw": 1e6 * data[row, near]}),
            Panel("Cleaned, Fp1 (µV)", times, {**curves}),
        ],
        {
            f"{name}: error on all channels (%)": 100 * rms(v - truth) / rms(truth)
            for name, v in errors.items()
        },
    )
