"""Seizures, and things that look like them, to plant in real background.

Each function changes (n_channels, n_times) `data` in place from sample `at`. A seizure returns its
length in seconds. Sizes are multiples of the background's own, so any unit will do.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from spikelens.core.simulation import waveforms
from spikelens.core.simulation.waveforms import Wave, add_at

Plant = Callable[[Generator, Wave, float, int], float | None]


def between(rng: Generator, low: float, high: float) -> float:
    """A draw that is even on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def band(data: Wave, sfreq: float, low: float, high: float) -> Wave:
    """The part of the data between two frequencies."""
    edges = (low, min(high, 0.48 * sfreq))
    return signal.sosfiltfilt(signal.butter(3, edges, "bandpass", fs=sfreq, output="sos"), data)


def _size(data: Wave, sfreq: float) -> float:
    return float(np.median(band(data, sfreq, 1.5, 30).std(axis=1)))


def _field(rng: Generator, count: int, reach: float | None = None) -> Wave:
    """(count, 1) signed weights, the largest 1, from focal to generalised."""
    reach = reach or between(rng, 0.5, 3 * count)
    return (np.exp(-rng.permutation(count) / reach) * rng.choice((-1, 1), count))[:, None]


def _some(rng: Generator, count: int) -> np.ndarray:
    """All channels half of the time, else a few."""
    return rng.permutation(count)[: count if rng.random() < 0.5 else round(between(rng, 1, count))]


