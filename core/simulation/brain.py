"""What the simulated brain does: rest, spike from two foci, and seize."""

from dataclasses import replace

import numpy as np

from . import waveforms
from .scene import Scene

Dipole = tuple[tuple[float, float, float], tuple[float, float, float]]

# Each dipole is a place, from the centre of the head, and the direction of its positive pole.
_ALPHA: tuple[Dipole, ...] = (
    ((-0.022, -0.058, 0.012), (-0.3, -0.9, 0.45)),
    ((0.022, -0.058, 0.012), (0.3, -0.9, 0.45)),
)
_BETA: tuple[Dipole, ...] = (
    ((-0.035, 0.025, 0.05), (-0.4, 0.7, 0.6)),
    ((0.035, 0.025, 0.05), (0.4, 0.7, 0.6)),
)
_DEEP_RHYTHMS: tuple[Dipole, ...] = (
    ((-0.05, -0.012, -0.018), (0.0, 1.0, 0.2)),
    ((0.05, -0.012, -0.018), (0.0, 1.0, 0.2)),
)
_SCALP_FOCI: dict[str, Dipole] = {
    "left temporal": ((-0.064, 0.012, -0.012), (0.7, -0.1, 0.7)),
    "right frontal": ((0.038, 0.042, 0.036), (-0.5, -0.85, 0.1)),
}
_DEPTH_FOCI: dict[str, Dipole] = {
    "left hippocampus": ((-0.03, -0.004, -0.014), (0.0, 0.0, 1.0)),
    "right amygdala": ((0.032, 0.018, -0.018), (0.0, 0.0, 1.0)),
}
# The seizure starts at the first focus and reaches these in turn.
_SCALP_SPREAD: tuple[Dipole, ...] = (
    ((-0.05, -0.04, 0.005), (0.7, 0.5, -0.4)),
    ((-0.035, 0.03, 0.045), (0.5, -0.6, -0.5)),
    ((0.062, 0.012, -0.005), (-0.8, 0.0, 0.6)),
)
_DEPTH_SPREAD: tuple[Dipole, ...] = (
    ((-0.027, 0.018, -0.017), (0.0, 0.0, 1.0)),
    ((-0.048, -0.004, -0.013), (0.0, 0.0, 1.0)),
    ((0.03, -0.004, -0.013), (0.0, 0.0, 1.0)),
)


def add_rest(scene: Scene, rng: np.random.Generator) -> None:
    """Correlated 1/f activity with posterior alpha and a little beta, or theta in depth."""
    head, shape = scene.head, (scene.n_times, scene.sfreq)
    noise = waveforms.background(rng, len(head.rms), *shape, exponent=2.1, knee=3.5)
    scene.data += (head.rms[:, None] * head.mixing) @ noise
    for row, rms in zip(scene.data, head.rms, strict=True):
        row += 0.06 * rms * rng.standard_normal(scene.n_times)
    rhythms = (
        [(_DEEP_RHYTHMS, 7.0, 30e-6)]
        if scene.kind == "depth"
        else [(_ALPHA, 10.0, 13e-6), (_BETA, 20.0, 2.5e-6)]
    )
    for dipoles, frequency, size in rhythms:
        shared = waveforms.rhythm(rng, *shape, frequency)
        for dipole in dipoles:
            wave = 0.8 * shared + 0.6 * waveforms.rhythm(rng, *shape, frequency)
            scene.add(size * head.field(*dipole), wave)


def add_spikes(scene: Scene, rng: np.random.Generator) -> None:
    """Eight spike-and-slow-wave complexes a minute, two in three from the first focus."""
    foci, size = (_DEPTH_FOCI, 520e-6) if scene.kind == "depth" else (_SCALP_FOCI, 125e-6)
    for number, peak in enumerate(scene.moments(rng, per_minute=8, least=2)):
        second = number % 3 == 1
        name = list(foci)[second]
        field = size * rng.uniform(0.7, 1.3) * scene.head.field(*foci[name])
        width = (0.075 if second else 0.06) * rng.uniform(0.88, 1.12)
        wave = waveforms.spike(scene.sfreq, width, rng.uniform(0.35, 0.55))
        scene.add(field, wave, peak - len(wave) // 2)
        scene.note("spike", peak, 0, field, focus=name)


def add_seizure(scene: Scene, rng: np.random.Generator) -> None:
    """One seizure, 60 % of the way in, that slows, grows, spreads and leaves slow waves behind."""
    depth = scene.kind == "depth"
    foci, spread = (_DEPTH_FOCI, _DEPTH_SPREAD) if depth else (_SCALP_FOCI, _SCALP_SPREAD)
    size, first = (900e-6, 18.0) if depth else (170e-6, 8.0)
    start = int(0.6 * scene.n_times)
    wave = waveforms.seizure(rng, scene.sfreq, min(45.0, 0.25 * scene.duration), first=first)
    share = np.arange(len(wave)) / len(wave)
    fields = [size * scene.head.field(*dipole) for dipole in (next(iter(foci.values())), *spread)]
    for number, field in enumerate(fields):
        joined = np.clip((share - 0.17 * number) / 0.06, 0, 1) * 0.75 if number else 1.0
        scene.add(field, joined * wave, start + round(0.023 * number * scene.sfreq))
    slowing = waveforms.background(rng, 1, len(wave), scene.sfreq, exponent=6.0, knee=2.0)[0]
    fading = np.minimum(share / 0.03, 1) * (1 - share) ** 2
    scene.add(0.1 * fields[0], slowing * fading, start + len(wave))
    scene.note("seizure", start, len(wave), fields[0])
    rows = dict.fromkeys(row for field in fields for row in scene.head.strongest(field))
    order = tuple(scene.head.channels[row].name for row in rows)
    scene.truth[-1] = replace(scene.truth[-1], channels=order)
