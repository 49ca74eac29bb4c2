"""Recordings with planted spikes, made from a seed, to fit and to check the detector on.

Backgrounds and Bonn waveforms belong to one of `FOLDS` folds, by person or by clip, so that a
fit can be scored on people and waveforms that it has not seen.
"""

import functools
import re
from dataclasses import dataclass, field, replace

import mne
import numpy as np
import pandas as pd
import spike_waveforms as shapes
from scipy import signal
from spike_waveforms import DATA, TIMES, Array, Random, band, log_uniform

from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel, electrode, positions

FOLDS = 3
PATIENTS = ("marked-P249", "marked-P315")
TEN_TWENTY = "FP1 F3 C3 P3 F7 T7 P7 O1 FZ CZ PZ FP2 F4 C4 P4 F8 T8 P8 O2"
CHAINS = ("FP1 F7 T7 P7 O1", "FP1 F3 C3 P3 O1", "FZ CZ PZ", "FP2 F4 C4 P4 O2", "FP2 F8 T8 P8 O2")
#: Critical-care clips with slowing or artefacts, and no rater's vote for periodic discharges.
SLOW_CLIPS = (1013, 1016, 1017, 1018, 1019, 1023)


@dataclass
class Planted:
    """A recording under construction, and the times of the spikes in it."""

    data: Array
    sfreq: float
    names: list[str]
    family: str
    kind: str = "auto"
    pulse: bool = False
    spikes: list[float] = field(default_factory=list)

    def recording(self) -> Recording:
        return Recording.from_array(self.data, self.sfreq, self.names)

    def add(self, start: float, wave: Array) -> None:
        first = round(start * self.sfreq)
        self.data[:, first : first + wave.shape[1]] += wave[:, : self.data.shape[1] - first]

    def add_spike(self, time: float, wave: Array, stretch: float) -> None:
        at = np.arange(-0.5, 0.8, 1 / self.sfreq) / stretch
        self.add(time - 0.5, np.array([np.interp(at, TIMES, row, 0, 0) for row in wave]))
        self.spikes.append(time)


def make(seed: int) -> Planted:
    """Two in three recordings are from the scalp. The fold is `seed % FOLDS`."""
    rng, fold = np.random.default_rng(seed), seed % FOLDS
    on_scalp = seed // FOLDS % 3 > 0
    made = _scalp_background(rng, fold) if on_scalp else _depth_background(rng, fold)
    filtered = band(made.data, made.sfreq, 1, 45)
    if on_scalp and rng.random() < 0.7:
        filtered -= filtered.mean(0)
    spread = 1.48 * np.median(np.abs(filtered), axis=1)
    places = positions([Channel(name) for name in made.names]) if on_scalp else None
    _plant_spikes(rng, made, spread, places, fold)
    _plant_look_alikes(rng, made, spread, places)
    return _as_recorded(rng, made, on_scalp)


def patient(seed: int) -> Planted:
    """A marked patient, mirrored or not, a little faster or slower, in a little more noise."""
    rng, name = np.random.default_rng(seed), PATIENTS[seed % FOLDS]
    data, sfreq, names = _read(f"spikes/{name}.edf")
    marks = pd.read_csv(DATA / f"spikes/{name}.tsv", sep="\t")
    noise = _scalp_background(rng, seed % FOLDS)
    data = data.astype(float)
    if set(names) <= set(noise.names):
        rows = band(noise.data[[noise.names.index(name) for name in names]], sfreq, 1, 60)
        rows = np.pad(rows, ((0, 0), (0, data.shape[1])), "symmetric")[:, : data.shape[1]]
        data += rng.uniform(0, 0.5) * rows * np.median(np.abs(data)) / np.median(np.abs(rows))
    if rng.random() < 0.5:
        names = [
            re.sub(r"\d", lambda n: str(int(n[0]) - (-1) ** int(n[0])), name) for name in names
        ]
    rate = round(sfreq * rng.uniform(0.85, 1.2))
    return Planted(data, rate, names, "patient", spikes=list(marks.onset * sfreq / rate))


