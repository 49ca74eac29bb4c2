"""Simulated cases for "spike or not?". The criteria that each meets follow from its making."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..recording import Recording, Signal
from ..sensors import montages
from ..sensors.channels import Channel, positions
from ..signal import display
from ..simulation import waveforms
from ..simulation.api import simulate_recording
from .exhibit import SFREQ

DURATION = 5.0

Rng = np.random.Generator


@dataclass(frozen=True)
class Kind:
    """A waveform in µV at one of `places`, whose field falls off over `reach` metres.

    `criteria` are the IFCN's that it meets, numbered from 1.
    """

    name: str
    criteria: tuple[int, ...]
    remark: str
    wave: Callable[[Rng], Signal]
    places: tuple[str, ...]
    reach: float

    @property
    def is_spike(self) -> bool:
        """Four criteria or more make an epileptiform discharge."""
        return len(self.criteria) >= 4


_FOCI = ("F7", "F8", "T7", "T8", "C3", "C4", "P7", "P8")
KINDS = (
    Kind(
        "a spike and slow wave",
        (1, 2, 3, 4, 5, 6),
        "It rises faster than it falls, a slow wave follows, and it "
        "reverses phase at one electrode.",
        lambda rng: -rng.uniform(110, 170) * waveforms.spike(SFREQ, rng.uniform(0.05, 0.07)),
        _FOCI,
        0.05,
    ),
    Kind(
        "a sharp wave",
        (1, 2, 3, 4, 5, 6),
        "It lasts 70 to 200 ms, and means the same as a spike.",
        lambda rng: -rng.uniform(110, 160) * waveforms.spike(SFREQ, rng.uniform(0.14, 0.18)),
        _FOCI,
        0.055,
    ),
    Kind(
        "a spike without a slow wave",
        (1, 2, 3, 6),
        "No slow wave follows and the background goes on, but four criteria are enough.",
        lambda rng: -rng.uniform(110, 150) * waveforms.spike(SFREQ, 0.05, slow_wave=0),
        _FOCI,
        0.05,
    ),
    Kind(
        "a blink",
        (2, 3),
        "It is round and slow, positive at both Fp1 and Fp2, and its field fits the eyes.",
        lambda rng: rng.uniform(200, 280) * waveforms.blink(SFREQ),
        ("Fpz",),
        0.05,
    ),
    Kind(
        "an electrode pop",
        (2, 3),
        "It jumps within one sample, on one electrode only: no "
        "source in the brain has such a field.",
        lambda rng: -rng.uniform(120, 180) * waveforms.pop(SFREQ),
        _FOCI,
        0.001,
    ),
    Kind(
        "a burst of muscle",
        (2,),
        "Its peaks last under 20 ms, come in a crowd, and have no slow wave.",
        lambda rng: 35 * waveforms.muscle(rng, SFREQ, 0.5),
        ("T7", "T8", "F7", "F8"),
        0.03,
    ),
    Kind(
        "a sleep spindle",
        (2, 6),
        "It comes from the brain, but as a train of equal, symmetric waves that waxes and wanes.",
        lambda rng: 70 * waveforms.spindle(SFREQ, 1.1, rng.uniform(12.5, 14)),
        ("Cz",),
        0.07,
    ),
    Kind(
        "a run of wicket waves",
        (1, 6),
        "Each is pointed, but symmetric and as long as its neighbours: a normal variant.",
        lambda rng: -110 * _arches(waveforms.spindle(SFREQ, 0.9, rng.uniform(8, 10))),
        ("T7", "T8"),
        0.05,
    ),
)


def _arches(train: Signal) -> Signal:
    return train * (0.6 + 0.4 * np.clip(train, -0.5, 1))


def kind_of(number: int) -> Kind:
    """The kind of case `number`. Each round goes through all kinds, in an order of its own."""
    round_, place = divmod(number, len(KINDS))
    return KINDS[np.random.default_rng(round_).permutation(len(KINDS))[place]]


def case(number: int) -> tuple[list[montages.Derivation], Signal]:
    """The rows of the longitudinal montage and their traces in µV, with the event in the middle."""
    kind, rng = kind_of(number), np.random.default_rng(number)
    rest = simulate_recording(duration=DURATION, sfreq=SFREQ, seed=number, include=[]).recording
    rest = rest.pick(rest.brain_picks())
    named = [Channel(name) for name in (*rest.ch_names, str(rng.choice(kind.places)))]
    *electrodes, source = positions(named)
    field = np.exp(-0.5 * (np.linalg.norm(electrodes - source, axis=1) / kind.reach) ** 2)
    data, wave = 1e6 * rest.read(), kind.wave(rng)
    start = data.shape[1] // 2 - int(np.abs(wave).argmax())
    waveforms.add_at(data, field[:, None] * wave, start)
    rows = montages.derive(rest.channels, "longitudinal")
    planted = Recording.from_array(data, SFREQ, rest.channels)
    return rows, display.shown(planted, rows, 0, planted.n_times, display.Filters())
