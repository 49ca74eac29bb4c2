"""Real backgrounds, varied so that a network cannot learn them by heart."""

import re

import numpy as np
import spike_mimics as mimics
import spike_sources as sources
import spike_waveforms as shapes
from scipy import fft
from spike_made import Made
from spike_sources import FOLDS, RATE, TEN_TWENTY, Array, Source, band
from spike_waveforms import Random, log_uniform, pick

from spikelens.core.signal.resampling import resample


def of_fold(people: list[Source], fold: int) -> list[Source]:
    return [person for person in people if person.fold == fold]


def stretch_of(rng: Random, data: Array, count: int) -> Array:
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


def on_ten_twenty(rng: Random, people: list[Source], count: int) -> Array:
    """Someone's background on the 10-20 electrodes, of unit spread."""
    person = pick(rng, people)
    data = stretch_of(rng, person.data[[person.names.index(n) for n in TEN_TWENTY]], count)
    return np.asarray(data / np.median(np.abs(data - data.mean(axis=0))))


def patient(rng: Random, fold: int) -> Made:
    """A patient's recording as it is, or on a turned head, in a little of someone's background."""
    inter_ictal = of_fold(sources.patients(), fold) if rng.random() < 0.25 else []
    person = pick(rng, inter_ictal or of_fold(sources.periodic_clips(), fold))
    data = person.data / np.median(np.abs(person.data - person.data.mean(axis=0)))
    if rng.random() < 0.6:
        data = shapes.moved(rng, TEN_TWENTY, 0.5) @ data
    noise = on_ten_twenty(rng, of_fold(sources.healthy()["eegmat"], fold), data.shape[1])
    data = data + rng.uniform(0, 0.4) * noise
    return Made(data, TEN_TWENTY, marked=True, spikes=person.spikes, unsure=person.unsure)


def scalp(rng: Random, fold: int, count: int) -> Made:
    people = {study: of_fold(all_, fold) for study, all_ in sources.healthy().items()}
    people["slow"] = of_fold(sources.slow_clips(), fold)
    study = rng.choice(
        ["eegmat", "eegmmidb", "others", "slow", "sleep"], p=[0.3, 0.3, 0.1, 0.2, 0.1]
    )
    if study == "sleep":
        return _asleep(rng, people["sleep"], people["eegmat"], fold, count)
    person = pick(rng, people[study])
    count = min(count, 2 * person.data.shape[1])
    names = TEN_TWENTY if len(person.names) == 64 and rng.random() < 0.85 else person.names
    data = stretch_of(rng, person.data[[person.names.index(name) for name in names]], count)
    data /= np.median(np.abs(data - data.mean(axis=0)))
    if rng.random() < 0.5:
        names = [re.sub(r"\d+", lambda n: str(int(n[0]) - (-1) ** int(n[0])), n) for n in names]
        if set(names) == set(TEN_TWENTY):
            data, names = data[[names.index(name) for name in TEN_TWENTY]], TEN_TWENTY
    if names == TEN_TWENTY and rng.random() < 0.4:
        data = shapes.moved(rng, TEN_TWENTY, 0.15) @ data
    if names == TEN_TWENTY and rng.random() < 0.55:
        other = people[rng.choice(["eegmat", "eegmmidb", "slow"])]
        data += log_uniform(rng, 0.2, 1) * on_ten_twenty(rng, other, count)
    return Made(data, list(names))


def one_channel(rng: Random, fold: int, count: int) -> Made:
    """Sleep where the fold has some, or else Bonn's healthy people, on any electrode."""
    sleep = of_fold(sources.healthy()["sleep"], fold)
    if sleep and rng.random() < 0.6:
        data = stretch_of(rng, sleep[0].data, count)
    else:
        data = _joined_clips(rng, np.arange(fold, 200, FOLDS), 1, count)
    made = Made(data, [pick(rng, TEN_TWENTY)])
    vary(rng, made)
    return made


