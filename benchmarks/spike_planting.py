"""Plant discharges in a background: alone, recurring or in runs."""

import numpy as np
import spike_waveforms as shapes
from scipy import ndimage, signal
from spike_backgrounds import stretch_of
from spike_made import Made
from spike_sources import FOLDS, RATE, Array, band
from spike_waveforms import Discharge, Random, log_uniform, pick

#: Standard deviations from which a discharge is plain to a reader, and under which it is passed
#: over beside much larger ones of its focus.
PLAIN, PASSED_OVER = 8.0, 6.0
#: Metres from which a reader takes two foci that fire together for two.
DISTANT = 0.11


def fields(rng: Random, made: Made, site: int | None = None) -> tuple[Array, Array, bool]:
    """A focus's field, a second one near it, and whether it is wide."""
    site = int(rng.integers(len(made.names))) if site is None else site
    places, draw = made.places, rng.random()
    if made.sensors is not None and made.kind == "meg":
        main, later = (shapes.magnetic_field(rng, made.sensors, site) for _ in range(2))
        return main, later, False
    if made.sensors is not None:
        apart = np.linalg.norm(made.sensors - made.sensors[site], axis=1)
        main = np.exp(-0.5 * (apart / log_uniform(rng, 0.004, 0.018)) ** 2)
        return main, main * rng.uniform(0.3, 1.3, len(main)), False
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
    site = int(rng.integers(len(made.names)))
    main, later, wide = fields(rng, made, site)
    if period < 0.5 and rng.random() < 0.65:
        spike, dome = shapes.spike_and_wave(rng, period)
        spreads = np.column_stack([main, main + rng.uniform(0, 0.8) * later, later])
        lagging = rng.uniform(0, 0.4) * np.roll(spike + dome, rng.integers(4, 20))
        return [Discharge(spreads, np.array([spike, dome, lagging]))], wide
    draw, on_scalp = rng.random(), made.kind == "scalp"
    if draw < (0.35 if on_scalp else 0.15) and period >= 0.4:
        real = pick(rng, shapes.real_discharges(fold))
        if len(made.names) >= 19 and on_scalp and draw < 0.24:
            onto = shapes.moved(rng, made.names, rng.choice([0.05, 0.8]))
            shares = rng.lognormal(0, rng.choice([0, 0.5]), real[0].fields.shape[1])
            return [Discharge(onto @ one.fields * shares, one.waves) for one in real], True
        others = [fields(rng, made, site)[0] * rng.normal(0, 0.4) for _ in range(2)]
        return [Discharge(np.column_stack([main, *others]), one.waves[:3]) for one in real], True
    if draw < (0.55 if on_scalp else 0.3) or (made.kind == "meg" and draw < 0.5):
        near = [main, later, *(fields(rng, made, site)[0] for _ in range(2))]
        spreads = np.column_stack(near) * [1, *rng.uniform(-0.8, 0.8, 3)]
        waves = shapes.polyphasic(rng, 4, fastest=35 if made.kind == "meg" else 24)
        varied = [waves + 0.25 * shapes.polyphasic(rng, 4) for _ in range(8)]
        return [Discharge(spreads, own) for own in varied], made.kind != "meg"
    if draw < (0.75 if on_scalp else 0.78):
        singles = pick(rng, shapes.bonn_discharges()[fold::FOLDS])
        mean = singles.mean(axis=0, keepdims=True)
        waves = mean if rng.random() < 0.7 else (singles + mean) / 2
        return [Discharge(main[:, None], wave[None]) for wave in waves], wide
    (spike, slow), lag = shapes.drawn_discharge(rng), rng.integers(4, 20)
    spreading, wander = rng.uniform(0, 0.6) * (rng.random() < 0.7), rng.uniform(0, 0.4)
    found = []
    for _ in range(8):
        own = spike + wander * shapes.drawn_discharge(rng)[0]
        spreads = np.column_stack([main, main + spreading * later, spreading * later])
        found.append(Discharge(spreads, np.array([own, slow, np.roll(own, lag)])))
    return found, wide


def _plant_all(
    rng: Random, made: Made, times: Array, focus: list[Discharge], sizes: Array, spread: Array
) -> None:
    """Some foci fire amid bursts of slowing, and some are followed by further slow waves."""
    pace, draw = log_uniform(rng, 0.8, 1.25), rng.random() if len(times) < 100 else 1
    waves = band(made.data, 1.5, 7) if draw < 0.25 else None
    for time, size in zip(times.tolist(), sizes.tolist(), strict=True):
        own = size * spread
        extent = made.plant(time, pick(rng, focus), own, pace * rng.uniform(0.9, 1.1))
        made.spikes.append(time)
        made.extents.append(extent)
        made.sizes.append(size)
        if waves is not None and rng.random() < 0.7:
            weights = 0.1 * (0.3 + extent[:, None]) * own.mean()
            plant_burst(rng, made, time + rng.uniform(-0.1, 0.4), weights, waves)
        if 0.15 < draw < 0.4 and rng.random() < 0.7:
            height = rng.uniform(0.2, 0.6) * own[extent.argmax()]
            made.add(time + 0.2, height * np.outer(extent, shapes.after_waves(rng)))