@functools.cache
def _read(relative: str) -> tuple[Array, float, list[str]]:
    raw = mne.io.read_raw(DATA / relative, verbose="error")
    rows = [i for i, name in enumerate(raw.ch_names) if electrode(name)]
    names = [str(electrode(raw.ch_names[i])) for i in rows]
    return raw.get_data(rows).astype(np.float32), raw.info["sfreq"], names


def _scalp_background(rng: Random, fold: int) -> Planted:
    """Run 4 of each person is left out: the planted-scalp files are made from it."""
    draw, names = rng.random(), TEN_TWENTY.split()
    if draw < 0.55:
        person, run = rng.choice(range(1 + fold, 8, FOLDS)), rng.choice([8, 12])
        data, sfreq, names = _read(f"trials/eegmmidb/S{person:03}R{run:02}.edf")
    elif draw < 0.77:
        others = ("blinks/eeglab_data.set", *(f"spikes/marked-control-{n}.edf" for n in (64, 65)))
        data, sfreq, names = _read(others[fold])
    elif draw < 0.9:
        clip = shapes.hms_clip(rng.choice(SLOW_CLIPS[fold::FOLDS]))
        data, sfreq = clip.to_numpy().T[:19] * 1e-6, shapes.HMS_RATE
    else:
        places = positions([Channel(name) for name in names])
        mixing = np.array([shapes.dipole_field(rng, places, i % 19) for i in range(40)]).T
        sources = _joined_clips(rng, np.arange(fold, 200, FOLDS), 59)
        data, sfreq = 1e-5 * (mixing @ sources[:40] + 0.2 * sources[40:]), shapes.BONN_RATE
    rows = np.arange(len(names))
    if len(names) == 64 and rng.random() < 0.7:
        rows = np.array([names.index(name) for name in TEN_TWENTY.split()])
    if rng.random() < 0.08:
        rows = np.sort(rng.choice(rows, rng.integers(2, 12), replace=False))
    first = rng.integers(max(data.shape[1] - round(125 * sfreq), 1))
    data = data[rows, first : first + round(125 * sfreq)].astype(float)
    return Planted(data, round(sfreq * rng.uniform(0.9, 1.1)), [names[i] for i in rows], "scalp")


def _joined_clips(rng: Random, pool: Array, n_channels: int) -> Array:
    """Independent channels of five Bonn clips each, cross-faded, of unit spread."""
    clips, fade = shapes.bonn()[0], np.sin(np.linspace(0, np.pi / 2, 174))
    window = np.concatenate([fade, np.ones(4097 - 2 * 174), fade[::-1]])
    data = np.zeros((n_channels, 5 * (4097 - 174) + 174))
    for part in range(5):
        chosen = clips[rng.choice(pool, n_channels)]
        chosen *= rng.choice([-1, 1], (n_channels, 1)) / chosen.std(1, keepdims=True)
        data[:, part * (4097 - 174) :][:, :4097] += chosen * window
    return np.array([np.roll(row, rng.integers(row.size)) for row in data[:, 87:-87]])


def _depth_background(rng: Random, fold: int) -> Planted:
    n_channels = rng.choice([1, 4, 8, 8, 8, 8, 16, 32])
    quiet = 200 + np.flatnonzero(shapes.bonn()[1][200:300, 50:-50].max(1) < 4.6)
    data = _joined_clips(rng, quiet[fold::FOLDS], n_channels)
    data = signal.resample_poly(data, 3, 2, axis=1)
    if rng.random() < 0.4:  # broadband noise, as a wider amplifier than Bonn's records it
        noise = signal.lfilter([1], [1, -rng.uniform(0.85, 0.98)], rng.normal(size=data.shape))
        data += log_uniform(rng, 0.2, 2) * noise / noise.std()
    if rng.random() < 0.4:  # volume conduction, and a live reference
        apart = np.abs(np.subtract.outer(range(n_channels), range(n_channels)))
        data = rng.uniform(0.2, 0.7) ** apart @ data + rng.uniform(0, 0.7) * data[0, ::-1]
    names = [f"LH{number + 1}" for number in range(n_channels)]
    return Planted(5e-5 * data, round(260 * rng.uniform(0.9, 1.15)), names, "depth", "depth")


