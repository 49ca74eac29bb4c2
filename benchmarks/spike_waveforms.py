"""Discharges and their fields, drawn or cut out of real recordings, for planting in background."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import spike_sources as sources
from scipy import signal
from spike_sources import RATE, TEN_TWENTY, Array, Source, band

#: Seconds around the peak, on which every waveform is given.
TIMES = np.arange(-0.5, 0.8, 0.002)
#: Metres: the centre of the sphere that fits the standard electrodes.
CENTRE = np.array([0.0, 0.015, 0.04])

Random = np.random.Generator
T = TypeVar("T")


class Discharge(NamedTuple):
    """A sum of sources: `fields`, (n_channels, n_sources), times `waves`, (n_sources, TIMES)."""

    fields: Array
    waves: Array


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Random, items: Sequence[T]) -> T:
    return items[int(rng.integers(len(items)))]


def bump(centre: float, rise: float, fall: float, power: float = 2.0) -> Array:
    """A peak of height one, at half height `rise` before its centre and `fall` after it."""
    lag = TIMES - centre
    return np.asarray(0.5 ** np.minimum(np.abs(lag / np.where(lag < 0, rise, fall)) ** power, 60))


def cut(trace: Array, peak: int, before: float, after: float) -> Array:
    """The stretch around a sample on `TIMES`, faded in and out."""
    wave = np.interp(TIMES, (np.arange(trace.size) - peak) / RATE, trace)
    taper = np.interp(TIMES, [-before, -before / 2, after / 2, after], [0, 1, 1, 0])
    return np.asarray((wave - np.average(wave, weights=taper)) * taper)


def cut_out(data: Array, peak: int, before: float = 0.3, after: float = 0.55) -> Discharge:
    """A stretch of all channels, as its five strongest sources."""
    first = max(peak - RATE, 0)
    near = data[:, first : peak + RATE]
    rows = np.array([cut(row, peak - first, before, after) for row in near - near.mean(axis=0)])
    fields, sizes, waves = np.linalg.svd(rows, full_matrices=False)
    return Discharge(fields[:, :5] * sizes[:5], waves[:5])


def clear_peaks(source: Source) -> list[int]:
    """The samples at which the stronger two thirds of a source's discharges peak."""
    power, reach = sources.energy(source.data), round(0.12 * RATE)
    marks = [round(time * RATE) for time in source.spikes]
    marks = [mark for mark in marks if 0.4 * RATE < mark < len(power) - 0.6 * RATE]
    peaks = [mark - reach + int(power[mark - reach : mark + reach].argmax()) for mark in marks]
    least = max(np.quantile(power[peaks], 1 / 3), 5 * np.median(power)) if peaks else 0
    return [peak for peak in peaks if power[peak] >= least]


def _is_sharp(discharge: Discharge) -> bool:
    """Whether it would pass for a discharge alone; a blunt wave does so only within its run."""
    wave, near = discharge.fields @ discharge.waves, np.abs(TIMES) < 0.12
    return bool(np.ptp(band(wave, 5, 30, 500)[:, near], 1).max() > 0.4 * np.ptp(wave, 1).max())


@functools.cache
def real_discharges(fold: int) -> list[list[Discharge]]:
    """Each patient's discharges on the 10-20 electrodes; inter-ictal patients come thrice."""
    people = [s for s in (*sources.periodic_clips(), *3 * sources.patients()) if s.fold == fold]
    found = [[cut_out(s.data, peak) for peak in clear_peaks(s)] for s in people]
    return [sharp for own in found if (sharp := list(filter(_is_sharp, own)))]


@functools.cache
def bonn_discharges() -> list[Array]:
    """For each clip of set D with three sharp transients or more, all of them, peak down."""
    found = []
    for clip, envelope in zip(*(part[300:400] for part in sources.bonn()), strict=True):
        peaks = signal.find_peaks(envelope[90:-150], 4.5, distance=80)[0] + 90
        if len(peaks) >= 3:
            sharp = band(clip, 8, 40)
            around = peaks[:, None] + np.arange(-6, 7)
            sign = np.sign((sharp[around] ** 3).sum())
            peaks = peaks - 6 + np.argmax(sign * sharp[around], axis=1)
            found.append(np.array([-sign * cut(clip, peak, 0.4, 0.65) for peak in peaks]))
    return found


def drawn_discharge(rng: Random, slowest: float = 0.04) -> tuple[Array, Array]:
    """A spike, polyspike or sharp wave, peak down, and the slow wave that most have."""
    rise = log_uniform(rng, 0.007, slowest)
    fall, power = rise * rng.uniform(0.8, 1.8), rng.uniform(1.4, 2.2)
    wave = -bump(0, rise, fall, power)
    wave += rng.uniform(0, 0.4) * bump(-2.2 * rise, rise, rise)
    wave += rng.uniform(0, 0.9) * bump(2.3 * fall, fall, fall * rng.uniform(1, 3))
    if rise < 0.015 and rng.random() < 0.25:
        for lag in rng.choice([-12, -6, 6], rng.integers(1, 3), replace=False):
            wave -= rng.uniform(0.4, 0.9) * bump(lag * rise, rise, fall)
    half = rng.uniform(0.045, 0.12)
    height = rng.uniform(0.2, 1.1) * rng.choice([-1, 1, 0], p=[0.62, 0.2, 0.18])
    return wave, height * bump(3 * fall + half * rng.uniform(1.2, 2), half, 1.2 * half)


