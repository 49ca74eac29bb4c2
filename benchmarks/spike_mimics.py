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


def movement(rng: Random, n_channels: int) -> Array:
    """A tug on the leads: each electrode swings in its own way for up to two seconds."""
    count = round(RATE * rng.uniform(0.5, 2))
    waves = band(rng.normal(size=(3, count + 2 * RATE)), 0.5, int(rng.integers(3, 9)))
    weights = rng.normal(size=(n_channels, 3)) * rng.random((n_channels, 1)) ** 3
    swings = weights @ waves[:, RATE:-RATE] * np.hanning(count)
    return np.asarray(swings / np.abs(swings).max())


def static(rng: Random, n_channels: int) -> Array:
    """A shock to one input or to many: a few wild samples, and the filters' recovery."""
    lags, count = np.arange(RATE) / RATE, int(rng.integers(1, 16))
    burst = np.r_[
        rng.normal(rng.choice([0, 1]), rng.uniform(0.05, 1), count), np.zeros(RATE - count)
    ]
    waves = np.array([burst, rng.uniform(-0.4, 0.2) * np.exp(-lags / log_uniform(rng, 0.03, 0.3))])
    if rng.random() < 0.5:
        return np.outer(np.eye(n_channels)[rng.integers(n_channels)], waves.sum(axis=0))
    return np.asarray(rng.normal(rng.choice([0, 1]), 0.5, (n_channels, 2)) @ waves / 2)


def tension(rng: Random, places: Array, count: int) -> Array:
    """The muscles at the rim of the head: motor units that fire throughout, and in bursts."""
    rim = np.exp(-places[:, 2] / 0.03)
    sites = rng.choice(len(places), rng.integers(2, 10), p=rim / rim.sum())
    firing = rng.normal(size=(len(sites), count)) ** rng.choice([1, 3, 5])
    firing = band(firing, int(rng.integers(3, 7)) * 5, 78)
    swells = band(rng.normal(size=(2, count + 4 * RATE)), 0.1, 2)[:, 2 * RATE : -2 * RATE]
    effort = np.exp(rng.uniform(0, 0.8, (len(sites), 2)) @ swells / swells.std())
    apart = np.linalg.norm(places[:, None] - places[sites], axis=2)
    fields = np.exp(-apart / rng.uniform(0.01, 0.04)) * rng.uniform(0.3, 1, len(sites))
    return np.asarray(fields @ (firing / firing.std() * effort))


def heart_field(rng: Random, places: Array) -> Array:
    """An even slope over the head, or one that steepens towards the neck; one at its largest."""
    field = (places - places.mean(axis=0)) @ rng.normal(size=3)
    field /= np.abs(field).max()
    if rng.random() < 0.5:
        neck = np.array([rng.normal(0, 0.06), rng.normal(-0.02, 0.04), -rng.uniform(0.03, 0.1)])
        near = 1 / np.linalg.norm(places - neck, axis=1) ** rng.uniform(1, 3)
        field += rng.uniform(0.5, 3) * (near - near.mean()) / np.ptp(near) * np.sign(field @ near)
    field += rng.uniform(0, 0.15) * rng.normal(size=len(field))
    return np.asarray(field / np.abs(field).max())


def _at_each_beat(rng: Random, wave: Array, count: int) -> Array:
    """A waveform on `TIMES` at about 50 to 130 a minute, with the swings of a resting pulse."""
    period, beats = log_uniform(rng, 0.46, 1.25), np.arange(count // RATE * 3 + 6)
    swings = sum(
        rng.uniform(0, most) * np.sin(beats * period * rng.uniform(*pace) + rng.uniform(0, 6.3))
        for most, pace in ((0.08, (1, 2.2)), (0.12, (0.2, 0.8)))
    )
    times = np.cumsum(period * (1 + swings + rng.normal(0, 0.012, len(beats)))) - rng.uniform(1, 2)
    lags = np.arange(count) / RATE - times[:, None]
    return np.asarray(np.interp(lags, TIMES, wave, 0, 0).sum(axis=0))


def pulse(rng: Random, count: int) -> Array:
    """An electrode that an artery moves: a quick rise and a slower fall with each beat."""
    rise = log_uniform(rng, 0.015, 0.08)
    wave = bump(0, rise, rise * rng.uniform(1, 3)) + rng.normal(0, 0.3) * bump(0.25, 0.08, 0.1)
    return np.asarray(rng.choice([-1, 1]) * _at_each_beat(rng, wave, count))


def heartbeat(rng: Random, fold: int, count: int, fastest: float = 1.2) -> Array:
    """An ECG with its QRS about one high: drawn, or a real lead at another pace, repeated."""
    if rng.random() < 0.45:
        half = rng.uniform(0.008, 0.02)
        wave = bump(0, half, half * rng.uniform(0.7, 1.2))
        wave -= rng.uniform(0, 0.25) * bump(-2.2 * half, half, half)
        wave -= rng.uniform(0, 1) ** 2 * bump(2.2 * half, half, half * rng.uniform(1, 1.6))
        wave += rng.normal(0.2, 0.25) * bump(rng.uniform(0.2, 0.3), 0.055, 0.04)
        return _at_each_beat(rng, wave + rng.uniform(0, 0.15) * bump(-0.15, 0.03, 0.03), count)
    lead = pick(rng, [s for s in sources.heartbeats() if s.fold == fold]).ecg
    lead = lead / np.percentile(np.abs(lead), 99.5)
    at = (rng.integers(lead.size) + np.arange(count) * rng.uniform(0.75, fastest)) % lead.size
    return np.asarray(np.interp(at, np.arange(lead.size), lead))
