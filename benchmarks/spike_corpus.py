"""Recordings with known discharges, each made from a seed, to fit the detector on.

Everything real in a recording comes from the people of one fold, `seed % FOLDS`, so that a fit
can be scored on people whom it has not seen.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import spike_mimics as mimics
import spike_sources as sources
import spike_waveforms as shapes
from spike_sources import FOLDS, RATE, TEN_TWENTY, Array, Source, band
from spike_waveforms import TIMES, Discharge, Random, log_uniform, pick

from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel
from spikelens.core.signal.resampling import resample

CHAINS = ("FP1 F7 T7 P7 O1", "FP1 F3 C3 P3 O1", "FZ CZ PZ", "FP2 F4 C4 P4 O2", "FP2 F8 T8 P8 O2")


@dataclass
class Made:
    """A recording under construction at `RATE`, later played at `sfreq`, and the truth about it.

    `marked` tells a reader's marks, which are loose and incomplete, from planted discharges.
    `extents` has the field of each planted one, and `unsure` the times that count for nothing.
    """

    data: Array
    names: list[str]
    kind: str = "scalp"
    sfreq: float = RATE
    marked: bool = False
    spikes: list[float] = field(default_factory=list)
    unsure: list[float] = field(default_factory=list)
    extents: list[Array] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return self.data.shape[1] / RATE

    @property
    def places(self) -> Array | None:
        return sources.places_of(tuple(self.names)) if self.kind == "scalp" else None

    def recording(self) -> Recording:
        kind = "seeg" if self.kind == "depth" else "eeg"
        return Recording.from_array(self.data, self.sfreq, [Channel(n, kind) for n in self.names])

    def spread(self, average: bool) -> Array:
        """Each channel's robust standard deviation, from 1 to 45 Hz."""
        filtered = band(self.data[:, : 30 * RATE], 1, 45)
        filtered -= filtered.mean(axis=0) * (average and self.kind == "scalp")
        return 1.48 * np.median(np.abs(filtered), axis=1)

    def add(self, start: float, wave: Array) -> None:
        first = round(start * RATE)
        wave = wave[:, max(-first, 0) : max(self.data.shape[1] - first, 0)]
        self.data[:, max(first, 0) :][:, : wave.shape[1]] += wave

    def plant(self, time: float, discharge: Discharge, size: Array, stretch: float) -> Array:
        """Add it, `size` high from peak to peak on its largest channel, and return its field."""
        at = (np.arange(-0.5, 0.8, 1 / RATE) + round(time * RATE) / RATE - time) / stretch
        wave = discharge.fields @ np.array([np.interp(at, TIMES, w, 0, 0) for w in discharge.waves])
        sharp = wave[:, round(0.38 * RATE) : round(0.62 * RATE)]
        heights = np.ptp(sharp, axis=1)
        self.add(time - 0.5, wave * size[heights.argmax()] / heights.max())
        return heights / heights.max()

    def mix(self, matrix: Array, names: list[str]) -> None:
        """Turn the channels into others."""
        self.data, self.names = matrix @ self.data, names
        self.extents = [np.abs(matrix) @ extent for extent in self.extents]


def make(seed: int) -> Made:
    """Seven in ten are planted on the scalp, two in depth, and one is a patient's own."""
    rng, fold, turn = np.random.default_rng(seed), seed % FOLDS, seed // FOLDS % 10
    seconds = rng.choice([10, 30, 60, 120], p=[0.2, 0.3, 0.35, 0.15])
    if turn == 0:
        return _as_recorded(rng, _patient(rng, fold))
    made = (_depth if turn < 3 else _scalp)(rng, fold, seconds * RATE)
    spread = made.spread(rng.random() < 0.75)
    draw = rng.random()
    if draw < 0.55:
        _plant_sporadic(rng, made, spread, fold)
    elif draw < 0.75:
        _plant_runs(rng, made, spread, fold)
    if rng.random() < 0.75:
        _plant_artefacts(rng, made, spread)
    _plant_physiology(rng, made, spread, fold)
    return _as_recorded(rng, made)