def plant_burst(rng: Random, made: Made, time: float, size: Array, waves: Array) -> None:
    """A second or two of the recording's own `waves`, with a standard deviation of `size`."""
    count = round(rng.uniform(0.8, 2) * RATE)
    piece = stretch_of(rng, waves, count)
    piece -= piece.mean(axis=0) * (len(piece) > 12)
    made.add(time - count / RATE / 2, size * piece / piece.std() * np.hanning(count))


def _within(made: Made, times: Array) -> Array:
    return times[(times > 0.2) & (times < made.seconds - 0.2)]


def plant_sporadic(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Faint discharges that recur, or plain ones at any rate down to a single one."""
    faint = rng.random() < (0.35 if made.kind == "scalp" else 0.5) and made.seconds >= 30
    several = made.kind == "depth"
    for _ in range(rng.choice([1, 2, 2, 4] if several else [1, 1, 2, 2, 3])):
        focus, must_be_large = _focus(rng, made, fold)
        rate = log_uniform(rng, 6, 40 if several else 20) if faint else log_uniform(rng, 0.7, 20)
        size = log_uniform(rng, 4.5, 8) if faint else log_uniform(rng, 7, 80 if rate < 5 else 25)
        intervals = 0.5 + rng.exponential(60 / rate - 0.5, 200)
        first = rng.uniform(0.5, min(60 / rate, made.seconds - 1))
        times = _within(made, first + np.cumsum([0, *intervals]))
        size, varies = max(size, PLAIN * must_be_large), 0.4 if faint else 0.3
        sizes = size * rng.uniform(1 - varies, 1 + varies, len(times))
        _plant_all(rng, made, times, focus, sizes, spread)
        if size > 1.2 * PLAIN and rate > 3 and rng.random() < 0.6:
            for time in rng.uniform(0, made.seconds, rng.integers(1, 2 * len(times) + 2)):
                lesser = rng.uniform(0.5, 1) * min(0.35 * size, PASSED_OVER)
                if np.abs(np.array(made.spikes) - time).min(initial=1) > 0.3:
                    made.plant(time, pick(rng, focus), lesser * spread, rng.uniform(0.9, 1.5))


def plant_assorted(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Every few seconds a discharge or a short run, each of a focus of its own."""
    time = rng.uniform(0.3, 2)
    while time < made.seconds - 0.3:
        period = log_uniform(rng, 0.24, 0.9) if rng.random() < 0.1 else 9
        focus, must_be_large = _focus(rng, made, fold, period)
        size = log_uniform(rng, PLAIN if must_be_large else 4, 14 if rng.random() < 0.5 else 80)
        times = _within(made, time + np.arange(0, rng.uniform(1, 3), period))
        _plant_all(rng, made, times, focus, size * rng.uniform(0.85, 1.15, len(times)), spread)
        time = times.max(initial=time) + rng.uniform(1.4, 3.4)


def plant_pairs(rng: Random, made: Made, spread: Array) -> None:
    """Every few seconds two foci on distant electrodes, which fire at once or nearly so."""
    places = made.places
    assert places is not None
    for time in np.arange(1.5, made.seconds - 1, 2.5):
        site = int(rng.integers(len(places)))
        distant = np.flatnonzero(np.linalg.norm(places - places[site], axis=1) > DISTANT)
        waves = np.array([sum(shapes.drawn_discharge(rng)) for _ in range(2)])
        waves = waves if rng.random() < 0.5 else waves[[0, 0]]
        lags, size = (0, rng.uniform(0, 0.17) * (rng.random() < 0.5)), log_uniform(rng, 7, 40)
        for own, wave, lag in zip((site, rng.choice(distant)), waves, lags, strict=True):
            field = shapes.gaussian_field(rng, places, own, 0.05)
            if rng.random() < 0.3:
                field = shapes.dipole_field(rng, places, own, tilt=0.3)
            focus, height = Discharge(field[:, None], wave[None]), size * rng.uniform(0.75, 1.3)
            made.extents.append(made.plant(time + lag, focus, height * spread, 1))
            made.spikes.append(time + lag)
            made.sizes.append(height)


def plant_irritable(rng: Random, made: Made, fold: int, fires: bool) -> None:
    """A focus as patients have them: it makes much of the background, and may also fire.

    So no spatial filter lifts its discharges, which differ much from one another.
    """
    focus, wide = max((_focus(rng, made, fold) for _ in range(2)), key=lambda drawn: drawn[1])
    _stir(rng, made, pick(rng, focus))
    spread, size = made.spread(True), log_uniform(rng, *((5.5, 11) if wide else (7, 12)))
    times = _within(made, np.cumsum(0.5 + rng.exponential(log_uniform(rng, 1.5, 12), 100)))
    if not fires or not len(times):
        return
    varied = _ragged(rng, made, focus) if rng.random() < 0.6 else focus
    _plant_all(rng, made, times, varied, size * rng.uniform(0.8, 1.5, len(times)), spread)
    for time in rng.uniform(0, made.seconds, rng.integers(len(times) + 1)):
        if np.abs(times - time).min() > 0.5:  # barely visible, so no reader marks it
            made.plant(time, pick(rng, focus), rng.uniform(0.2, 0.4) * size * spread, 1.2)


def _stir(rng: Random, made: Made, discharge: Discharge) -> None:
    """Play other stretches of the background through the fields of a discharge's sources."""
    waves = band(made.data - made.data.mean(axis=0), *pick(rng, [(1, 6), (1, 15), (2, 30)]))
    rows = rng.choice(len(waves), len(discharge.waves), replace=False)
    courses = np.vstack([stretch_of(rng, waves[[row]], waves.shape[1]) for row in rows])
    sizes = ndimage.gaussian_filter1d(np.abs(courses), RATE / 8)
    usual = np.median(sizes, axis=1, keepdims=True)
    courses /= np.maximum(sizes, 1.3 * usual)  # or its blinks would pass for sharp waves
    own = discharge.fields * np.linalg.norm(discharge.waves, axis=1) @ courses
    size = log_uniform(rng, 0.8, 3.5) * np.median(made.spread(True))
    made.data += size * own / (1.48 * np.median(np.abs(own), axis=1).max())


def _ragged(rng: Random, made: Made, focus: list[Discharge]) -> list[Discharge]:
    """The focus's discharges, each with a moment of the background added, much enlarged."""
    waves = band(made.data - made.data.mean(axis=0), *pick(rng, [(2, 14), (4, 20), (7, 30)]))
    power = np.sum(waves**2, axis=0)[RATE:-RATE]
    crests = RATE + signal.find_peaks(power, np.quantile(power, [0.7, 0.98]).tolist())[0]

    def one(own: Discharge) -> Discharge:
        reach = log_uniform(rng, 0.07, 0.2)
        other = shapes.cut_out(waves, rng.choice(crests), reach, 1.5 * reach)
        own_height, height = (np.ptp(d.fields @ d.waves, axis=1).max() for d in (own, other))
        added = log_uniform(rng, 0.15, 2) * own_height / height * other.fields
        return Discharge(np.hstack([own.fields, added]), np.vstack([own.waves, other.waves]))

    return [one(pick(rng, focus)) for _ in range(24)]


def plant_faint_run(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Periodic discharges throughout, most of which a reader would pass over if they came alone."""
    period, jitter = log_uniform(rng, 0.45, 2), rng.uniform(0.04, 0.3)
    focus, must_be_large = _focus(rng, made, fold, period)
    times = _within(made, np.cumsum(period * rng.uniform(1 - jitter, 1 + jitter, 600)))
    size = log_uniform(rng, 4, PLAIN) * (1.5 if must_be_large else 1)
    _plant_all(rng, made, times, focus, size * rng.uniform(0.75, 1.25, len(times)), spread)


def plant_runs(rng: Random, made: Made, spread: Array, fold: int) -> None:
    """Periodic discharges or spike-and-wave, throughout or in bursts."""
    period = log_uniform(rng, 0.24, 0.5) if rng.random() < 0.45 else log_uniform(rng, 0.5, 2)
    focus, must_be_large = _focus(rng, made, fold, period)
    jitter = rng.uniform(0.01, 0.08) if period < 0.5 else rng.uniform(0.04, 0.3)
    times = rng.uniform(0, period) + np.cumsum(period * rng.uniform(1 - jitter, 1 + jitter, 600))
    if made.seconds > 10 and rng.random() < (0.7 if period < 0.5 else 0.4):
        edges = np.cumsum([[rng.uniform(3, 20), log_uniform(rng, 1, 20)] for _ in range(30)])
        times = times[np.searchsorted(edges, times) % 2 == 1]
    times = _within(made, times)
    size = log_uniform(rng, 6 if must_be_large else 3.5, 10 if rng.random() < 0.6 else 40)
    _plant_all(rng, made, times, focus, size * rng.uniform(0.75, 1.25, len(times)), spread)
