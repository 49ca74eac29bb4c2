"""What looks like a discharge and is none: artefacts and normal transients, drawn or real."""

import numpy as np
import spike_sources as sources
from scipy import signal
from spike_sources import RATE, Array, band
from spike_waveforms import TIMES, Random, bump, log_uniform, pick

_EYES = np.array([[-0.033, 0.105, -0.005], [0.033, 0.105, -0.005]])


def sampled(wave: Array) -> Array:
    """A waveform on `TIMES`, at the sources' rate and faded at its ends."""
    wave = np.interp(np.arange(-0.5, 0.8, 1 / RATE), TIMES, wave)
    return np.asarray(wave * signal.windows.tukey(wave.size, 0.3))


def artefact(rng: Random, name: str) -> Array:
    """A pop, glitch, twitch, muscle burst, rhythm or sway, about one high."""
    if name == "pop":
        return np.exp(-np.arange(2 * RATE) / RATE / log_uniform(rng, 0.02, 0.4))
    if name == "glitch":
        return np.ones(rng.choice([1, round(RATE * rng.uniform(0.1, 0.8))]))
    if name == "sway":
        return sampled(bump(0, log_uniform(rng, 0.08, 0.2), log_uniform(rng, 0.1, 0.3)))
    seconds = {"rhythm": (0.5, 2.5), "muscle": (0.2, 1.5), "twitch": (0.04, 0.15)}[name]
    count = round(RATE * rng.uniform(*seconds))
    if name == "rhythm":  # spindles and alpha, or the arches of mu and wicket rhythms
        phase = 2 * np.pi * rng.uniform(6, 16) * np.arange(count) / RATE
        wave = 0.6 * (np.cos(phase) + rng.choice([0, 0.3]) * rng.random() * np.cos(2 * phase))
    else:
        wave = band(rng.normal(size=count + 40), int(rng.integers(4, 8)) * 5, 78)[20:-20]
        wave *= 0.4 / wave.std()
    return np.asarray(wave * np.hanning(count))


def eye_movement(rng: Random, places: Array, pace: float, blink: bool) -> Array:
    """A blink that takes about `pace` seconds to half height, or a saccade with its spike."""
    near = 1 / np.linalg.norm(places[:, None] - _EYES, axis=2) ** rng.uniform(2, 3.5)
    if blink:
        field = near @ rng.uniform(0.7, 1, 2)
        rise = pace * rng.uniform(0.8, 1.25)
        wave = bump(0, rise, rise * rng.uniform(1.2, 2.5), rng.uniform(1.5, 2))
        wave -= rng.uniform(0, 0.35) * bump(0.15 + 3 * rise, 0.1, 0.2)
    else:
        field = 0.5 * rng.choice([-1, 1]) * np.tanh(places[:, 0] / 0.05) * near.sum(1) ** 0.6
        wave = bump(0.02, 0.015, rng.uniform(0.15, 0.4))
        wave -= rng.uniform(0, 0.5) * bump(-0.02, 0.006, 0.006)
    return np.outer(field / np.abs(field).max(), sampled(wave))


def muscle_spike(rng: Random, places: Array, at_eyes: bool) -> Array:
    """A spike too brief for the cortex: of the eye muscles as a saccade starts, or a motor unit."""
    rise, side = rng.uniform(0.003, 0.008), rng.choice([-1, 1])
    wave = -bump(0, rise, rise) + rng.uniform(0, 0.8) * bump(2.5 * rise, rise, 1.5 * rise)
    if not at_eyes:
        muscle = np.array([0.085 * side, rng.uniform(-0.06, 0.09), rng.uniform(0, 0.03)])
        field = 1 / np.linalg.norm(places - muscle, axis=1) ** rng.uniform(2, 4)
        return np.outer(field / field.max(), sampled(wave))
    orbits = _EYES * [rng.uniform(1, 2), rng.uniform(0.6, 1), 1]
    near = 1 / np.linalg.norm(places[:, None] - orbits, axis=2) ** rng.uniform(1, 3)
    field = near @ np.array([1, rng.uniform(0, 1)])[::side]
    turn = near @ (rng.normal(size=2) + rng.choice([-1, 1]) * np.array([1, -1]))
    step = rng.uniform(0, 0.7) * bump(0.04, 0.015, rng.uniform(0.08, 0.4))
    spike = np.outer(field / field.max(), sampled(wave))
    return spike + np.outer(turn / np.abs(turn).max(), sampled(step))


def central_field(rng: Random, places: Array) -> Array:
    """The field of sleep's transients, around the vertex."""
    centre = np.array([rng.normal(0, 0.008), rng.uniform(0.0, 0.06), 0.135])
    return np.exp(-0.5 * (np.linalg.norm(places - centre, axis=1) / rng.uniform(0.05, 0.09)) ** 2)


def sleep_wave(rng: Random, places: Array) -> Array:
    """A vertex wave, a K-complex or a widespread spindle."""
    draw = rng.random()
    if draw < 0.35:
        half = rng.uniform(0.035, 0.07)
        wave = -bump(0, half, half) + rng.uniform(0.2, 0.6) * bump(2.5 * half, half, 2 * half)
    elif draw < 0.6:
        wave = -bump(0, 0.07, 0.09) + 0.8 * bump(0.3, 0.12, 0.2)
    else:
        wave = 0.6 * np.sin(2 * np.pi * rng.uniform(10, 15) * TIMES) * bump(0.1, 0.25, 0.25)
    return np.outer(central_field(rng, places), sampled(wave))


def slow_rhythm(rng: Random, count: int) -> Array:
    """Rhythmic delta or theta, from a sine to a blunt sawtooth, that comes and goes."""
    pace = log_uniform(rng, 1, 6) * (1 + 0.6 * band(rng.normal(size=count), 0.2, 1.5))
    phase = 2 * np.pi * np.cumsum(pace) / RATE
    wave = np.sin(phase) + rng.uniform(0, 0.25) * np.sin(2 * phase + rng.uniform(0, 6.3))
    swell = band(rng.normal(size=count), 0.05, 0.3)
    return np.asarray(wave * np.clip(swell / swell.std() + rng.uniform(0, 1), 0, 1))


def loose_electrode(rng: Random, count: int) -> Array:
    """Irregular swings or hum that come and go."""
    low, high = pick(rng, [(0.5, 4), (1, 8), (2, 15), (30, 70)])
    wave, swell = band(rng.normal(size=count), low, high), band(rng.normal(size=count), 0.1, 1)
    return np.asarray(wave / wave.std() * np.exp(swell / swell.std() - 1))


def heartbeat(rng: Random, fold: int, count: int, fastest: float = 1.2) -> Array:
    """A real ECG lead with its QRS about one high, at another pace, repeated to length."""
    lead = pick(rng, [s for s in sources.heartbeats() if s.fold == fold]).ecg
    lead = lead / np.percentile(np.abs(lead), 99.5)
    at = (rng.integers(lead.size) + np.arange(count) * rng.uniform(0.75, fastest)) % lead.size
    return np.asarray(np.interp(at, np.arange(lead.size), lead))