def _waveforms(rng: Random, fold: int) -> Array:
    """The waveforms of one focus: a clip's mean, its single discharges, or a drawn one."""
    draw, clips = rng.random(), shapes.bonn_discharges()[fold::FOLDS]
    singles = clips[rng.integers(len(clips))]
    if draw < 0.45:
        return singles.mean(0, keepdims=True)
    if draw < 0.58:
        return (singles + singles.mean(0)) / 2
    main = shapes.drawn_discharge(rng)
    return np.array([main + rng.uniform(0, 0.5) * shapes.drawn_discharge(rng) for _ in range(8)])


def _focus(rng: Random, made: Planted, places: Array | None, fold: int) -> list[Array]:
    """Some discharges of one focus, each (n_channels, times)."""
    n_channels, draw = len(made.names), rng.random()
    if places is not None and draw < 0.15 and set(TEN_TWENTY.split()) == set(made.names):
        events = shapes.scalp_discharges(rng.choice(shapes.PERIODIC_CLIPS[fold::FOLDS]))
        return list(events[:, [TEN_TWENTY.split().index(name) for name in made.names]])
    site, waves = int(rng.integers(n_channels)), _waveforms(rng, fold)
    waves = waves * rng.choice([1, -1], p=[0.5, 0.5] if places is None else [0.9, 0.1])
    if places is None:
        reach = log_uniform(rng, 0.4, 1.6)
        spread = np.exp(-0.5 * ((np.arange(n_channels) - site) / reach) ** 2)
        if draw < 0.2:
            spread[site + 1 :] *= -1
        return [np.outer(spread, wave) for wave in waves]
    if draw > 0.72 or n_channels < 8:
        spread = shapes.gaussian_field(rng, places, site)
        return [np.outer(spread, wave) for wave in waves]
    main, later = (shapes.dipole_field(rng, places, site) for _ in range(2))
    if draw < 0.42:
        main, later = _background_fields(rng, made, site)
    if rng.random() < 0.6:
        first = shapes.drawn_discharge(rng, 0.02)
        waves = np.array([first + 0.3 * shapes.drawn_discharge(rng, 0.02) for _ in range(8)])
        main = main + rng.uniform(0, 0.6) * _far_field(rng, places, site)
    lag, wander = rng.integers(8, 40), rng.uniform(0, 0.6)
    return [
        np.outer(main + wander * shapes.dipole_field(rng, places, site), wave)
        + np.outer(rng.uniform(0, 0.6) * later, np.roll(wave, lag))
        for wave in waves[rng.integers(len(waves), size=12)]
    ]


def _far_field(rng: Random, places: Array, site: int) -> Array:
    """A deep source's field: a slope across the head, rising towards the site."""
    centred = places - places.mean(0)
    slope = centred @ (centred[site] + rng.normal(0, 0.03, 3))
    return np.asarray(slope / np.abs(slope).max())


def _background_fields(rng: Random, made: Planted, site: int) -> tuple[Array, Array]:
    """Two fields like those of the background's own waves, which no spatial filter can lift.

    Most real discharges on the scalp are of this sort.
    """
    waves = band(made.data - made.data.mean(0), made.sfreq, 6, 14)
    waves /= np.linalg.norm(waves, axis=0) + 1e-30
    covariance = waves @ waves.T
    main, later = covariance[site], covariance[rng.integers(len(waves))]
    return main / np.abs(main).max(), later / np.abs(later).max()


def _plant_spikes(
    rng: Random, made: Planted, spread: Array, places: Array | None, fold: int
) -> None:
    duration, draw = made.data.shape[1] / made.sfreq, rng.random()
    if draw < 0.2:
        return
    foci = [_focus(rng, made, places, fold) for _ in range(rng.choice([1, 2, 2, 2, 3, 6]))]
    rate = log_uniform(rng, 0.5, 5) if draw < 0.4 else log_uniform(rng, 8, 30)
    intervals = 0.5 + rng.exponential(60 / rate - 0.5, 400)
    size = log_uniform(rng, 4.5, 8) if rng.random() < 0.8 else log_uniform(rng, 8, 25)
    if draw > 0.96:  # periodic discharges
        foci, size = foci[:1], 1.5 * size
        intervals = rng.uniform(0.7, 1.6) * rng.uniform(0.85, 1.15, 400)
    times = 0.5 + np.cumsum(intervals)
    stir = rng.uniform(0, 0.8) * (rng.random() < 0.3)
    waves = band(made.data, made.sfreq, 2, 25)
    for time in times[times < duration - 1]:
        first, count = round((time - 0.5) * made.sfreq), round(1.4 * made.sfreq)
        made.add(time - 0.5, stir * waves[:, first : first + count] * np.hanning(count))
        focus = foci[rng.integers(len(foci))]
        wave = focus[rng.integers(len(focus))]
        heights = np.ptp(wave, axis=1)
        scale = size * rng.uniform(0.55, 1.45) * spread[heights.argmax()] / heights.max()
        made.add_spike(float(time), scale * wave, rng.uniform(0.85, 1.15))


