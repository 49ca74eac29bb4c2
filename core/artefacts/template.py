"""One blink in its own source: a smooth pulse, and how far real blinks depart from such a one."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from .filters import TINY, Array

#: The pulse's parameters are its log height, its time in widths, and the logs of each flank's
#: duration and then of each one's exponent. These are their SDs about the first guess.
_SDS = np.array([0.25, 0.2, 0.2, 0.2, 0.1, 0.1])
#: The first guess: the flanks' shares of the width at half height, and their exponents.
_FLANKS = np.array([0.42, 0.58])
_EXPONENTS = np.array([2.1, 1.7])
#: Gauss-Newton settles within this many steps, none longer than one SD.
_STEPS = 4
#: What the pulse leaves of a blink, each as an SD (in heights) and a correlation time: drift (s);
#: the eyes' turn and the amplifier's undershoot; the lids' ripple; and their onset (in widths).
_DRIFT = (1.0, 0.6)
_SWAY = (0.1, 0.9)
_RIPPLE = (0.02, 0.18)
_ONSET = (0.06, 0.12)
#: The onset's departures lie within a Gaussian of this SD (in widths) round the rise.
_ONSET_SPAN = 0.2


class Pulse(NamedTuple):
    """A blink's height, and the middle and length (s) of the time that it is over half of that."""

    height: float
    middle: float
    width: float


def allowance(times: Array, guess: Pulse, noise: Array) -> Array:
    """The inverse covariance, between even `times`, of all that a pulse leaves of a clean blink.

    `noise` is the background's covariance.
    """
    lags, phase = times - times[0], (times - guess.middle) / guess.width
    steady = _smooth(lags, *_DRIFT) + _smooth(lags / guess.width, *_SWAY)
    departures = linalg.toeplitz(steady)
    for kind, envelope in ((_RIPPLE, bump(phase)), (_ONSET, bump((phase + 0.5) / _ONSET_SPAN))):
        between = linalg.toeplitz(_smooth(lags / guess.width, *kind))
        departures += between * np.outer(envelope, envelope)
    return np.linalg.inv(noise + guess.height**2 * departures)


def excusing(precision: Array, wave: Array) -> Array:
    """An inverse covariance under which any multiple of a wave costs nothing."""
    weighted = precision @ wave
    return precision - np.outer(weighted, weighted / (wave @ weighted + TINY))


def misfit(
    source: Array, times: Array, guess: Pulse, allowed: Array, spike: Array | None = None
) -> tuple[Array, Array]:
    """How a source departs from the likeliest pulse, which a `spike` of this shape does not pull;
    and the inverse covariance of that departure, with the pulse's own freedom counted in."""
    robust = allowed if spike is None else excusing(allowed, spike)
    source, change, prior = source - source.mean(), np.zeros(len(_SDS)), np.eye(len(_SDS))
    for _ in range(_STEPS):
        wave, slopes = _pulse(times, guess, change)
        weighted = slopes.T @ robust
        step = np.linalg.solve(weighted @ slopes + prior, weighted @ (source - wave) - change)
        change += step / max(np.abs(step).max(), 1.0)
    wave, slopes = _pulse(times, guess, change)
    weighted = slopes.T @ allowed
    freedom = weighted.T @ np.linalg.solve(weighted @ slopes + prior, weighted)
    return source - wave + slopes @ change, allowed - freedom


def bump(lags: Array) -> Array:
    """A Gaussian of height 1 and SD 1."""
    return np.exp(-0.5 * lags**2)


def _smooth(lags: Array, size: float, length: float) -> Array:
    return size**2 * bump(lags / length)


def _pulse(times: Array, guess: Pulse, change: Array) -> tuple[Array, Array]:
    """The pulse `change` SDs from the guess, and its (n_times, 6) derivatives by that change."""
    height, shift, *logs = change * _SDS
    lags = (times - guess.middle) / guess.width + 0.5 - _FLANKS[0] - shift
    flanks = np.column_stack([lags < 0, lags >= 0]).astype(float)
    duration = flanks @ (np.exp(logs[:2]) * _FLANKS)
    exponent = flanks @ (np.exp(logs[2:]) * _EXPONENTS)
    far = np.abs(lags) / duration + TINY
    fall = np.log(2) * far**exponent
    wave = guess.height * np.exp(height - fall)
    steep = wave * fall * exponent
    by_duration, by_exponent = flanks * steep[:, None], flanks * (-steep * np.log(far))[:, None]
    by_shift = steep * np.sign(lags) / (far * duration)
    return wave, np.column_stack([wave, by_shift, by_duration, by_exponent]) * _SDS
