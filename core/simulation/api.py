"""Simulate a recording whose every event is known."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..events import Event
from ..recording import Recording
from ..sensors.channels import Channel
from . import artefacts, brain, waveforms
from .head import make_head
from .scene import Scene

#: The kinds of recording, with the rate that each has unless told otherwise.
KINDS = {"scalp": 256.0, "depth": 512.0, "meg": 300.0}
DEFAULT_PARTS = ("spikes", "seizure", "blinks", "drift", "steps", "glitches")
PARTS = (*DEFAULT_PARTS, "muscle", "heartbeat", "line_noise")

# The seizure comes first, so that all else can keep clear of it.
_ACTIVITY = {"seizure": brain.add_seizure, "spikes": brain.add_spikes}
_ARTEFACTS = {
    "blinks": artefacts.add_blinks,
    "muscle": artefacts.add_muscle,
    "line_noise": artefacts.add_line_noise,
    "drift": artefacts.add_drift,
    "steps": artefacts.add_steps,
    "glitches": artefacts.add_glitches,
}


@dataclass(frozen=True)
class Simulation:
    """A simulated `recording`, the same without artefacts (`clean`), and what was planted.

    `truth` is sorted by time and labelled "spike", "seizure", "blink", "drift", "step", "glitch",
    "muscle", "heartbeat" or "line_noise". The onset of a spike or a blink is its peak. Channels
    are listed strongest first (a seizure's as it reaches them), and `details["size"]` is the
    signed size at the first of them, in SI units.
    """

    recording: Recording
    clean: Recording
    truth: tuple[Event, ...]

    def events(self, label: str) -> list[Event]:
        """The planted events with this label."""
        return [event for event in self.truth if event.label == label]


def simulate_recording(
    kind: str = "scalp",
    *,
    duration: float = 300.0,
    sfreq: float | None = None,
    seed: int = 0,
    include: Iterable[str] = DEFAULT_PARTS,
) -> Simulation:
    """Simulate a recording in which the time, place and size of every event are known.

    Parameters
    ----------
    kind : {"scalp", "depth", "meg"}
        Scalp EEG with an ECG lead, depth EEG, or MEG recorded together with scalp EEG.
    duration : float
        Seconds, at least 0.1. The result is held in memory.
    sfreq : float, optional
        The sampling rate, at least 50 Hz; by default 256, 512 or 300 Hz, by kind.
    seed : int
        One seed gives the same background whatever is included.
    include : iterable of str
        What is added to the background: "spikes", "seizure", "blinks", "drift", "steps" and
        "glitches" by default, and on request "muscle", "heartbeat" and "line_noise".

    Returns
    -------
    Simulation
        `recording`, in volts and tesla; `clean`, the same without its artefacts; and `truth`,
        the planted events by time, of which `events(label)` picks one kind.

    Notes
    -----
    The waveforms are drawn and the head is idealised. Real recordings vary far more, so a method's
    figures on a simulation flatter it.

    Examples
    --------
    >>> from spikelens.core import simulate_recording
    >>> made = simulate_recording("depth", duration=20, include=["spikes"])
    >>> made.recording.sfreq, made.recording.duration
    (512.0, 20.0)
    >>> {event.label for event in made.truth}
    {'spike'}
    """
    parts = {include} if isinstance(include, str) else set(include)
    sfreq = KINDS.get(kind, 0.0) if sfreq is None else float(sfreq)
    _check(kind, duration, sfreq, seed, parts)
    streams = np.random.default_rng(seed).spawn(len(PARTS) + 1)
    rngs = dict(zip(("rest", *PARTS), streams, strict=True))
    head = make_head(kind)
    scene = Scene(kind, head, sfreq, np.zeros((len(head.channels), round(duration * sfreq))))
    ecg = waveforms.heartbeat(rngs["heartbeat"], scene.n_times, sfreq)

    brain.add_rest(scene, rngs["rest"])
    for part, add in _ACTIVITY.items():
        if part in parts:
            add(scene, rngs[part])
    clean = _recorded(scene, ecg)
    for part, add in _ARTEFACTS.items():
        if part in parts:
            add(scene, rngs[part])
    if "heartbeat" in parts:
        artefacts.add_heartbeat(scene, ecg)
    truth = tuple(sorted(scene.truth, key=lambda event: event.onset))
    return Simulation(_recorded(scene, ecg), clean, truth)


def _check(kind: str, duration: float, sfreq: float, seed: int, parts: set[str]) -> None:
    if kind not in KINDS:
        raise InputError(f"The kind must be one of {', '.join(KINDS)}, not {kind!r}.")
    if unknown := sorted(parts - set(PARTS)):
        raise InputError(f"Cannot simulate {unknown[0]!r}; choose from {', '.join(PARTS)}.")
    if not (math.isfinite(duration) and duration >= 0.1):
        raise InputError(f"The duration must be at least 0.1 s, not {duration:g}.")
    if not (math.isfinite(sfreq) and sfreq >= 50):
        raise InputError(f"The sampling rate must be at least 50 Hz, not {sfreq:g}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")


def _recorded(scene: Scene, ecg: waveforms.Wave) -> Recording:
    """A copy of the scene as it stands; scalp electrodes come with an ECG lead."""
    if scene.kind == "depth":
        return Recording.from_array(scene.data.copy(), scene.sfreq, scene.head.channels)
    channels = (*scene.head.channels, Channel("ECG", "ecg"))
    return Recording.from_array(np.vstack([scene.data, 700e-6 * ecg]), scene.sfreq, channels)
