"""Recordings with known discharges, each made from a seed, to fit the detector on.

Everything real in a recording comes from the people of one fold, `seed % FOLDS`, so that a fit
can be scored on people whom it has not seen.
"""

from itertools import pairwise

import numpy as np
import spike_backgrounds as backgrounds
import spike_mimics as mimics
import spike_sources as sources
import spike_waveforms as shapes
from spike_made import Made
from spike_planting import (
    fields,
    plant_assorted,
    plant_burst,
    plant_faint_run,
    plant_irritable,
    plant_pairs,
    plant_runs,
    plant_sporadic,
)
from spike_sources import FOLDS, RATE, TEN_TWENTY, Array, band
from spike_waveforms import Random, log_uniform, pick

CHAINS = ("FP1 F7 T7 P7 O1", "FP1 F3 C3 P3 O1", "FZ CZ PZ", "FP2 F4 C4 P4 O2", "FP2 F8 T8 P8 O2")
#: The backgrounds of twenty recordings in turn. None stands for a patient's own recording.
_TURNS = [None, *[backgrounds.scalp] * 6, *[backgrounds.depth] * 2, backgrounds.helmet] * 2
_TURNS[-2] = backgrounds.grid


def make(seed: int) -> Made:
    """A background with or without discharges, and with artefacts and normal transients."""
    rng, fold = np.random.default_rng(seed), seed % FOLDS
    background = _TURNS[seed // FOLDS % len(_TURNS)]
    if background is None:
        return _as_recorded(rng, backgrounds.patient(rng, fold))
    made = background(rng, fold, rng.choice([10, 30, 60, 120], p=[0.2, 0.35, 0.33, 0.12]) * RATE)
    backgrounds.vary(rng, made)
    spread, quiet = made.spread(rng.random() < 0.75), made.data.copy()
    draw = rng.random()
    if draw < 0.58:
        plant_sporadic(rng, made, spread, fold)
    elif draw < 0.8:
        plant_runs(rng, made, spread, fold)
    if rng.random() < 0.75:
        _plant_artefacts(rng, made, spread)
    _plant_physiology(rng, made, spread, fold, quiet)
    return _as_recorded(rng, made)


def make_assorted(seed: int) -> Made:
    """A background with many unlike discharges: no patient's, but a rich lesson in waveforms."""
    rng, fold = np.random.default_rng([seed, 3]), seed % FOLDS
    made = _in_turn(rng, seed)
    spread, quiet = made.spread(rng.random() < 0.75), made.data.copy()
    plant_assorted(rng, made, spread, fold)
    _plant_artefacts(rng, made, spread)
    _plant_physiology(rng, made, spread, fold, quiet)
    return _as_recorded(rng, made)


def make_subtle(seed: int) -> Made:
    """A longer recording in which only recurrence tells a faint run from the background's waves.

    Those recur most where there is one channel, or where one source of noise is large.
    """
    rng, fold, turn = np.random.default_rng([seed, 5]), seed % FOLDS, seed // FOLDS % 4
    if turn == 0:
        return _as_recorded(rng, backgrounds.one_channel(rng, fold, 240 * RATE))
    made = backgrounds.scalp(rng, fold, rng.choice([60, 120]) * RATE)
    backgrounds.vary(rng, made)
    spread, places = made.spread(True), made.places
    if turn == 1 and places is not None and len(places) > 1:
        noise = rng.normal(size=made.data.shape[1])
        noise = band(noise, log_uniform(rng, 1, 8), log_uniform(rng, 12, 50))
        weights = mimics.heart_field(rng, places) if rng.random() < 0.5 else fields(rng, made)[0]
        size = log_uniform(rng, 0.4, 3) * np.median(spread)
        made.data += size * np.outer(weights, noise / noise.std())
    elif turn == 2:
        plant_faint_run(rng, made, spread, fold)
    return _as_recorded(rng, made)


def make_irritable(seed: int) -> Made:
    """A focus that disturbs the background, and in three recordings of four has discharges."""
    rng, fold = np.random.default_rng([seed, 6]), seed % FOLDS
    made = _whole_head(rng, fold, rng.choice([40, 60, 120], p=[0.4, 0.45, 0.15]) * RATE)
    quiet = made.data.copy()
    plant_irritable(rng, made, fold, rng.random() < 0.75)
    spread = made.spread(True)
    if rng.random() < 0.6:
        _plant_artefacts(rng, made, spread)
    _plant_physiology(rng, made, spread, fold, quiet)
    return _as_recorded(rng, made)


def make_busy(seed: int) -> Made:
    """Bursts of rhythm, muscle and blinks, about half of which have a plain discharge in them."""
    rng, fold = np.random.default_rng([seed, 7]), seed % FOLDS
    made = _in_turn(rng, seed)
    spread, quiet = made.spread(True), made.data.copy()
    plant_assorted(rng, made, spread, fold)
    heights = np.median(spread) * np.array(made.sizes)
    for time, extent, height in zip(made.spikes, made.extents, heights, strict=True):
        if np.sum(np.abs(np.array(made.spikes) - time) < 1) == 1:
            for at in (time + rng.normal(0, 0.25), time + rng.uniform(0.8, 1.3)):
                _disturb(rng, made, at, extent, min(height, 25 * np.median(spread)), quiet)
    return _as_recorded(rng, made)


def make_paired(seed: int) -> Made:
    """A scalp background in which distant foci fire together: a lesson in telling them apart."""
    rng, fold = np.random.default_rng([seed, 4]), seed % FOLDS
    made = _whole_head(rng, fold, 40 * RATE)
    plant_pairs(rng, made, made.spread(True))
    return _as_recorded(rng, made)


def make_deceptive(seed: int) -> Made:
    """No discharge, but what most often passes for one: the heart, slowing or a loose electrode."""
    rng, fold, turn = np.random.default_rng([seed, 1]), seed % FOLDS, seed // FOLDS % 6
    count, heart = rng.choice([10, 20, 40, 60]) * RATE, turn < 3
    people = (
        sources.healthy()[rng.choice(["eegmat", "eegmmidb"])] if heart else sources.slow_clips()
    )
    data = backgrounds.on_ten_twenty(rng, backgrounds.of_fold(people, fold), count)
    made = Made(shapes.moved(rng, TEN_TWENTY, 0.1 if heart else 0.6) @ data, TEN_TWENTY)
    backgrounds.vary(rng, made)
    usual, places = np.median(made.spread(True)), sources.places_of(tuple(TEN_TWENTY))
    if turn < 2:
        beats = log_uniform(rng, 1.5, 16) * usual * mimics.heartbeat(rng, fold, count, fastest=1.5)
        for wave in (beats, rng.uniform(0, 0.4) * np.gradient(beats)):  # the heart's axis turns
            made.data += np.outer(mimics.heart_field(rng, places), wave)
    elif turn == 2:
        weights = np.eye(len(places))[rng.integers(len(places))]
        weights += rng.uniform(0, 0.1) * rng.normal(size=len(places))
        made.data += log_uniform(rng, 1, 8) * usual * np.outer(weights, mimics.pulse(rng, count))
    if rng.random() < 0.4:
        made.data[rng.integers(len(places))] += (
            log_uniform(rng, 2, 150) * usual * mimics.loose_electrode(rng, count)
        )
    for time in rng.uniform(0, made.seconds, rng.poisson(0.7)):
        made.add(time, log_uniform(rng, 15, 3000) * usual * mimics.static(rng, len(places)))
    return _as_recorded(rng, made)


def make_blinking(seed: int) -> Made:
    """No discharge, but blinks and flutter: mostly on a headset's few electrodes, named or not."""
    rng, fold = np.random.default_rng([seed, 8]), seed % FOLDS
    made = _whole_head(rng, fold, rng.choice([30, 60]) * RATE)
    places, identity = sources.places_of(tuple(made.names)), np.eye(len(made.names))
    pace = log_uniform(rng, 0.03, 0.07)
    size = log_uniform(rng, 6, 60) * np.median(made.spread(True))
    for start in rng.uniform(0, made.seconds, round(made.seconds / log_uniform(rng, 2, 12))):
        blink, period = mimics.eye_movement(rng, places, pace, True), pace * rng.uniform(4, 9)
        for number in range(rng.choice([1, 1, 2, 4, 8])):
            made.add(start + period * number, size * rng.uniform(0.6, 1.2) * blink)
    if rng.random() < 0.3:
        return _as_recorded(rng, made)
    front = np.argsort(-places[:, 1])[:2]
    rows = np.union1d(rng.choice(len(places), rng.choice([1, 2, 4, 8])), front[: rng.integers(3)])
    reference = identity[front].mean(axis=0) * (rng.random() < 0.4)
    named = rng.random() < 0.5
    made.mix(identity[rows] - reference, [made.names[row] if named else str(row) for row in rows])
    return made


def _in_turn(rng: Random, seed: int) -> Made:
    """40 s of the seed's kind of background, varied; of the scalp where it is a patient's turn."""
    background = _TURNS[seed // FOLDS % len(_TURNS)] or backgrounds.scalp
    made = background(rng, seed % FOLDS, 40 * RATE)
    backgrounds.vary(rng, made)
    return made


def _whole_head(rng: Random, fold: int, count: int) -> Made:
    while len((made := backgrounds.scalp(rng, fold, count)).names) < len(TEN_TWENTY):
        pass
    backgrounds.vary(rng, made)
    return made


def _disturb(
    rng: Random, made: Made, time: float, extent: Array, height: float, quiet: Array
) -> None:
    """Something around a moment, under which a discharge of this `height` would still be plain."""
    draw, places = rng.random(), made.places
    where = extent if rng.random() < 0.5 else np.abs(fields(rng, made)[0])
    if draw < 0.5:
        waves = band(quiet, *pick(rng, [(3, 9), (6, 14), (6, 14), (10, 20), (12, 30)]))
        size = rng.uniform(0.05, 0.12) * height * (0.4 + 0.6 * where[:, None])
        plant_burst(rng, made, time, size, waves)
    elif draw < 0.85 or places is None or len(places) < 13:
        size = rng.uniform(0.2, 0.5) * height
        wave = size * mimics.artefact(rng, pick(rng, ["rhythm", "muscle"]))
        made.add(time - len(wave) / RATE / 2, np.outer(where, wave))
    else:
        blink = mimics.eye_movement(rng, places, log_uniform(rng, 0.04, 0.08), True)
        made.add(time - 0.5, log_uniform(rng, 0.5, 2) * height * blink)


def _plant_artefacts(rng: Random, made: Made, spread: Array) -> None:
    count, places = len(made.names), made.places
    loose, kinds = rng.integers(count), ["pop", "glitch", "muscle", "twitch", "rhythm", "sway"]
    shares = rng.dirichlet([1.2, 0.3, 0.8, 0.4, 1, 0.3])
    for time in rng.uniform(0, made.seconds, rng.poisson(0.4)):
        if np.abs(np.array(made.spikes) - time - 1).min(initial=2) > 1.2:
            made.add(time, log_uniform(rng, 4, 50) * spread[:, None] * mimics.movement(rng, count))
    for time in rng.uniform(0, made.seconds - 1, rng.integers(1 + round(made.seconds / 4))):
        if np.any(np.abs(np.array(made.spikes) - time - 0.4) < 0.9):
            continue
        name, site = rng.choice(kinds, p=shares), int(rng.choice([loose, rng.integers(count)]))
        weights = np.eye(count)[site]
        if name in ("pop", "glitch") and rng.random() < 0.12:  # a jolt, or the reference's own
            weights = rng.normal(rng.choice([0, 1]), 0.5, count)
        elif name in ("rhythm", "sway") and rng.random() < 0.7:
            weights = fields(rng, made)[0]
        elif places is not None and name in ("muscle", "twitch") and rng.random() < 0.6:
            weights = shapes.gaussian_field(rng, places, site)
        size = log_uniform(rng, 3, 10 if name == "rhythm" or rng.random() < 0.6 else 60)
        wave = mimics.artefact(rng, name) * rng.choice([-1, 1])
        made.add(time, size * spread[site] * np.outer(weights, wave))


def _plant_physiology(rng: Random, made: Made, spread: Array, fold: int, quiet: Array) -> None:
    """Eyes, sleep, the heart, slow rhythms, and bursts of the `quiet` background's own waves."""
    places, usual, (count, n_times) = made.places, np.median(spread), made.data.shape
    draw = rng.random() if places is not None and count > 12 else 1
    if draw < 0.3:
        pace, size = log_uniform(rng, 0.025, 0.08), log_uniform(rng, 5, 40) * usual
        blinks = rng.choice([0.3, 0.9])
        for time in rng.uniform(0, made.seconds, round(made.seconds / log_uniform(rng, 0.8, 10))):
            wave = mimics.eye_movement(rng, places, pace, rng.random() < blinks)
            made.add(time, size * rng.uniform(0.5, 1.3) * wave)
    elif draw < 0.42:
        for time in rng.uniform(0, made.seconds, round(made.seconds / log_uniform(rng, 3, 10))):
            made.add(time, rng.uniform(3, 12) * usual * mimics.sleep_wave(rng, places))
    if places is not None and count > 12 and rng.random() < 0.3:
        at_eyes, size = rng.random() < 0.7, log_uniform(rng, 4, 16) * usual
        kinds = [mimics.muscle_spike(rng, places, at_eyes) for _ in range(rng.choice([1, 2, 8]))]
        for time in rng.uniform(0, made.seconds, round(made.seconds / log_uniform(rng, 1, 10))):
            made.add(time, size * rng.uniform(0.5, 1.3) * pick(rng, kinds))
    if rng.random() < 0.3:
        waves = band(quiet, *pick(rng, [(1.5, 7), (1.5, 7), (3, 9), (6, 14), (12, 30)]))
        where = np.abs(fields(rng, made)[0])[:, None] + rng.choice([0.1, 0.5])
        for time in rng.uniform(0, made.seconds, round(made.seconds / 6)):
            if np.abs(np.array(made.spikes) - time).min(initial=2) > 1:
                plant_burst(rng, made, time, log_uniform(rng, 1, 3) * usual * where, waves)
    if rng.random() < 0.1:
        size = log_uniform(rng, 1.5, 4 if made.spikes else 12) * usual
        made.data += size * np.outer(fields(rng, made)[0], mimics.slow_rhythm(rng, n_times))
    if rng.random() < (0.08 if made.spikes else 0.35):
        placed = places is not None and count > 1
        weights = mimics.heart_field(rng, places) if placed else rng.normal(size=count)
        weights *= log_uniform(rng, 1.5, 14) * usual / np.abs(weights).max()
        made.data += np.outer(weights, mimics.heartbeat(rng, fold, n_times))


def _as_recorded(rng: Random, made: Made) -> Made:
    """Vary the amplifier's band, the pace, the montage, and whether the labels mean anything."""
    if rng.random() < 0.3:
        made.data = band(made.data, rng.choice([0.5, 1, 1.5]), rng.choice([30, 35, 45, 60]))
        made.data = band(made.data, 0.5, rng.choice([20, 35, 45, 60]))
    made.sfreq = RATE * rng.choice([7 / 8, 15 / 16, 1, 1, 17 / 16, 9 / 8])
    draw, identity = rng.random(), np.eye(len(made.names))
    if made.kind != "scalp" or len(made.names) == 1:
        return made
    if draw < 0.07 and set(TEN_TWENTY) <= set(made.names):
        pairs = [pair for chain in CHAINS for pair in pairwise(chain.split())]
        chains = [identity[made.names.index(a)] - identity[made.names.index(b)] for a, b in pairs]
        made.mix(np.array(chains), ["-".join(pair) for pair in pairs])
    elif draw < 0.17 and not made.marked:
        rows = np.sort(
            rng.choice(len(identity), rng.choice([1, 1, 2, 2, 4, 8, 12, 16]), replace=False)
        )
        made.mix(identity[rows], [made.names[row] for row in rows])
    elif draw < 0.25:
        made.names = [str(n + 1) for n in range(len(identity))]
    elif draw < 0.35 and not made.marked:
        rows = np.sort(rng.permutation(len(identity))[rng.integers(1, 4) :])
        made.mix(identity[rows], [made.names[row] for row in rows])
    return made