def make_deceptive(seed: int) -> Made:
    """No discharge, but what most often passes for one: the heart, slowing or a loose electrode."""
    rng, fold = np.random.default_rng([seed, 1]), seed % FOLDS
    count, heart = rng.choice([10, 20, 40]) * RATE, seed // FOLDS % 2
    people = _of_fold(sources.healthy()["eegmat"] if heart else sources.slow_clips(), fold)
    made = Made(
        shapes.moved(rng, TEN_TWENTY, 0.6 - heart / 2) @ _on_ten_twenty(rng, people, count),
        TEN_TWENTY,
    )
    usual, places = np.median(made.spread(True)), sources.places_of(tuple(TEN_TWENTY))
    if heart:
        slope = (places - places.mean(axis=0)) @ rng.normal(size=3)
        slope *= log_uniform(rng, 2, 14) * usual / np.abs(slope).max()
        made.data += np.outer(slope, mimics.heartbeat(rng, fold, count, fastest=1.5))
    if rng.random() < 0.4:
        made.data[rng.integers(len(places))] += (
            log_uniform(rng, 2, 30) * usual * mimics.loose_electrode(rng, count)
        )
    return _as_recorded(rng, made)


def _of_fold(people: list[Source], fold: int) -> list[Source]:
    return [person for person in people if person.fold == fold]


def _stretch_of(rng: Random, data: Array, count: int) -> Array:
    """`count` samples from anywhere, at another pace and often backwards.

    There is little real background, and a network soon knows it by heart unless it is varied. A
    short source is continued by its reflections.
    """
    pace = int(rng.integers(13, 21))
    needed = count * pace // 16 + 2
    data = np.pad(data, ((0, 0), (0, max(needed - data.shape[1], 0))), "reflect")
    first = rng.integers(data.shape[1] - needed + 1)
    data = data[:, first : first + needed][:, :: rng.choice([1, -1], p=[0.7, 0.3])]
    return resample(data, 16, pace, 0, count, half_width=5, beta=4.0).astype(float)


def _on_ten_twenty(rng: Random, people: list[Source], count: int) -> Array:
    """Someone's background on the 10-20 electrodes, of unit spread."""
    person = pick(rng, people)
    data = _stretch_of(rng, person.data[[person.names.index(n) for n in TEN_TWENTY]], count)
    return np.asarray(data / np.median(np.abs(data - data.mean(axis=0))))


def _patient(rng: Random, fold: int) -> Made:
    """A patient's recording as it is, or on a turned head, in a little of someone's background."""
    inter_ictal = _of_fold(sources.patients(), fold) if rng.random() < 0.15 else []
    person = pick(rng, inter_ictal or _of_fold(sources.periodic_clips(), fold))
    data = person.data / np.median(np.abs(person.data - person.data.mean(axis=0)))
    if rng.random() < 0.6:
        data = shapes.moved(rng, TEN_TWENTY, 0.5) @ data
    noise = _on_ten_twenty(rng, _of_fold(sources.healthy()["eegmat"], fold), data.shape[1])
    data = data + rng.uniform(0, 0.4) * noise
    return Made(data, TEN_TWENTY, marked=True, spikes=person.spikes, unsure=person.unsure)


def _scalp(rng: Random, fold: int, count: int) -> Made:
    people = {study: _of_fold(all_, fold) for study, all_ in sources.healthy().items()}
    people["slow"] = _of_fold(sources.slow_clips(), fold)
    study = rng.choice(
        ["eegmat", "eegmmidb", "others", "slow", "sleep"], p=[0.3, 0.3, 0.1, 0.2, 0.1]
    )
    if study == "sleep":
        return _asleep(rng, people["sleep"], people["eegmat"], fold, count)
    person = pick(rng, people[study])
    count = min(count, 2 * person.data.shape[1])
    names = TEN_TWENTY if len(person.names) == 64 and rng.random() < 0.85 else person.names
    data = _stretch_of(rng, person.data[[person.names.index(name) for name in names]], count)
    data /= np.median(np.abs(data - data.mean(axis=0)))
    if rng.random() < 0.5:
        names = [re.sub(r"\d+", lambda n: str(int(n[0]) - (-1) ** int(n[0])), n) for n in names]
        if set(names) == set(TEN_TWENTY):
            data, names = data[[names.index(name) for name in TEN_TWENTY]], TEN_TWENTY
    if names == TEN_TWENTY and rng.random() < 0.4:
        data = shapes.moved(rng, TEN_TWENTY, 0.15) @ data
    if names == TEN_TWENTY and rng.random() < 0.55:
        other = people[rng.choice(["eegmat", "eegmmidb", "slow"])]
        data += log_uniform(rng, 0.2, 1) * _on_ten_twenty(rng, other, count)
    return Made(data, list(names))