def _train(
    rng: Generator,
    sfreq: float,
    n_times: int,
    rates: tuple[float, float],
    jitter: float,
    wave: Wave,
) -> Wave:
    """A wave repeated at a rate that glides from the first to the second."""
    train, place = np.zeros(n_times), 0.0
    while place < n_times:
        add_at(train, wave * rng.uniform(0.75, 1.15), round(place) - len(wave) // 2)
        place += sfreq / np.interp(place, (0, n_times), rates) * np.exp(jitter * rng.normal())
    return train


def spike_and_wave(rng: Generator, data: Wave, sfreq: float, at: int) -> float:
    """An absence: 2.6 to 4.5 Hz, abrupt, slowing a little."""
    duration, rate = between(rng, 3, 16), between(rng, 2.7, 4.5)
    times = np.arange(-round(0.5 * sfreq), round(0.5 * sfreq) + 1) / sfreq
    width, lag = between(rng, 0.009, 0.025), rng.uniform(0.35, 0.55) / rate
    wave = np.exp(-0.5 * (times / width) ** 2)
    wave -= rng.uniform(0, 1) * np.exp(-0.5 * ((times - 2.5 * width) / (1.6 * width)) ** 2)
    if rng.random() < 0.25:  # polyspikes
        wave += np.roll(wave, -round(rng.uniform(0.05, 0.08) * sfreq))
    slow = between(rng, 0.3, 2) * rng.choice((1, 1, 1, -1))
    wave += slow * np.exp(-0.5 * ((times - lag) * rate / rng.uniform(0.1, 0.2)) ** 2)
    rates = (rate, rate * rng.uniform(0.8, 1))
    train = _train(rng, sfreq, round(duration * sfreq), rates, rng.uniform(0.01, 0.07), wave)
    train -= rng.choice((0, 1)) * train.mean()
    size = between(rng, 1.5, 12) * _size(data, sfreq) / train.std()
    add_at(data, size * _field(rng, len(data), between(rng, 2, 40)) * train, at)
    return duration


def evolving_rhythm(rng: Generator, data: Wave, sfreq: float, at: int) -> float:
    """A rhythm that slows as it grows, on a few channels or on many."""
    duration, first = rng.uniform(14, 40), between(rng, 4, 22)
    last = max(first * rng.uniform(0.25, 0.7), 2.2)
    wave = waveforms.seizure(rng, sfreq, duration, first=first, last=last)
    if rng.random() < 0.4:  # smooth waves, without harmonics
        hertz = np.geomspace(first, last, len(wave))
        wave = np.sin(2 * np.pi * np.cumsum(hertz) / sfreq) * np.linspace(0.6, 1, len(wave))
    size = between(rng, 2.5, 14) * _size(data, sfreq) / wave.std()
    add_at(data, size * _field(rng, len(data)) * wave, at)
    return duration


def _disconnected(rng: Generator, data: Wave, sfreq: float) -> Wave:
    """What an input shows without a head: faint noise, white or not, perhaps with hum."""
    exponent = rng.choice((0, 0, 1, 1.7))
    noise = waveforms.background(rng, len(data), data.shape[1], sfreq, exponent=exponent)
    return between(rng, 0.002, 0.5) * _size(data, sfreq) * noise


def lead_in(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Amplifier noise or a calibration wave, until the head is connected."""
    before = _disconnected(rng, data, sfreq)
    if rng.random() < 0.25:
        wave = np.sin(2 * np.pi * between(rng, 0.3, 10) * np.arange(data.shape[1]) / sfreq)
        before += between(rng, 1, 6) * _size(data, sfreq) * rng.choice((wave, np.sign(wave)))
    data[:, :at] = before[:, :at] + rng.choice((0, 30)) * _size(data, sfreq) * _field(
        rng, len(data)
    )


def electrode_returns(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """A few electrodes are off from early on, and come back with a jump."""
    rows = rng.permutation(len(data))[: rng.integers(1, 4)]
    since, size = rng.integers(at // 3) * rng.integers(2), _size(data, sfreq)
    data[rows, since:at] = _disconnected(rng, data, sfreq)[rows, since:at]
    for row in rows:
        add_at(data[row], size * rng.normal(0, 20) * waveforms.pop(sfreq, between(rng, 0.1, 2)), at)


def gain_change(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Some or all channels grow 1.8 to 20 times, perhaps slowly or with their offsets."""
    data += rng.choice((0, between(rng, 0.5, 30))) * _size(data, sfreq) * _field(rng, len(data))
    factor, takes = between(rng, 1.8, 20 if rng.random() < 0.5 else 6), rng.choice((0, 0, 0, 3))
    done = np.minimum(np.arange(data.shape[1] - at) / (rng.random() * takes * sfreq + 1), 1)
    data[_some(rng, len(data)), at:] *= factor**done


def _muscles(rng: Generator, count: int, n_times: int, sfreq: float) -> Wave:
    noise = rng.standard_normal((count, n_times))
    if rng.random() < 0.3:  # single motor units
        noise *= rng.random(noise.shape) < between(rng, 10, 60) / sfreq
    edge = signal.butter(rng.integers(1, 6), between(rng, 10, 30), "highpass", fs=sfreq)
    noise = signal.lfilter(*edge, noise)
    if rng.random() < 0.3:  # one muscle under all electrodes
        noise[:] = noise[0]
    return noise / band(noise, sfreq, 1.5, 42).std()


def chewing(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Bursts of muscle once or twice a second, with the tongue's slow wave."""
    n_times, rate = round(rng.uniform(8, 25) * sfreq), between(rng, 0.8, 2.4)
    bite = signal.windows.tukey(round(rng.uniform(0.2, 0.8) / rate * sfreq), rng.uniform(0.1, 1.3))
    bites = _train(rng, sfreq, n_times, (rate, rate), between(rng, 0.005, 0.15), bite)
    field = _field(rng, len(data), between(rng, 2, 30)) * _size(data, sfreq)
    add_at(data, between(rng, 2, 30) * field * bites * _muscles(rng, len(data), n_times, sfreq), at)
    slow = band(bites, sfreq, 0.3, 1.5 * rate)
    add_at(data, rng.choice((0, between(rng, 0.5, 6))) * field * slow / slow.std(), at)


def muscle(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """A clenched jaw, or a frown."""
    noise = _muscles(rng, len(data), round(between(rng, 2, 25) * sfreq), sfreq)
    add_at(data, between(rng, 1.5, 25) * _size(data, sfreq) * _field(rng, len(data)) * noise, at)


def eyes_close(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Alpha appears: the background's own, taken out until then, or a drawn one."""
    own, size = band(data, sfreq, 7.5, 13), _size(data, sfreq)
    opened = np.clip((at - np.arange(data.shape[1])) / sfreq / rng.uniform(0.2, 1.5) + 1, 0, 1)
    data -= rng.uniform(0.3, 0.9) * own * opened
    if rng.random() < 0.4:
        data += rng.uniform(0, 2) * own * (1 - opened)
        return
    hertz, n_times = rng.uniform(8, 12.8), data.shape[1]
    for _ in range(rng.integers(1, 3)):
        wave = waveforms.rhythm(rng, n_times, sfreq, hertz)
        if rng.random() < 0.6:  # steadier than filtered noise
            tone = np.sin(2 * np.pi * hertz * np.arange(n_times) / sfreq)
            wave = 1.3 * tone + rng.uniform(0, 0.8) * wave
        wave += rng.choice((0, rng.uniform(0, 0.12))) * (wave**2 - 1)
        field = _field(rng, len(data), between(rng, 2, 20))
        data += between(rng, 0.8, 9) * size * field * wave * (1 - opened)


def blinks(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """A run of blinks, up to three a second."""
    rate = between(rng, 0.6, 3.2)
    wave = waveforms.blink(sfreq, rng.uniform(0.22, 0.45))
    n_times = round(rng.uniform(4, 20) * sfreq)
    train = _train(rng, sfreq, n_times, (rate, rate), between(rng, 0.01, 0.4), wave)
    size = between(rng, 5, 30) * _size(data, sfreq)
    add_at(data, size * _field(rng, len(data), between(rng, 1.5, 6)) * train, at)


def glances(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Waking eyes that jump from side to side, perhaps with a tense forehead."""
    n_times, rate = data.shape[1] - at, between(rng, 0.5, 3.5)
    jumps = np.cumsum(rng.random(n_times) < rate / sfreq)
    gaze = band(rng.standard_normal(jumps[-1] + 1)[jumps], sfreq, between(rng, 0.1, 1), 14)
    size = _size(data, sfreq)
    add_at(data, between(rng, 2, 15) * size * _field(rng, len(data), between(rng, 2, 8)) * gaze, at)
    tension = rng.choice((0, between(rng, 0.3, 3))) * _muscles(rng, len(data), n_times, sfreq)
    add_at(data, size * _field(rng, len(data), between(rng, 3, 30)) * tension, at)


def jolts(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Steps, pops and the slow swings of movement, alone or in a cluster."""
    size, field = _size(data, sfreq), _field(rng, len(data))
    if rng.random() < 0.25:  # a cable that is tapped
        rate, wave = between(rng, 1, 2.5), waveforms.pop(sfreq, between(rng, 0.03, 0.3))
        taps = _train(rng, sfreq, round(rng.uniform(2, 6) * sfreq), (rate, rate), 0.1, wave)
        add_at(data, between(rng, 10, 100) * size * field * taps, at)
        return
    for delay in rng.uniform(0, 12, round(between(rng, 1, 8))):
        if rng.random() < 0.6:
            wave = between(rng, 8, 1000) * waveforms.pop(sfreq, between(rng, 0.03, 20))
        else:
            n_times = round(between(rng, 0.7, 6) * sfreq)
            wave = waveforms.background(rng, 1, n_times, sfreq, exponent=3.5, knee=1)[0]
            wave *= between(rng, 4, 40) * np.hanning(n_times)
        add_at(data, size * field * wave, at + round(delay * sfreq))


def sporadic_spikes(rng: Generator, data: Wave, sfreq: float, at: int) -> None:
    """Inter-ictal discharges, irregular and at most about one a second."""
    rate = between(rng, 0.15, 1)
    wave = waveforms.spike(sfreq, rng.uniform(0.04, 0.12), rng.uniform(0.1, 0.9))
    train = _train(rng, sfreq, data.shape[1] - at, (rate, rate), 0.5, wave)
    add_at(data, between(rng, 5, 25) * _size(data, sfreq) * _field(rng, len(data)) * train, at)


SEIZURES: tuple[Plant, ...] = (spike_and_wave, evolving_rhythm)
LOOKALIKES: tuple[Plant, ...] = (
    *(lead_in, electrode_returns, gain_change, chewing, eyes_close),
    *(muscle, blinks, glances, jolts, sporadic_spikes),
)
