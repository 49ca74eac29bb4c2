"""Features of each trial by itself. Nothing here is fitted, so nothing here can leak.

A value that does not exist, such as the logarithm of a flat channel's power, is not finite.
"""

import re
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ..errors import InputError
from . import signatures
from .preparation import Batch, band_pass
from .trials import Floats, Layout

#: The electrodes over the sensorimotor cortex, and the fewest (three by three) that cover it.
_SENSORIMOTOR, _FEWEST_SENSORIMOTOR = re.compile("(FC|C|CP)[Z1-6]"), 9
#: Seconds after a cue that hold its evoked response, and not yet the movement's rhythms.
_CUE_RESPONSE = 0.5

BANDS = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45), (65, 140))
#: The band of the covariances of event-locked trials, unless the user filters them.
RHYTHM_BAND = (8.0, 30.0)
_WAVEFORM_BINS = 32


class Block(NamedTuple):
    """Features, trials first, and their names; for covariances, the names of the channels."""

    values: Floats
    names: Sequence[str]


def by_channel(values: Floats, terms: Sequence[str], layout: Layout) -> Block:
    """Flatten (n_trials, n_channels, n_terms)."""
    prefixes = [f"{name} " for name in layout.ch_names] if len(layout.channels) > 1 else [""]
    return Block(values.reshape(len(values), -1), [p + term for p in prefixes for term in terms])


def raw(batch: Batch) -> Block:
    """The samples themselves."""
    terms = [f"sample {n}" for n in range(batch.data.shape[-1])]
    return by_channel(batch.data, terms, batch.layout)


def autoregression(batch: Batch) -> Block:
    """The φ of x(t) = Σ φ_i x(t − i) + ε(t), from the Yule-Walker equations."""
    order, n_times = batch.params.ar_order, batch.data.shape[-1]
    if n_times <= 2 * order:
        raise InputError(f"Trials of {n_times} samples are too short for AR order {order}.")
    x = batch.data - batch.data.mean(axis=-1, keepdims=True)
    lagged = np.stack([(x[..., k:] * x[..., : n_times - k]).sum(-1) for k in range(order + 1)], -1)
    lags = np.abs(np.subtract.outer(np.arange(order), np.arange(order)))
    phi = np.linalg.pinv(lagged[..., lags], hermitian=True) @ lagged[..., 1:, None]
    return by_channel(phi[..., 0], [f"φ{k + 1}" for k in range(order)], batch.layout)


def band_power(batch: Batch) -> Block:
    """The logarithm of the spectral density's integral over the chosen band."""
    return _log_powers(batch, [(batch.params.power_low, batch.params.power_high)])


def usual_bands(batch: Batch) -> Block:
    """Log power from delta to high gamma, as far as the rate and the trial's length allow."""
    sfreq = batch.sfreq("Band power")
    step = sfreq / batch.data.shape[-1]
    held = [band for band in BANDS if band[1] <= sfreq / 2 and band[1] - band[0] >= step]
    return _log_powers(batch, held or [(0, sfreq / 2)])


def _log_powers(batch: Batch, bands: Sequence[tuple[float, float]]) -> Block:
    freqs, density = signal.periodogram(batch.data, batch.sfreq("Band power"), ("tukey", 0.25))
    powers = []
    for low, high in bands:
        inside = (freqs >= low) & (freqs < high)
        if not inside.any():
            raise InputError(f"These trials resolve no frequency from {low:g} to {high:g} Hz.")
        powers.append(np.log(density[..., inside].sum(axis=-1) * freqs[1]))
    terms = [f"log power {low:g}–{high:g} Hz" for low, high in bands]
    return by_channel(np.stack(powers, axis=-1), terms, batch.layout)


def covariances(batch: Batch) -> Block:
    """Each trial's covariance, shrunk so that it is positive definite whatever the reference."""
    return Block(_covariances(_rhythms(batch)), batch.layout.ch_names)


def motor_covariances(batch: Batch) -> Block:
    """Covariances over the sensorimotor cortex, where a cap covers it, after the cue's response."""
    names = batch.layout.ch_names
    sites = [channel.electrode or "" for channel in batch.layout.channels]
    rows = [row for row, site in enumerate(sites) if _SENSORIMOTOR.fullmatch(site)]
    rows = rows if len(rows) >= _FEWEST_SENSORIMOTOR else list(range(len(names)))
    data = _rhythms(batch, rows)
    if batch.layout.kind == "events" and data.shape[-1] >= 2 * batch.layout.rate:
        data = data[
            ...,
            round(
                np.clip(_CUE_RESPONSE - batch.layout.tmin, 0, _CUE_RESPONSE) * batch.layout.rate
            ) :,
        ]
    return Block(_covariances(data), [names[row] for row in rows])


