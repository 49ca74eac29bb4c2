"""Blinks with and without planted discharges, for `fit_riders.py`.

Each scene is one person's recording, slowed or hastened, scaled, and seen through some montage; or
made-up blinks on a real or simulated background.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from artefacts import DATA, TEN_TWENTY, loaded
from numpy.typing import NDArray
from scipy import signal

from spikelens.core.artefacts.blinks import BlinkRule, with_band, with_more_fields
from spikelens.core.artefacts.excerpts import take_excerpts
from spikelens.core.artefacts.filters import Array
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.pulses import pulse_kernel
from spikelens.core.artefacts.riders import RATE, SOURCES, TIMES, interpolation, windows
from spikelens.core.artefacts.rules import likeliest_blinks
from spikelens.core.artefacts.sparing import fit_riders
from spikelens.core.recording import Recording
from spikelens.core.sensors import montages
from spikelens.core.sensors.channels import Channel, positions
from spikelens.core.simulation import head, waveforms
from spikelens.core.simulation.api import simulate_recording

Random = np.random.Generator

#: The files of each person whose blinks are learnt, and of the backgrounds for made-up ones.
PEOPLE = (
    *(f"trials/eegmmidb/S00{number}R*.edf" for number in range(3, 8)),
    *(f"clinical/siena/control-PN{number:02}-*.edf" for number in (0, 3, 16)),
)
MORE_PEOPLE = tuple(f"trials/eegmmidb/S00{number}R*.edf" for number in (1, 2))
_BACKGROUNDS = "clinical/healthy/*.edf"
#: A scene lasts up to this long (s), and gives about this many examples.
_SECONDS, _EXAMPLES = 70, 160
#: A discharge's loss is judged on every channel that has this share of its height.
_PLAINLY_SHOWN = 0.75
_JUDGED_CHANNELS = 4


class Examples(NamedTuple):
    """For each pulse: the network's `features`; a discharge's `parts` of its waveforms;
    whether it is `removed` and whether it is a blink with a `spike`, whose peak has the weights
    `peak` over `TIMES`. On a few channels, `losses` is the share of the discharge that removal
    takes, and `returns` the share that one unit of each source puts back."""

    features: Array
    parts: Array
    removed: Array
    spike: Array
    peak: Array
    losses: Array
    returns: Array


class Scene(NamedTuple):
    """A recording, the places of its electrodes, and the matrix from those to its channels."""

    recording: Recording
    places: Array
    montage: Array


def _between(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _peak(times: Array, before: float, after: float, exponents: Array) -> Array:
    """A peak of 1 that falls to half within `before` and `after` seconds."""
    far = np.abs(times) / np.where(times < 0, before, after)
    return 0.5 ** (far ** np.where(times < 0, *exponents))


def discharge(sfreq: float, rng: Random) -> Array:
    """A spike, sharp wave or run of spikes, which is 1 at its middle sample."""
    times = np.arange(-round(0.7 * sfreq), round(0.7 * sfreq) + 1) / sfreq
    width = _between(rng, 0.03, 0.21)
    kind, rise = rng.random(), rng.uniform(0.3, 0.55)
    if kind < 0.2:
        return waveforms.spike(sfreq, min(width, rng.uniform(0.05, 0.13)), rng.uniform(0, 0.7))
    wave = _peak(times, rise * width / 2, (1 - rise) * width / 2, np.full(2, rng.uniform(1.2, 2.4)))
    if kind < 0.35:
        wave = np.interp(times, [-rise * width, 0, (1 - rise) * width], [0, 1, 0])
    elif kind < 0.47:
        cycles = times * rng.uniform(11, 30)
        wave = np.cos(2 * np.pi * cycles) + rng.uniform(0, 0.6)
        wave *= 0.5 ** (cycles / rng.uniform(0.7, 2)) ** 2
    for size, at, spread in (
        (-0.3, -0.6 * width, 0.25 * width),
        (-0.7, rng.uniform(0.6, 1) * width, rng.uniform(0.25, 0.5) * width),
        (0.8, 0.08 + rng.uniform(1, 2) * width, rng.uniform(0.04, 0.1)),
    ):
        wave += size * max(rng.uniform(-0.6, 1), 0) * np.exp(-0.5 * ((times - at) / spread) ** 2)
    return wave / wave[len(wave) // 2]


def _field(places: Array, rng: Random) -> Array:
    """A focal or dipolar field, most often near the eyes."""
    behind = places[:, 1].max() - places[:, 1]
    chances = np.exp(-behind / rng.choice([0.01, 0.04, 0.3]))
    centre = places[rng.choice(len(places), p=chances / chances.sum())]
    centre = centre + rng.choice([0, 0.012]) * rng.standard_normal(3)
    if rng.random() < 0.6:
        far = np.linalg.norm(places - centre, axis=1) / _between(rng, 0.025, 0.09)
        return 0.5 ** (far ** rng.uniform(1, 2.2))
    sensors = tuple(Channel("", position=tuple(place)) for place in places)
    outward = centre - head.CENTRE
    moment = outward + rng.normal(0, rng.choice([0.02, 0.08]), 3)
    field = head.lead_field(sensors, rng.uniform(0.6, 0.95) * outward[None], moment[None]).ravel()
    return field / field[np.abs(field).argmax()]


def _made_blinks(places: Array, size: int, sfreq: float, rng: Random) -> Array:
    """One person's blinks: two eyes, not quite in step, that also turn and make saccades."""
    front = places[places[:, 1].argmax()] * [0, 1, 1] + [0, 0.01, -rng.uniform(0.01, 0.04)]
    far = np.linalg.norm(places[:, None] - front - [[-0.03, 0, 0], [0.03, 0, 0]], axis=2)
    eyes = np.exp(-far / rng.uniform(0.03, 0.07)) * rng.uniform(0.8, 1.2, 2)
    eyes /= eyes.sum(axis=1).max()
    fields = np.column_stack([eyes, np.sqrt(eyes.sum(axis=1)), eyes[:, 0] - eyes[:, 1]])
    times, courses = np.arange(-round(sfreq), round(1.5 * sfreq)) / sfreq, np.zeros((4, size))
    rise = _between(rng, 0.022, 0.075)
    slower = rng.uniform(1.1, 2.8)
    height = _between(rng, 1e-4, 6e-4)
    exponents = rng.uniform([1.6, 1.0], [3.6, 2.2])
    turn = rng.normal(0, 0.06)
    tail = rng.uniform(-0.1, 0.25)
    for start in np.cumsum(rng.gamma(3, 0.7, 60) + 0.3):
        own = rng.lognormal(0, [0.15, 0.2, 0.25, 0.1, 0.1])
        shape = rise * own[0], max(rise * slower, 0.05) * own[1], exponents * own[3:]
        lids = [_peak(times - rng.normal(0, 0.001), *shape) * rng.normal(1, 0.03) for _ in "lr"]
        after = _peak(times - 2 * rise, 1.5 * rise, rng.uniform(0.1, 0.35), np.array([2, 1.3]))
        second = (rng.random() < 0.1) * 3 * rng.random()
        after += second * np.roll(lids[0], round(rng.uniform(0.18, 0.35) * sfreq))
        step = np.exp(-np.abs(times) / 0.4) / (1 + np.exp(-(times - rng.normal(0, 0.1)) / 0.008))
        up, aside = rng.normal(0, [0.1, 0.3]) * (rng.random(2) < 0.2)
        lids = [lid + tail * after + up * step for lid in lids]
        blink = np.array([*lids, turn * rng.normal(1, 0.4) * after, aside * step])
        waveforms.add_at(courses, height * own[2] * blink, round(start * sfreq))
    if rng.random() < 0.6:
        corner = _between(rng, 0.1, 1)
        courses = signal.lfilter(*signal.butter(1, corner, "highpass", fs=sfreq), courses)
    return fields @ courses


