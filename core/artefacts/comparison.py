"""Every method on one signal, with and without a known truth."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import signal

from ..errors import InputError
from ..progress import Progress, portion, silent
from ..recording import Recording, bridge_missing
from ..sensors.channels import MEG_TYPES, Channel
from ..sensors.unusable import usable
from .excerpts import read_pieces
from .fitting import fit, random_factors
from .layout import main_rows
from .measures import yardstick
from .model import Array, Decomposition
from .params import METHODS, RANDOM, DecomposeParams, parse_choice
from .removal import without

SNRS = (-10.0, -5.0, 0.0, 5.0, 10.0)


class Attempt(NamedTuple):
    """One method's fit, the components that it would remove, and the recording without them."""

    name: str
    model: Decomposition
    chosen: list[int]
    cleaned: Recording
    seconds: float


@dataclass(frozen=True)
class Outcome:
    """A signal beside the original, in SI units, above the lowest frequency of the fit.

    `left` is each artefact's size over the original's, and `changed` the relative change elsewhere.
    `power_change` (per cent) and `at_blink` have a value a channel; `spectrum` is their mean.
    """

    name: str
    removed: int
    seconds: float
    left: dict[str, float]
    changed: float | None
    correlation: float
    power_change: Array
    spectrum: Array
    at_blink: Array | None


@dataclass(frozen=True)
class Comparison:
    """The original's outcome, then each method's, over the channels of one type."""

    channels: tuple[Channel, ...]
    freqs: Array
    labels: str
    blink_time: float | None
    outcomes: list[Outcome]
    refusals: dict[str, str] = field(default_factory=dict)


def relative_rmse(estimate: Array, truth: Array) -> float:
    """The RMS of the error over that of the truth."""
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))


def correlation(first: Array, second: Array) -> float:
    """Pearson's correlation, averaged over the channels."""
    first, second = (data - data.mean(axis=1, keepdims=True) for data in (first, second))
    norms = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return float(np.mean(np.sum(first * second, axis=1) / (norms + 1e-300)))


def methods_for(recording: Recording) -> list[str]:
    """The methods that a recording's channels allow."""
    types = {recording.channels[pick].type for pick in recording.brain_picks()}
    coupled = "eeg" in types and not types.isdisjoint(MEG_TYPES)
    return [method for method in METHODS if method != "cmtf" or coupled]


def attempts(
    recording: Recording,
    params: DecomposeParams,
    methods: Sequence[str],
    refusals: dict[str, str],
    progress: Progress = silent,
) -> Iterator[Attempt]:
    """Each method in turn, under the parameters' preset. With CP come two controls: CP as
    published, and random factors in place of CP's. Refusals are noted in `refusals`."""
    variants = [params.updated({"method": method}) for method in methods]
    variants = [v.updated({"preset": "standard"}) if v.method == "rules" else v for v in variants]
    cp = params.updated({"method": "cp"})
    if cp in variants and not cp.as_published:
        variants.append(cp.updated({"preset": "as-published"}))
    named = {variant.title: variant for variant in variants} | (
        {RANDOM: cp} if cp in variants else {}
    )
    for done, (name, variant) in enumerate(named.items()):
        began, factoriser = time.process_time(), random_factors if name == RANDOM else None
        step = _named(portion(progress, done / len(named), (done + 1) / len(named)), name)
        try:
            model = fit(recording, variant, step, factoriser=factoriser, measure=())
        except InputError as error:
            refusals[name] = str(error)
            continue
        chosen, seconds = model.choose(params.remove), time.process_time() - began
        yield Attempt(name, model, chosen, without(recording, model, chosen), seconds)


