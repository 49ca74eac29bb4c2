"""Blinks taken out of scalp EEG by CP and by ICA. Fits are kept, so a control answers at once."""

import functools

import numpy as np

from ..artefacts.excerpts import take_excerpts
from ..artefacts.fitting import fit
from ..artefacts.model import Decomposition
from ..artefacts.params import DecomposeParams
from ..artefacts.removal import without
from ..artefacts.timefrequency import transform
from ..recording import Recording, Signal
from ..scattering.bank import hertz
from ..simulation.api import simulate_recording
from . import params
from .exhibit import RECORDED, TRUTH, Exhibit, Panel, rms

_SFREQ = 128.0
_CHANNELS = ("Fp1", "Fp2", "F7", "F8", "Fz", "C3", "C4", "Pz", "O1", "O2")
#: V: the largest blink at Fp1.
_BLINK = 150e-6
#: Seconds on show, around the largest blink.
_SHOWN = 8.0
_CP = DecomposeParams(method="cp", rank=params.TENSOR_RANK, fmax=30, n_freqs=12)
_ICA = _CP.updated({"method": "ica", "rank": len(_CHANNELS)})


@functools.cache
def _signals() -> tuple[Recording, Signal]:
    """The recording, and the same without its blinks."""
    simulation = simulate_recording(duration=40, sfreq=_SFREQ, include=["blinks"])
    picks = simulation.recording.find(_CHANNELS)
    recording, truth = simulation.recording.pick(picks), simulation.clean.read(picks=picks)
    blinks = recording.read() - truth
    data = truth + blinks * _BLINK / np.abs(blinks[0]).max()
    return Recording.from_array(data, _SFREQ, recording.channels, unusable=()), truth


@functools.cache
def _fitted(settings: DecomposeParams) -> Decomposition:
    return fit(_signals()[0], settings)


@functools.cache
def _cleaned(settings: DecomposeParams, removal: str) -> Signal:
    model = _fitted(settings)
    return without(_signals()[0], model, model.choose("blinks"), removal).read()


@functools.cache
def _magnitudes() -> Signal:
    """The tensor, (n_channels, n_freqs, n_frames), over its largest value."""
    sizes = np.abs(transform(take_excerpts(_signals()[0], _CP), _CP).coefficients)
    return np.asarray(sizes / sizes.max())


def tensors(chosen: params.Tensors) -> Exhibit:
    """Two slices of the tensor, one component's three factors, and the signal without blinks."""
    (recording, truth), model = _signals(), _fitted(_CP)
    data, times = recording.read(), np.arange(recording.n_times) / _SFREQ
    begin = np.clip(times[np.abs(data - truth)[0].argmax()] - _SHOWN / 2, 0, times[-1] - _SHOWN)
    near, frames = ((t >= begin) & (t < begin + _SHOWN) for t in (times, model.times))
    cleaned = {"CP": _cleaned(_CP, chosen.removal), "ICA": _cleaned(_ICA, "oblique")}
    component = model.components[chosen.component - 1]
    signals = {RECORDED: data, TRUTH: truth, **cleaned}
    between = np.abs(data - truth)[0] < _BLINK / 100

    def piece(name: str) -> Panel:
        image = _magnitudes()[_CHANNELS.index(name), ::-1][:, frames]
        rows = [hertz(freq) for freq in model.freqs[::-1]]
        return Panel(f"The tensor at {name}", "a.u.", model.times[frames], image=image, rows=rows)

    course = np.abs(component.course)
    return Exhibit(
        [
            [piece("Fp1"), piece("O1")],
            [
                Panel(
                    f"{component.title}: field a",
                    "",
                    list(_CHANNELS),
                    {"Factor": component.field},
                    x_title="",
                    style="bars",
                ),
                Panel(
                    "Spectrum b",
                    "",
                    model.freqs,
                    {"Factor": np.abs(component.spectrum)},
                    x_title="Frequency (Hz)",
                    log_x=True,
                ),
                Panel(
                    "Time course d",
                    "",
                    model.times[frames],
                    {"Factor": course[frames]},
                    limits=(0, 1.05 * course.max()),
                ),
            ],
            Panel("Fp1", "µV", times[near], {n: 1e6 * s[0, near] for n, s in signals.items()}),
        ],
        {
            "Uncleaned: error (%)": 100 * rms(data - truth) / rms(truth),
            **{f"{n}: error (%)": 100 * rms(s - truth) / rms(truth) for n, s in cleaned.items()},
            "CP: change between blinks (%)": 100
            * rms((cleaned["CP"] - data)[:, between])
            / rms(truth),
        },
    )