def _asleep(rng: Random, sleep: list[Source], awake: list[Source], fold: int, count: int) -> Made:
    """Stretches of a single channel as the sources of a whole head: of sleep, or Bonn A and B."""
    places = sources.places_of(tuple(TEN_TWENTY))
    if sleep:
        rows = np.vstack([stretch_of(rng, sleep[0].data, count) for _ in range(12)])
        rows /= np.median(np.abs(rows))
    else:
        rows = _joined_clips(rng, np.arange(fold, 200, FOLDS), 12, count)
    if rng.random() < 0.3:
        return Made(rows[:1], [pick(rng, TEN_TWENTY)])
    fields = [2 * mimics.central_field(rng, places), shapes.generalised_field(rng, places)]
    fields += [shapes.dipole_field(rng, places, rng.integers(19)) * 0.7 for _ in range(10)]
    return Made(np.array(fields).T @ rows + 0.3 * on_ten_twenty(rng, awake, count), TEN_TWENTY)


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


def depth(rng: Random, fold: int, count: int, implant: tuple[int, int] | None = None) -> Made:
    """Bonn's clips without discharges, on an `implant` of so many shafts and contacts."""
    usual = [(1, 1), (1, 4), (1, 8), (1, 8), (1, 8), (2, 8), (4, 6), (5, 8)]
    shafts, contacts = implant or pick(rng, usual)
    quiet = 200 + np.flatnonzero(sources.bonn()[1][200:300, 50:-50].max(1) < 4.6)
    data, more = (
        stretch_of(rng, _joined_clips(rng, pool, shafts * contacts, count), count)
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


def grid(rng: Random, fold: int, count: int) -> Made:
    """Intracranial channels on a sheet, a centimetre apart, where neighbours share some signal."""
    data = depth(rng, fold, count, (1, int(rng.choice([12, 20, 32])))).data
    sensors = 0.01 * np.array([(*divmod(n, 4), 0) for n in range(len(data))])
    apart = np.linalg.norm(sensors[:, None] - sensors, axis=2)
    data = np.exp(-apart / rng.uniform(0.003, 0.012)) @ data
    return Made(data, [f"G{n + 1}" for n in range(len(data))], "grid", sensors=sensors)


def helmet(rng: Random, fold: int, count: int) -> Made:
    """Simulated MEG: scalp channels as the currents of dipoles, and the sensors' own noise."""
    people = of_fold(sources.healthy()["eegmat"], fold)
    currents = np.vstack([on_ten_twenty(rng, people, count) for _ in range(3)])
    sensors = shapes.helmet_places(rng, int(rng.choice([16, 24, 32, 48])))
    fields = [shapes.magnetic_field(rng, sensors, rng.integers(len(sensors))) for _ in currents]
    data = np.array(fields).T @ (currents * rng.lognormal(0, 0.4, (len(currents), 1)))
    data += rng.uniform(0.05, 0.5) * data.std() * rng.normal(size=data.shape)
    return Made(data, [str(n + 1) for n in range(len(sensors))], "meg", sensors=sensors)


def vary(rng: Random, made: Made) -> None:
    """Another spectrum, another gain on each channel, a size that waxes and wanes, and muscle."""
    count = made.data.shape[1]
    if rng.random() < 0.6:
        gains = rng.normal(0, 0.25, 7) + rng.normal(0, 0.08) * np.arange(7)
        octaves = np.log2(fft.rfftfreq(count, 1 / RATE).clip(1))
        made.data = fft.irfft(
            fft.rfft(made.data) * np.exp(np.interp(octaves, range(7), gains)), count
        )
    if rng.random() < 0.4:
        centre = made.data.mean(axis=0) * (made.kind == "scalp" and len(made.data) > 1)
        made.data = centre + (made.data - centre) * rng.lognormal(0, 0.12, (len(made.data), 1))
    if rng.random() < 0.4:
        swell = band(rng.normal(size=count + 8 * RATE), 0.05, rng.choice([0.2, 0.5]))
        swell = swell[4 * RATE : -4 * RATE]
        made.data = made.data * np.exp(rng.uniform(0.1, 0.5) * swell / swell.std())
    if made.places is not None and len(made.places) > 12 and rng.random() < 0.25:
        size = log_uniform(rng, 0.3, 3) * np.median(made.spread(True))
        made.data = made.data + size * mimics.tension(rng, made.places, count)