def _asleep(rng: Random, sleep: list[Source], awake: list[Source], fold: int, count: int) -> Made:
    """Stretches of a single channel as the sources of a whole head: of sleep, or Bonn A and B."""
    places = sources.places_of(tuple(TEN_TWENTY))
    if sleep:
        rows = np.vstack([_stretch_of(rng, sleep[0].data, count) for _ in range(12)])
        rows /= np.median(np.abs(rows))
    else:
        rows = _joined_clips(rng, np.arange(fold, 200, FOLDS), 12, count)
    if rng.random() < 0.3:
        return Made(rows[:1], [pick(rng, TEN_TWENTY)])
    fields = [2 * mimics.central_field(rng, places), shapes.generalised_field(rng, places)]
    fields += [shapes.dipole_field(rng, places, rng.integers(19)) * 0.7 for _ in range(10)]
    return Made(np.array(fields).T @ rows + 0.3 * _on_ten_twenty(rng, awake, count), TEN_TWENTY)


def _joined_clips(rng: Random, pool: Array, n_channels: int, count: int) -> Array:
    """Independent channels of Bonn clips, cross-faded, of unit spread."""
    clips, fade = sources.bonn()[0], np.sin(np.linspace(0, np.pi / 2, RATE))
    size = clips.shape[1]
    window = np.concatenate([fade, np.ones(size - 2 * RATE), fade[::-1]])
    parts = count // (size - RATE) + 2
    data = np.zeros((n_channels, parts * (size - RATE) + RATE))
    for part in range(parts):
        chosen = clips[rng.choice(pool, n_channels)]
        chosen *= rng.choice([-1, 1], (n_channels, 1)) / chosen.std(1, keepdims=True)
        data[:, part * (size - RATE) :][:, :size] += chosen * window
    return np.array([row[RATE + rng.integers(size - 2 * RATE) :][:count] for row in data])


def _depth(rng: Random, fold: int, count: int) -> Made:
    shafts, contacts = pick(rng, [(1, 1), (1, 4), (1, 8), (1, 8), (1, 8), (2, 8), (4, 6), (5, 8)])
    quiet = 200 + np.flatnonzero(sources.bonn()[1][200:300, 50:-50].max(1) < 4.6)
    data, more = (
        _stretch_of(rng, _joined_clips(rng, pool, shafts * contacts, count), count)
        for pool in (quiet[fold::FOLDS], np.r_[quiet[fold::FOLDS], fold : 200 : 4 * FOLDS])
    )
    data += rng.uniform(0, 1, (len(data), 1)) * more
    if rng.random() < 0.4:  # broadband noise, as a wider amplifier than Bonn's records it
        noise = band(rng.normal(size=data.shape).cumsum(axis=1), 0.5, 78)
        data += log_uniform(rng, 0.2, 2) * noise / noise.std()
    if rng.random() < 0.4:  # volume conduction, and a live reference
        apart = np.abs(np.subtract.outer(range(len(data)), range(len(data))))
        data = rng.uniform(0.2, 0.7) ** apart @ data + rng.uniform(0, 0.7) * data[0, ::-1]
    names = [f"L{'ABHIO'[shaft]}{n + 1}" for shaft in range(shafts) for n in range(contacts)]
    return Made(data, names, "depth")


def _fields(rng: Random, made: Made) -> tuple[Array, Array, bool]:
    """A focus's field, a second one near it, and whether it is wide."""
    places, site, draw = made.places, int(rng.integers(len(made.names))), rng.random()
    if places is None:
        same_shaft = np.array([name[:2] == made.names[site][:2] for name in made.names])
        steps = np.arange(len(same_shaft)) - site
        main = np.exp(-0.5 * (steps / log_uniform(rng, 0.4, 1.6)) ** 2) * same_shaft
        main *= np.where((steps > 0) & (draw < 0.2), -1, 1)
        return main, main * rng.uniform(0.3, 1.3, len(main)), False
    if draw < 0.35 or len(places) < 8:
        main = shapes.gaussian_field(rng, places, site)
        return main, main, False
    if draw < 0.75:
        return shapes.dipole_field(rng, places, site), shapes.dipole_field(rng, places, site), False
    if draw < 0.9:
        return shapes.generalised_field(rng, places), shapes.generalised_field(rng, places), True
    # Fields like those of the background's own waves, which no spatial filter can lift.
    waves = band(made.data[:, : 20 * RATE] - made.data[:, : 20 * RATE].mean(0), 6, 14)
    main, later = waves[[site, rng.integers(len(waves))]] @ waves.T
    return main / np.abs(main).max(), later / np.abs(later).max(), True