def compare(
    recording: Recording, params: DecomposeParams, progress: Progress = silent
) -> Comparison:
    """Remove the same kinds of artefact by every method, and measure each on the excerpts.

    Component numbers mean nothing to another method, so only labels count; blinks, without any.
    """
    labels = ",".join(sorted(parse_choice(params.remove)[0])) or "blinks"
    params, refusals = params.updated({"remove": labels}), dict[str, str]()
    recording = usable(recording)
    tried = list(
        attempts(recording, params, methods_for(recording), refusals, portion(progress, 0, 0.8))
    )
    if not tried:
        raise InputError(next(iter(refusals.values())))
    rows = main_rows(tried[0].model.channels)
    picks = [tried[0].model.picks[row] for row in rows]
    blinks = next((t.model.blink_times for t in tried if t.model.blink_times.size), None)
    # A typical blink: they are listed by height, and the tallest may be an oddity.
    blink_time = None if blinks is None else float(blinks[len(blinks) // 4])
    original, sfreq, edges, onsets = read_pieces(recording, picks, params)
    times = np.concatenate(
        [t + np.arange(n) / sfreq for t, n in zip(onsets, np.diff(edges), strict=True)]
    )
    measure = yardstick(original, sfreq, times, rows, labels.split(","), [t.model for t in tried])
    outcomes = []
    for done, attempt in enumerate([Attempt("Original", tried[0].model, [], recording, 0), *tried]):
        progress(0.8 + 0.2 * done / (len(tried) + 1), f"Measuring: {attempt.name}")
        data = read_pieces(attempt.cleaned, picks, params)[0]
        freqs, power = signal.welch(data, sfreq, nperseg=min(round(2 * sfreq), data.shape[1]))
        band = (freqs >= params.fmin) & (freqs <= params.fmax)
        outcomes.append(
            Outcome(
                attempt.name,
                len(attempt.chosen),
                attempt.seconds,
                measure.left(data),
                measure.changed(data),
                correlation(data, original),
                100 * (np.sum(data**2, axis=1) / np.sum(original**2, axis=1) - 1),
                power.mean(axis=0)[band],
                None if blink_time is None else _field_at(attempt.cleaned.pick(picks), blink_time),
            )
        )
    channels = tuple(recording.channels[pick] for pick in picks)
    return Comparison(channels, freqs[band], labels, blink_time, outcomes, refusals)


def sweep_snr(
    clean: Recording,
    artefact: Array,
    params: DecomposeParams,
    methods: Sequence[str],
    snrs: Sequence[float] = SNRS,
    progress: Progress = silent,
) -> dict[str, list[tuple[float, float, float]]]:
    """For each method, (SNR in dB, relative RMSE, correlation) with an artefact planted so.

    SNR is the power of the clean signal over the artefact's, over all channels of the main type.
    """
    truth, rows = clean.read().astype(float), main_rows(clean.channels)
    artefact = artefact * np.linalg.norm(truth[rows]) / np.linalg.norm(artefact[rows])
    curves: dict[str, list[tuple[float, float, float]]] = {}
    for done, snr in enumerate(snrs):
        step = portion(progress, done / len(snrs), (done + 1) / len(snrs))
        mixed = Recording.from_array(
            truth + artefact * 10 ** (-snr / 20), clean.sfreq, clean.channels, unusable=()
        )
        tried = attempts(mixed, params, methods, {}, _named(step, f"{snr:+g} dB"))
        for name, result in [("Uncleaned", mixed), *((t.name, t.cleaned) for t in tried)]:
            data = result.read(picks=rows).astype(float)
            scores = relative_rmse(data, truth[rows]), correlation(data, truth[rows])
            curves.setdefault(name, []).append((snr, *scores))
    return curves


def sweep_simulated(
    kind: str, params: DecomposeParams, progress: Progress = silent
) -> dict[str, list[tuple[float, float, float]]]:
    """The sweep on 40 s of simulated "scalp" EEG, or "meg" with EEG, with spikes and blinks."""
    from ..simulation.api import simulate_recording

    made = simulate_recording(kind, duration=40, seed=params.seed, include=("spikes", "blinks"))
    blinks = (made.recording.read() - made.clean.read()).astype(float)
    params = params.updated({"remove": "blinks"})
    return sweep_snr(made.clean, blinks, params, methods_for(made.clean), progress=progress)


def _named(progress: Progress, name: str) -> Progress:
    return lambda share, message: progress(share, f"{name}: {message}")


def _field_at(recording: Recording, seconds: float) -> Array:
    """Each channel at a moment, against its median over the second on either side."""
    sample, reach = round(seconds * recording.sfreq), round(recording.sfreq)
    first, last = next((s for s in recording.segments if s[1] > sample), recording.segments[-1])
    start = max(sample - reach, first)
    data = recording.read(start, min(sample + reach, last)).astype(float)
    bridge_missing(data)
    at, half = sample - start, reach // 50
    return data[:, max(at - half, 0) : at + half + 1].mean(axis=1) - np.median(data, axis=1)
