"""What spoils a simulated recording: eyes, muscle, heart, mains, electrodes and amplifiers."""

import numpy as np

from . import waveforms
from .head import CENTRE, Vector
from .scene import Scene

_EYES = ((-0.032, 0.085, -0.03), (0.032, 0.085, -0.03))
_TEMPLES = ((-0.085, 0.025, -0.015), (0.085, 0.025, -0.015))


def add_blinks(scene: Scene, rng: np.random.Generator) -> None:
    """Nine blinks a minute, positive at the forehead; depth contacts see only a trace."""
    field = sum(_near(scene, eye, reach=0.085) for eye in _EYES)
    places = np.array([channel.position for channel in scene.head.channels]) - CENTRE
    magnetic = np.array([channel.type == "mag" for channel in scene.head.channels])
    field = field * np.where(magnetic, np.tanh(places[:, 0] / 0.02), 1.0)
    field = _sized(scene, field, 0.8 if scene.kind == "depth" else 14.0)
    for peak in scene.moments(rng, per_minute=9):
        size, width = rng.uniform(0.75, 1.25), rng.uniform(0.26, 0.38)
        wave = waveforms.blink(scene.sfreq, width)
        scene.add(size * field, wave, peak - len(wave) // 2)
        scene.note("blink", peak, 0, size * field)


def add_muscle(scene: Scene, rng: np.random.Generator) -> None:
    """A burst a minute from one temple, different at each channel."""
    for start in scene.moments(rng, per_minute=1):
        field = _near(scene, _TEMPLES[rng.integers(2)], reach=0.05)
        field = _sized(scene, field, 0.6 if scene.kind == "depth" else 3.0)
        duration = rng.uniform(1.0, 3.0)
        bursts = np.array([waveforms.muscle(rng, scene.sfreq, duration) for _ in field])
        waveforms.add_at(scene.data, field[:, None] * bursts, start)
        scene.note("muscle", start, bursts.shape[1], field)


def add_heartbeat(scene: Scene, ecg: waveforms.Wave) -> None:
    """The ECG, with opposite signs on the two sides of the head."""
    places = np.array([channel.position for channel in scene.head.channels]) - CENTRE
    field = _sized(scene, places @ (-1.0, -0.4, 0.0), 0.4 if scene.kind == "depth" else 2.0)
    scene.add(field, ecg)
    scene.note("heartbeat", 0, scene.n_times, field)


def add_line_noise(scene: Scene, rng: np.random.Generator) -> None:
    """Mains at 50 Hz, unless the rate is too low to hold it."""
    if scene.sfreq > 100:
        field = scene.head.rms * rng.uniform(0.2, 1.2, len(scene.data))
        scene.add(field, np.sin(2 * np.pi * 50 * np.arange(scene.n_times) / scene.sfreq))
        scene.note("line_noise", 0, scene.n_times, field)


def add_drift(scene: Scene, rng: np.random.Generator) -> None:
    """Slow wander on every channel, much more of it on three."""
    field = 1.2 * scene.head.rms
    field[rng.choice(len(field), 3, replace=False)] *= 5
    scene.data += field[:, None] * waveforms.drift(rng, len(field), scene.n_times, scene.sfreq)
    scene.note("drift", 0, scene.n_times, field)


def add_steps(scene: Scene, rng: np.random.Generator) -> None:
    """Jumps that ring, each undone by the channel's next; in MEG they strike magnetometers."""
    rows = [i for i, c in enumerate(scene.head.channels) if scene.kind != "meg" or c.type == "mag"]
    for number, start in enumerate(scene.moments(rng, per_minute=0.8)):
        if number % 2 == 0:
            field = _one_channel(scene, rng.choice(rows), rng.choice((-1, 1)) * rng.uniform(30, 45))
        else:
            field = -field * rng.uniform(0.9, 1.1)
        scene.add(field, waveforms.ringing_step(scene.sfreq, scene.n_times - start), start)
        scene.note("step", start, 0, field)


def add_glitches(scene: Scene, rng: np.random.Generator) -> None:
    """Two brief, large excursions a minute, each on one channel."""
    for start in scene.moments(rng, per_minute=2):
        size = rng.choice((-1, 1)) * rng.uniform(25, 50)
        field = _one_channel(scene, int(rng.integers(len(scene.data))), size)
        wave = waveforms.glitch(scene.sfreq, rng.uniform(0.01, 0.12))
        scene.add(field, wave, start)
        scene.note("glitch", start, len(wave), field)


def _near(scene: Scene, place: tuple[float, float, float], reach: float) -> Vector:
    """A field that falls off steeply beyond `reach` metres from a place."""
    offsets = np.array([channel.position for channel in scene.head.channels]) - CENTRE - place
    return np.asarray((1 + np.sum(offsets**2, axis=1) / reach**2) ** -2.5)


def _sized(scene: Scene, field: Vector, size: float) -> Vector:
    """`field` scaled so that, for each type of sensor, it peaks at `size` times the background."""
    types = np.array([channel.type for channel in scene.head.channels])
    peaks = np.array([np.abs(field[types == ch_type]).max() for ch_type in types])
    return np.asarray(size * scene.head.rms * field / peaks)


def _one_channel(scene: Scene, row: int, size: float) -> Vector:
    return np.asarray(size * scene.head.rms * (np.arange(len(scene.data)) == row))