def _focus(rng: Random, made: Made, fold: int, period: float = 9) -> tuple[list[Discharge], bool]:
    """Some discharges of one focus, and whether they need to be large to be seen."""
    draw, (main, later, wide) = rng.random(), _fields(rng, made)
    if period < 0.5 and draw < 0.65:
        spike, dome = shapes.spike_and_wave(rng, period)
        fields = np.column_stack([main, main + rng.uniform(0, 0.8) * later, later])
        lagging = rng.uniform(0, 0.4) * np.roll(spike + dome, rng.integers(4, 20))
        return [Discharge(fields, np.array([spike, dome, lagging]))], wide
    draw = rng.random()
    if draw < 0.42 and period >= 0.4:
        real = pick(rng, shapes.real_discharges(fold))
        if len(made.names) >= 19 and made.kind == "scalp" and draw < 0.34:
            onto = shapes.moved(rng, made.names, rng.choice([0.05, 0.8]))
            return [Discharge(onto @ one.fields, one.waves) for one in real], True
        return [Discharge(main[:, None], one.waves[:1]) for one in real], True
    if draw < (0.65 if made.kind == "scalp" else 0.8):
        singles = pick(rng, shapes.bonn_discharges()[fold::FOLDS])
        mean = singles.mean(axis=0, keepdims=True)
        waves = mean if rng.random() < 0.7 else (singles + mean) / 2
        return [Discharge(main[:, None], wave[None]) for wave in waves], wide
    (spike, slow), lag = shapes.drawn_discharge(rng), rng.integers(4, 20)
    spreading, wander = rng.uniform(0, 0.6) * (rng.random() < 0.7), rng.uniform(0, 0.4)
    found = []
    for _ in range(8):
        own = spike + wander * shapes.drawn_discharge(rng)[0]
        fields = np.column_stack([main, main + spreading * later, spreading * later])
        found.append(Discharge(fields, np.array([own, slow, np.roll(own, lag)])))
    return found, wide


def _plant_all(
    rng: Random, made: Made, times: Array, focus: list[Discharge], size: Array, varies: float
) -> None:
    pace, in_bursts = rng.uniform(0.85, 1.2), rng.random() < 0.25 and len(times) < 100
    waves = band(made.data, 1.5, 7) if in_bursts else None
    for time in times[(times > 0.2) & (times < made.seconds - 0.2)].tolist():
        own = size * rng.uniform(1 - varies, 1 + varies)
        made.extents.append(made.plant(time, pick(rng, focus), own, pace * rng.uniform(0.9, 1.1)))
        made.spikes.append(time)
        if waves is not None and rng.random() < 0.7:
            weights = 0.3 + made.extents[-1][:, None]
            _plant_slow_burst(
                rng, made, time + rng.uniform(-0.1, 0.4), 0.1 * weights * own.mean(), waves
            )


def _plant_slow_burst(rng: Random, made: Made, time: float, size: Array, waves: Array) -> None:
    """A second or two of the recording's own slow `waves`, with a standard deviation of `size`."""
    count = round(rng.uniform(0.8, 2) * RATE)
    piece = _stretch_of(rng, waves, count)
    piece -= piece.mean(axis=0) * (len(piece) > 12)
    made.add(time - count / RATE / 2, size * piece / piece.std() * np.hanning(count))