def _nuisances(data: Array, places: Array, sfreq: float, rng: Random) -> Array:
    """Joins between trials, as steps with an eye's field or any other; and frontal muscle."""
    front, added = np.exp((places[:, 1] - places[:, 1].max()) / 0.05), np.zeros(data.shape)
    fading = np.exp(-np.arange(round(4 * sfreq)) / sfreq)
    for start in rng.integers(data.shape[1], size=rng.choice([0, 0, 8, 16])):
        field = (
            rng.normal(0, 130e-6) * front + rng.normal(0, 12e-6, len(front)) + rng.normal(0, 20e-6)
        )
        waveforms.add_at(added, np.outer(field, fading), start)
    for start in rng.integers(data.shape[1], size=rng.choice([0, 0, 25])):
        burst = _between(rng, 5e-6, 40e-6) * waveforms.muscle(rng, sfreq, _between(rng, 0.2, 2))
        waveforms.add_at(added, np.outer(front * rng.normal(0.3, 0.6, len(front)), burst), start)
    return added


@cache
def _placed(name: str) -> Recording:
    recording = loaded(name)
    known = np.isfinite(positions(recording.channels).sum(axis=1))
    return recording.pick([row for row in recording.brain_picks() if known[row]])


def scene(rng: Random, people: tuple[str, ...]) -> Scene:
    """A random one, of one of these people or with made-up blinks."""
    made = rng.random() < 0.3
    files = sorted(DATA.glob(_BACKGROUNDS if made else str(rng.choice(people))))
    source = _placed(str(files[rng.integers(len(files))]))
    if made and rng.random() < 0.2:
        source = simulate_recording(
            duration=60, sfreq=128, seed=int(rng.integers(999)), include=()
        ).clean
        source = source.pick(source.brain_picks())
    if len(source.channels) > 32 and rng.random() < 0.8:
        usual = source.find(TEN_TWENTY.split(","))
        more = rng.choice(len(source.channels), rng.choice([0, 0, 8, 20]))
        source = source.pick(sorted({*usual, *more.tolist()}))
    size = min(round(_SECONDS * source.sfreq), source.n_times)
    start, places = int(rng.integers(source.n_times - size + 1)), positions(source.channels)
    data, sfreq = source.read(start, start + size).astype(float), source.sfreq
    if sfreq > 200:
        data, sfreq = signal.resample_poly(data, 2, 3, axis=1, padtype="line"), sfreq * 2 / 3
    sfreq = round(sfreq * _between(rng, 0.8, 1.35))
    data *= _between(rng, 0.6, 1.5)
    if made:
        data += _made_blinks(places, data.shape[1], sfreq, rng)
    data += _nuisances(data, places, sfreq, rng)
    if rng.random() < 0.1:
        data = np.minimum(data, np.quantile(data.max(axis=0), 0.99) * rng.uniform(0.9, 1.1))
    if rng.random() < 0.25:
        data = signal.sosfiltfilt(
            signal.butter(2, rng.uniform(25, 45), fs=sfreq, output="sos"), data
        )
    montage, channels = _montage(list(source.channels), places, rng)
    return Scene(Recording.from_array(montage @ data, sfreq, channels), places, montage)