def _rhythms(batch: Batch, rows: list[int] | None = None) -> Floats:
    data = batch.data if rows is None else batch.data[:, rows]
    filtered = batch.params.highpass or batch.params.lowpass
    if filtered or batch.layout.kind != "events" or batch.layout.rate <= 4 * RHYTHM_BAND[0]:
        return data
    return band_pass(data, batch.layout.rate, *RHYTHM_BAND)


def _covariances(data: Floats) -> Floats:
    from sklearn.covariance import oas

    found = np.stack([oas(trial.T)[0] for trial in data])
    level = np.trace(found, axis1=1, axis2=2) / data.shape[1]
    floor = np.where(level > 0, 1e-9 * level, np.nan)
    return np.asarray(found + floor[:, None, None] * np.eye(data.shape[1]))


def waveform(batch: Batch) -> Block:
    """The evoked response: means over short stretches, less the trial's own and the cap's mean."""
    n_times = batch.data.shape[-1]
    edges = np.linspace(0, n_times, min(_WAVEFORM_BINS, n_times) + 1).astype(int)
    means = np.add.reduceat(batch.data, edges[:-1], axis=-1) / np.diff(edges)
    means -= means.mean(axis=-1, keepdims=True)
    eeg = [index for index, channel in enumerate(batch.layout.channels) if channel.type == "eeg"]
    if len(eeg) >= 8:
        means[:, eeg] -= means[:, eeg].mean(axis=1, keepdims=True)
    times = batch.layout.tmin + (edges[:-1] + edges[1:]) / 2 / (batch.layout.sfreq or 1)
    return by_channel(means, [f"mean at {time:.3g}" for time in times], batch.layout)


def interval_quantiles(batch: Batch) -> Block:
    """Quantiles over dyadic intervals of the series, two differences and the spectrum (QUANT)."""
    x = batch.data
    views = {
        "signal": x,
        "slope": ndimage.uniform_filter1d(np.diff(x), 5),
        "curvature": np.diff(x, 2),
        "spectrum": np.abs(np.fft.rfft(x)),
    }
    parts, terms = [], []
    for name, view in views.items():
        for start, stop in _dyadic_intervals(view.shape[-1]):
            ordered = np.sort(view[..., start:stop])
            count = min(1 + (stop - start - 1) // 4, 16)
            shares = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
            found = ordered[..., np.rint(shares * (stop - start - 1)).astype(int)]
            found[..., 1::2] -= ordered.mean(axis=-1, keepdims=True)
            parts.append(found)
            terms += [f"{name} {start}–{stop}, quantile {share:.2f}" for share in shares]
    return by_channel(np.concatenate(parts, axis=-1), terms, batch.layout)


def _dyadic_intervals(length: int) -> list[tuple[int, int]]:
    intervals = set()
    for level in range(min(6, length.bit_length())):
        edges = np.linspace(0, length, 2 ** (level + 1) + 1).astype(int).tolist()
        intervals |= set(zip(edges[:-2], edges[2:], strict=True))
    return sorted(intervals)


def tsfresh_features(batch: Batch) -> Block:
    """tsfresh's full set, less the entropies whose cost grows with the square of the length."""
    import pandas as pd

    n_trials, n_channels, n_times = batch.data.shape
    series = np.repeat(np.arange(n_trials * n_channels), n_times)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from tsfresh.feature_extraction import ComprehensiveFCParameters, extract_features

        slow = ["approximate_entropy", *["sample_entropy"] * (n_times > 1024)]
        table = extract_features(
            pd.DataFrame({"id": series, "x": batch.data.ravel()}),
            {name: how for name, how in ComprehensiveFCParameters().items() if name not in slow},
            column_id="id",
            n_jobs=0,
            disable_progressbar=True,
        ).sort_index()
    terms = [name.removeprefix("x__").replace("__", " ").replace('"', "") for name in table]
    return by_channel(table.to_numpy().reshape(n_trials, n_channels, -1), terms, batch.layout)


def log_signatures(batch: Batch) -> Block:
    """The log-signature of each trial as a path: min-max scaled, lead-lagged if asked, timed."""
    params, axes = batch.params.signature, batch.layout.ch_names
    signatures.describe_size(len(axes), params)
    values = []
    for trial in batch.data:
        path = signatures.min_max(trial.T)
        path = signatures.triple_lead_lag(path) if params.lead_lag else path
        values.append(signatures.log_signature(signatures.with_time(path), params.depth))
    copies = (" lag", "", " lead") if params.lead_lag else ("",)
    names = signatures.term_names(("t", *(a + c for c in copies for a in axes)), params.depth)
    return Block(np.array(values), names)