def polyphasic(rng: Random, n_sources: int, fastest: float = 24) -> Array:
    """The waves of several sources that fire within 0.1 s: two to four phases, and a slow wave.

    Real discharges seldom look like the textbook's, above all the large and the generalised ones.
    """
    main, slow = log_uniform(rng, 5.5, fastest), rng.uniform(0, 1) * (rng.random() < 0.75)
    waves = []
    for source in range(n_sources):
        freq = main * (log_uniform(rng, 0.5, 2) if source else 1)
        lag, half = rng.normal(0, 0.025) * bool(source), rng.uniform(0.35, 0.8) / freq
        cycles = np.cos(2 * np.pi * freq * (TIMES - lag) + rng.uniform(-1.2, 1.2))
        wave = -cycles * bump(lag, half, half * rng.uniform(1, 1.6), rng.uniform(1.3, 2))
        width = rng.uniform(0.05, 0.13)
        waves.append(wave + slow * rng.normal(0, 0.8) * bump(rng.uniform(0.1, 0.3), width, width))
    return np.array(waves)


def after_waves(rng: Random) -> Array:
    """One to three slow waves that die away, at the sources' rate."""
    phase = np.arange(0, rng.integers(1, 4), log_uniform(rng, 2, 5) / RATE)
    wave = np.sin(2 * np.pi * phase) * np.sin(np.pi * (phase / phase[-1]) ** 0.6)
    return np.asarray(rng.choice([-1, 1]) * wave)


def spike_and_wave(rng: Random, period: float) -> tuple[Array, Array]:
    """A spike, and a dome that fills the rest of the cycle and may be the larger."""
    rise = log_uniform(rng, 0.008, 0.028)
    fall = rise * rng.uniform(0.8, 1.4)
    spike = -bump(0, rise, fall, rng.uniform(1.5, 2.2))
    spike += rng.uniform(0, 0.8) * bump(2.4 * fall, fall, 1.3 * fall)
    spike += rng.uniform(0, 0.6) * bump(-2.4 * rise, 1.3 * rise, rise)
    half = min(period, 0.5) * rng.uniform(0.15, 0.24)
    centre = min(period, 0.5) * rng.uniform(0.45, 0.62)
    return spike, -log_uniform(rng, 0.4, 1.6) * bump(centre, half, half, rng.uniform(2, 3))


def gaussian_field(rng: Random, places: Array, site: int, widest: float = 0.06) -> Array:
    distance = np.linalg.norm(places - places[site], axis=1)
    return np.asarray(np.exp(-0.5 * (distance / rng.uniform(0.03, widest)) ** 2))


def dipole_field(rng: Random, places: Array, site: int, tilt: float = 0.6) -> Array:
    """A current dipole under an electrode, in a uniform conductor, scaled to a peak of one."""
    outward = places[site] - CENTRE
    outward /= np.linalg.norm(outward)
    source = places[site] - rng.uniform(0.03, 0.08) * outward + rng.normal(0, 0.008, 3)
    offset = places - source
    field = offset @ (outward + rng.normal(0, tilt, 3)) / np.linalg.norm(offset, axis=1) ** 3
    field -= field.mean()
    return np.asarray(field / np.abs(field).max())


def helmet_places(rng: Random, count: int) -> Array:
    """Sensors spread evenly over the upper part of a sphere, 12 cm from its centre."""
    height, turn = np.linspace(0.98, -0.1, count), 2.4 * np.arange(count) + rng.uniform(0, 6.3)
    ring = np.sqrt(1 - height**2)
    return 0.12 * np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])


def magnetic_field(rng: Random, sensors: Array, site: int) -> Array:
    """The radial field of a current dipole near a sensor, scaled to a peak of one."""
    source = sensors[site] * rng.uniform(0.4, 0.65) + rng.normal(0, 0.01, 3)
    field = sensors @ np.cross(rng.normal(size=3), source)
    field /= np.linalg.norm(sensors - source, axis=1) ** 3
    return np.asarray(field / np.abs(field).max())


def generalised_field(rng: Random, places: Array) -> Array:
    """Two wide patches, mirror images of each other, most often frontal."""
    angle, out = rng.normal(0.8, 0.5), rng.uniform(0, 0.05)
    centre = CENTRE + 0.09 * np.array([0, np.sin(angle), np.cos(angle)])
    apart = [np.linalg.norm(places - centre - [side * out, 0, 0], axis=1) for side in (-1, 1)]
    field = rng.uniform(0.7, 1, 2) @ np.exp(-0.5 * (np.array(apart) / rng.uniform(0.04, 0.1)) ** 2)
    return np.asarray(field / field.max())


def moved(rng: Random, names: list[str], turn: float) -> Array:
    """The matrix that takes the 10-20 electrodes to `names`, on a head turned by about `turn` rad.

    Half of the time the head is mirrored too.
    """
    from scipy.spatial.transform import Rotation

    def directions(labels: list[str]) -> Array:
        offsets = sources.places_of(tuple(labels)) - CENTRE
        return offsets / np.linalg.norm(offsets, axis=1, keepdims=True)

    known = directions(TEN_TWENTY)
    rotation = Rotation.from_rotvec(rng.normal(0, turn, 3) * [0.3, 0.3, 1])
    wanted = rotation.apply(directions(names) * [rng.choice([-1, 1]), 1, 1])
    among, towards = (np.exp(2.5 * (points @ known.T - 1)) for points in (known, wanted))
    return np.asarray(towards @ np.linalg.inv(among + 1e-3 * np.eye(len(known))))