def _plant_look_alikes(rng: Random, made: Planted, spread: Array, places: Array | None) -> None:
    n_channels, n_times = made.data.shape
    duration, loose = n_times / made.sfreq, rng.integers(n_channels)
    for time in rng.uniform(1, duration - 2, rng.integers(round(duration / 6))):
        if np.any(np.abs(np.array(made.spikes) - time - 0.4) < 1):
            continue
        name = rng.choice(["pop", "glitch", "muscle", "spindle"], p=[0.35, 0.07, 0.28, 0.3])
        site = int(loose if rng.random() < 0.3 else rng.integers(n_channels))
        weights = np.eye(n_channels)[site]
        if places is not None and name in ("muscle", "spindle") and rng.random() < 0.6:
            weights = shapes.gaussian_field(rng, places, site)
        size = log_uniform(rng, 3, 9 if name == "spindle" or rng.random() < 0.8 else 40)
        wave = shapes.look_alike(rng, name, made.sfreq) * rng.choice([-1, 1])
        made.add(time, size * spread[site] * np.outer(weights, wave))
    if places is not None and n_channels > 12 and rng.random() < 0.35:
        pace, size = log_uniform(rng, 0.02, 0.07), log_uniform(rng, 5, 30) * np.median(spread)
        for time in rng.uniform(0, duration - 2, round(duration / log_uniform(rng, 1.5, 12))):
            made.add(
                time,
                size * rng.uniform(0.5, 1.3) * shapes.eye_movement(rng, places, made.sfreq, pace),
            )
    elif places is not None and n_channels > 12 and rng.random() < 0.3:
        for time in rng.uniform(0, duration - 2, round(duration / log_uniform(rng, 3, 10))):
            made.add(
                time,
                rng.uniform(3, 9) * np.median(spread) * shapes.sleep_wave(rng, places, made.sfreq),
            )
    if rng.random() < 0.14:
        weights = rng.normal(size=n_channels) if places is None else places @ rng.normal(size=3)
        weights *= log_uniform(rng, 2, 8) * np.median(spread) / np.abs(weights).max()
        made.pulse = True
        made.data += np.outer(weights, shapes.heartbeat(rng, n_times, made.sfreq))


def _as_recorded(rng: Random, made: Planted, on_scalp: bool) -> Planted:
    """Vary the amplifier's band, the rate, the montage, and whether the labels mean anything."""
    if rng.random() < 0.25:
        made.data = band(made.data, made.sfreq, rng.uniform(0.3, 1.5), rng.uniform(30, 70))
    if rng.random() < 0.2:
        rate = int(rng.choice([100, 128]))
        data = signal.resample_poly(made.data, rate, int(made.sfreq), axis=1, padtype="line")
        made = replace(made, data=data, sfreq=rate)
    draw = rng.random()
    if on_scalp and draw < 0.08 and set(TEN_TWENTY.split()) <= set(made.names):
        rows = dict(zip(made.names, made.data, strict=True))
        pairs = [p for c in CHAINS for p in zip(c.split(), c.split()[1:], strict=False)]
        data = np.array([rows[first] - rows[second] for first, second in pairs])
        return replace(made, data=data, names=["-".join(p) for p in pairs], family="bipolar")
    if on_scalp and draw > 0.86:
        return replace(
            made,
            data=made.data * rng.choice([-1, 1]),
            names=[str(number) for number in range(len(made.names))],
            family="unnamed",
            kind=str(rng.choice(["scalp", "meg"])),
        )
    return made