def _plant_sporadic(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Faint discharges that recur, or clear ones at any rate down to a single one."""
    faint, several = rng.random() < 0.4 and made.seconds >= 30, made.kind == "depth"
    for _ in range(rng.choice([1, 2, 2, 4] if several else [1, 1, 2, 2, 3])):
        focus, must_be_large = _focus(rng, made, fold)
        rate = log_uniform(rng, 6, 40 if several else 20) if faint else log_uniform(rng, 1, 20)
        size = log_uniform(rng, 4.5, 8) if faint else log_uniform(rng, 7, 45 if rate < 8 else 25)
        intervals = 0.5 + rng.exponential(60 / rate - 0.5, 200)
        times = rng.uniform(0.5, min(60 / rate, made.seconds - 1)) + np.cumsum([0, *intervals])
        size = max(size, 7.5 * must_be_large)
        _plant_all(rng, made, times, focus, size * spread, 0.4 if faint else 0.25)


def _plant_runs(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Periodic discharges or spike-and-wave, throughout or in bursts."""
    period = log_uniform(rng, 0.24, 0.5) if rng.random() < 0.5 else log_uniform(rng, 0.5, 2)
    focus, must_be_large = _focus(rng, made, fold, period)
    jitter = rng.uniform(0.01, 0.08 if period < 0.5 else 0.3)
    times = rng.uniform(0, period) + np.cumsum(period * rng.uniform(1 - jitter, 1 + jitter, 600))
    if made.seconds > 10 and rng.random() < 0.7:
        edges = np.cumsum([[rng.uniform(3, 20), log_uniform(rng, 1, 20)] for _ in range(30)])
        times = times[np.searchsorted(edges, times) % 2 == 1]
    size = log_uniform(rng, 6 if must_be_large else 4, 11 if rng.random() < 0.6 else 40)
    _plant_all(rng, made, times, focus, size * spread, 0.25)


def _plant_artefacts(rng: Random, made: Made, spread: Array) -> None:
    count, places = len(made.names), made.places
    loose, kinds = rng.integers(count), ["pop", "glitch", "muscle", "twitch", "rhythm", "sway"]
    shares = rng.dirichlet([1.2, 0.3, 0.8, 0.4, 1, 0.3])
    for time in rng.uniform(0, made.seconds - 1, rng.integers(1 + round(made.seconds / 4))):
        if np.any(np.abs(np.array(made.spikes) - time - 0.4) < 0.9):
            continue
        name, site = rng.choice(kinds, p=shares), int(rng.choice([loose, rng.integers(count)]))
        weights = np.eye(count)[site]
        if name in ("pop", "glitch") and rng.random() < 0.12:  # a jolt, or the reference's own
            weights = rng.normal(rng.choice([0, 1]), 0.5, count)
        elif name in ("rhythm", "sway") and rng.random() < 0.7:
            weights = _fields(rng, made)[0]
        elif places is not None and name in ("muscle", "twitch") and rng.random() < 0.6:
            weights = shapes.gaussian_field(rng, places, site)
        size = log_uniform(rng, 3, 10 if name == "rhythm" or rng.random() < 0.6 else 60)
        wave = mimics.artefact(rng, name) * rng.choice([-1, 1])
        made.add(time, size * spread[site] * np.outer(weights, wave))


def _plant_physiology(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Eyes, sleep, slow rhythms and the heart."""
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
    if rng.random() < 0.15:
        waves = band(made.data, 1.5, 7)
        for time in rng.uniform(0, made.seconds, round(made.seconds / 8) * (not made.spikes)):
            _plant_slow_burst(rng, made, time, log_uniform(rng, 1, 4) * usual, waves)
    if rng.random() < 0.1:
        size = log_uniform(rng, 1.5, 4 if made.spikes else 12) * usual
        made.data += size * np.outer(_fields(rng, made)[0], mimics.slow_rhythm(rng, n_times))
    if rng.random() < (0.08 if made.spikes else 0.35):
        weights = rng.normal(size=count)
        if places is not None and count > 1:
            slope = (places - places.mean(axis=0)) @ (rng.normal(size=3) * [1, 1, 0.5])
            weights = slope / slope.std() + rng.uniform(0, 0.4) * weights
        weights *= log_uniform(rng, 1.5, 14) * usual / np.abs(weights).max()
        made.data += np.outer(weights, mimics.heartbeat(rng, fold, n_times))


def _as_recorded(rng: Random, made: Made) -> Made:
    """Vary the amplifier's band, the pace, the montage, and whether the labels mean anything."""
    if rng.random() < 0.3:
        made.data = band(made.data, rng.choice([0.5, 1, 1.5]), rng.choice([30, 35, 45, 60]))
        made.data = band(made.data, 0.5, rng.choice([20, 35, 45, 60]))
    made.sfreq = RATE * rng.choice([7 / 8, 15 / 16, 1, 1, 17 / 16, 9 / 8])
    draw, identity = rng.random(), np.eye(len(made.names))
    if made.kind == "depth" or len(made.names) == 1:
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
    elif draw < 0.29:
        made.kind = str(rng.choice(["scalp", "meg"]))
        matrix = identity - (made.kind == "meg") * rng.choice([0.8, 1]) / len(identity)
        made.data, made.names = matrix @ made.data, [str(n + 1) for n in range(len(identity))]
    return made