def _montage(channels: list[Channel], places: Array, rng: Random) -> tuple[Array, list[Channel]]:
    montage, kind = np.eye(len(channels)), rng.random()
    if kind < 0.2:
        montage -= 1 / len(channels)
    elif kind < 0.35:  # a reference at the back or side of the head
        montage[:, rng.choice(np.flatnonzero(places[:, 1] < np.median(places[:, 1])))] -= 1
    elif kind < 0.45:
        rows = montages.derive(channels, "longitudinal")
        montage = montages.apply(rows, montage[montages.needed(rows)]).astype(float)
        channels = [Channel(row.label) for row in rows]
    kept = np.arange(len(channels))
    if rng.random() < 0.08:
        kept = np.argsort(-np.nan_to_num(positions(channels)[:, 1]))[: rng.integers(1, 7)]
    elif rng.random() < 0.3:
        kept = kept[rng.random(len(kept)) < 0.8]
    if rng.random() < 0.07:
        channels = [Channel(f"X{row}") for row in range(len(channels))]
    return montage[kept], [channels[row] for row in kept]


class _Planted(NamedTuple):
    """Discharges, and the sample and field of each one's peak."""

    data: Array
    samples: NDArray[np.int64]
    fields: Array


def _plant(
    view: Scene, blinks: NDArray[np.int64], blink: Array, rng: Random, alike: bool = False
) -> _Planted:
    """Discharges on half of the blinks and a few elsewhere; or of one focus on most of them."""
    sfreq, size = view.recording.sfreq, view.recording.n_times
    samples = blinks[rng.random(len(blinks)) < (0.8 if alike else 0.55)]
    scatter = sfreq * rng.choice([0.02, 0.07, 0.15], len(samples))
    samples = samples + scatter * rng.normal(size=len(samples))
    samples = np.sort([*samples, *rng.integers(size, size=3)]).round().astype(int).clip(0, size - 1)
    samples = samples[np.diff(samples, prepend=-size) > 0.9 * sfreq]
    data, fields, focus = np.zeros((len(view.montage), size)), [], _field(view.places, rng)
    for sample in samples:
        field = view.montage @ (focus if alike else _field(view.places, rng))
        if not alike and rng.random() < 0.12:
            field = blink / np.abs(blink).max() + rng.choice([0, 0.5]) * field
        sign = rng.choice([-1, 1], p=[0.88, 0.12])
        field *= sign * np.clip(rng.lognormal(np.log(125e-6), 0.45), 50e-6, 400e-6)
        field *= np.clip(50e-6 / (np.abs(field).max() + 1e-12), 1, 3)
        wave = discharge(sfreq, rng)
        waveforms.add_at(data, np.outer(field, wave), sample - len(wave) // 2)
        fields.append(field)
    return _Planted(data, samples, np.array(fields))


def _fitted(recording: Recording) -> tuple[BlinkRule, list[int], Array] | None:
    """The rule, with the rows that it is for and their scales."""
    excerpts = take_excerpts(recording, DecomposeParams())
    pulses = excerpts.filtered(pulse_kernel(excerpts.sfreq))
    if not (found := likeliest_blinks(pulses, excerpts)) or len(found[1].samples) < 5:
        return None
    rule = with_more_fields(found[0], found[1], pulses, excerpts.sfreq)
    rule = with_band(rule, excerpts.data, excerpts.sfreq)
    riders = fit_riders(rule, found[1], excerpts)
    riders = riders.with_habit(excerpts.data, found[1], excerpts.sfreq)
    return replace(rule, riders=riders), list(excerpts.picks), excerpts.scales


def examples(view: Scene, rng: Random) -> list[Examples]:
    """Several plantings in one scene. At times the rule is fitted with a focus on the blinks."""
    recording, sfreq = view.recording, view.recording.sfreq
    if not (fitted := _fitted(recording)):
        return []
    (rule, rows, scales), data = fitted, recording.read().astype(float)
    peaks, matching = rule.pulses(data[rows] / scales[:, None], sfreq)
    blinks, blink = peaks.samples[matching], np.zeros(len(data))
    blink[rows] = rule.field * scales
    made = []
    for turn in range(int(np.clip(_EXAMPLES / (len(blinks) + 1), 2, 8))):
        alike = turn == 0 and rng.random() < 0.4
        planted = _plant(view, blinks, blink, rng, alike)
        mixed = Recording.from_array(data + planted.data, sfreq, recording.channels)
        if own := _fitted(mixed) if alike else fitted:
            rule, rows, scales = own
            if alike and rule.riders:
                rule = replace(rule, riders=replace(rule.riders, habit=None))
            made += _read(data, planted, blinks, sfreq, rule, rows, scales)
    return made


def _read(
    clean: Array,
    planted: _Planted,
    blinks: NDArray[np.int64],
    sfreq: float,
    rule: BlinkRule,
    rows: list[int],
    scales: Array,
) -> list[Examples]:
    """What the rule sees of each pulse, and the truth about it."""
    clean, data = (x[rows] / scales[:, None] for x in (clean, clean + planted.data))
    peaks, matching = rule.pulses(data, sfreq)
    if not (matching.any() and rule.riders and len(blinks)):
        return []
    waves, gains = rule.waves(data, peaks.where(matching), sfreq), rule.riders.gains
    taken, fields = np.zeros((SOURCES, data.shape[1])), np.zeros((len(data), SOURCES))
    taken[: len(waves)] = waves - rule.waves(clean, peaks.where(matching), sfreq)
    fields[:, : len(waves)] = rule.sources[0]

    nearest = np.abs(peaks.samples[:, None] - planted.samples).argmin(axis=1)
    samples, heights = planted.samples[nearest], planted.fields[nearest][:, rows] / scales
    lags = (samples - peaks.samples) / sfreq
    inside = (lags > TIMES[2]) & (lags < TIMES[-3])
    on_blink = np.abs(peaks.samples[:, None] - blinks).min(axis=1) < 0.15 * sfreq
    ranked = np.argsort(-np.abs(heights * scales), axis=1)
    judged = ranked[:, np.arange(_JUDGED_CHANNELS) % len(rows)]
    heights = np.take_along_axis(heights, judged, axis=1)
    volts = np.abs(heights * scales[judged])
    plain = inside[:, None] & (volts >= np.maximum(_PLAINLY_SHOWN * volts[:, :1], 35e-6))
    shares = fields[judged] * (plain / np.where(plain, heights, 1))[..., None]
    made = (
        rule.riders.features(data, waves, peaks, sfreq).astype(np.float16),
        (windows(taken, peaks.samples, TIMES, sfreq) * gains).astype(np.float16),
        matching,
        plain[:, 0] & on_blink,
        interpolation(TIMES, lags.clip(TIMES[0], TIMES[-1]), RATE).astype(np.float16),
        np.vecdot(shares, taken[:, samples].T[:, None]).astype(np.float32),
        (shares / np.where(gains > 0, gains, 1)).astype(np.float32),
    )
    # Most of the other pulses are plainly no blinks: a few of them are enough.
    kept = matching | on_blink | (np.arange(len(matching)) % 4 == 0)
    return [Examples(*(values[kept] for values in made))]
