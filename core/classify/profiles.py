"""Features that do not depend on when things happen in a trial: scattering, spectrum, shape."""

import numpy as np
from scipy import signal

from ..errors import InputError
from ..scattering.bank import FilterBank, filter_bank
from ..scattering.params import ScatterParams
from ..scattering.reduction import ambient, principal, rho
from ..scattering.transform import transform
from .features import Block, by_channel
from .preparation import Batch, standardised
from .trials import Floats

_QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_SHORTEST = 32

Part = tuple[Floats, list[str]]


def scattering_vector(batch: Batch) -> Block:
    """S0, S1, S2, m, θ and Lx of each channel, averaged over the trial; logarithms but for θ."""
    bank = _bank(batch, all_paths=True)

    def of_trial(trial: Floats) -> Floats:
        found = transform(trial, bank)
        m = ambient(found.s2)
        lx, theta = principal(rho(found.s2, m))
        logs = [_log_mean(part) for part in (found.s0, found.s1, found.s2, m, lx)]
        return np.hstack([*logs[:4], theta, logs[4]])

    first, second = (_frequencies(freqs, batch) for freqs in (bank.freqs1, bank.freqs2))
    paths = [f"{one}, {two}" for one in first for two in second]
    groups = {"S1": first, "S2": paths, "m": paths, "θ": second, "Lx": second}
    terms = ["S0", *(f"{symbol} {name}" for symbol, names in groups.items() for name in names)]
    return by_channel(np.stack([of_trial(trial) for trial in batch.data]), terms, batch.layout)


def profile(batch: Batch) -> Block:
    """Scattering ratios, the spectrum's form and the distribution of amplitudes, by channel."""
    return by_channel(*_profile(batch), batch.layout)


def pooled_profile(batch: Batch) -> Block:
    """The profile's mean and spread over channels: the same for a pattern on either side."""
    values, terms = _profile(batch)
    known = np.ma.masked_invalid(values)
    pooled = np.ma.hstack([known.mean(axis=1), known.std(axis=1)]).filled(np.nan)
    return Block(pooled, [f"{how} of {term}" for how in ("mean", "spread") for term in terms])


def _profile(batch: Batch) -> Part:
    parts = [_scattering_ratios(batch), _spectrum(batch), *(_shape(batch, n) for n in range(3))]
    values = np.concatenate([values for values, _ in parts], axis=-1)
    return values, [term for _, terms in parts for term in terms]


def _scattering_ratios(batch: Batch) -> Part:
    """log S1, its share of all bands, and log S2 / S1: how much each band's envelope varies."""
    bank = _bank(batch, all_paths=False)

    def of_trial(trial: Floats) -> Floats:
        found = transform(trial, bank)
        s1, s2 = found.s1.mean(axis=-1), found.s2.mean(axis=-1)
        ratios = (s2 / s1[..., None])[:, bank.paths]
        return np.log(np.hstack([s1, s1 / s1.mean(axis=1, keepdims=True), ratios]))

    first, second = (_frequencies(freqs, batch) for freqs in (bank.freqs1, bank.freqs2))
    terms = [f"{what} {name}" for what in ("S1", "S1 share") for name in first]
    terms += [f"S2/S1 {first[i]}, {second[j]}" for i, j in np.argwhere(bank.paths)]
    return np.stack([of_trial(trial) for trial in batch.data]), terms


def _spectrum(batch: Batch) -> Part:
    """The log share of the power in steps of 1 Hz, or in 128 steps at high rates."""
    length = min(int(np.clip(batch.layout.rate, 32, 256)), batch.data.shape[-1] // 2)
    freqs, power = signal.welch(batch.data, batch.layout.rate, nperseg=length)
    shares = power[..., 1:] / power[..., 1:].sum(axis=-1, keepdims=True)
    return np.log(shares), [f"power share {name}" for name in _frequencies(freqs[1:], batch)]


def _shape(batch: Batch, order: int) -> Part:
    """The size and distribution of the signal, or of its first or second difference."""
    x = np.diff(batch.data, order)
    z = standardised(x)
    squares = z * z
    moments = [np.log(x.std(-1)), (squares * z).mean(-1), np.log((squares * squares).mean(-1))]
    values = np.stack([*moments, *np.quantile(z, _QUANTILES, axis=-1)], axis=-1)
    terms = ["log size", "skew", "log kurtosis", *(f"quantile {q:g}" for q in _QUANTILES)]
    return values, [f"{('signal', 'slope', 'curvature')[order]} {term}" for term in terms]


def _bank(batch: Batch, *, all_paths: bool) -> FilterBank:
    n_times, rate = batch.data.shape[-1], batch.layout.rate
    if n_times < _SHORTEST:
        raise InputError(f"Scattering needs trials of {_SHORTEST} samples or more, not {n_times}.")
    averaging = float(np.clip(min(max(0.032, 4 / rate), n_times / rate / 4), 0.002, 10))
    params = ScatterParams(averaging=averaging, all_paths=all_paths)
    return filter_bank(rate, params, duration=n_times / rate)


def _log_mean(values: Floats) -> Floats:
    return np.asarray(np.log(np.abs(values).mean(axis=-1)).reshape(len(values), -1))


def _frequencies(freqs: Floats, batch: Batch) -> list[str]:
    if batch.layout.sfreq:
        return [f"{freq:.3g} Hz" for freq in freqs]
    return [f"{freq / batch.layout.rate:.3g} a sample" for freq in freqs]
