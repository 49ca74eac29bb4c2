"""The numerical package. The names in `__all__` are its public API; each loads on first use."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # for editors and type checkers; at run time `_HOMES` says the same
    from .artefacts.api import decompose as decompose
    from .artefacts.params import DecomposeParams as DecomposeParams
    from .classify.api import apply_classifier as apply_classifier
    from .classify.api import classify as classify
    from .classify.params import ClassifyParams as ClassifyParams
    from .cleaning.api import clean as clean
    from .cleaning.params import CleanParams as CleanParams
    from .errors import InputError as InputError
    from .io.channel_table import correct_channels as correct_channels
    from .io.event_tables import read_events as read_events
    from .io.event_tables import write_events as write_events
    from .io.params import ReadParams as ReadParams
    from .io.questions import NeedsAnswer as NeedsAnswer
    from .io.reading import read_recording as read_recording
    from .io.writing import write_recording as write_recording
    from .onsets.api import detect_onsets as detect_onsets
    from .onsets.monitor import OnsetMonitor as OnsetMonitor
    from .onsets.params import OnsetParams as OnsetParams
    from .onsets.stream import OnsetStream as OnsetStream
    from .recording import Recording as Recording
    from .scattering.api import scatter as scatter
    from .scattering.params import ScatterParams as ScatterParams
    from .scattering.sweep import sweep_scattering as sweep_scattering
    from .simulation.api import simulate_recording as simulate_recording
    from .spikes.api import detect_spikes as detect_spikes
    from .spikes.api import summarise_spikes as summarise_spikes
    from .spikes.params import DetectParams as DetectParams

_HOMES = {
    "InputError": "errors",
    "NeedsAnswer": "io.questions",
    "Recording": "recording",
    "ReadParams": "io.params",
    "read_recording": "io.reading",
    "write_recording": "io.writing",
    "correct_channels": "io.channel_table",
    "read_events": "io.event_tables",
    "write_events": "io.event_tables",
    "simulate_recording": "simulation.api",
    "CleanParams": "cleaning.params",
    "clean": "cleaning.api",
    "ScatterParams": "scattering.params",
    "scatter": "scattering.api",
    "sweep_scattering": "scattering.sweep",
    "DetectParams": "spikes.params",
    "detect_spikes": "spikes.api",
    "summarise_spikes": "spikes.api",
    "OnsetParams": "onsets.params",
    "detect_onsets": "onsets.api",
    "OnsetStream": "onsets.stream",
    "OnsetMonitor": "onsets.monitor",
    "DecomposeParams": "artefacts.params",
    "decompose": "artefacts.api",
    "ClassifyParams": "classify.params",
    "classify": "classify.api",
    "apply_classifier": "classify.api",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return list(_HOMES)


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the folder `classify` would otherwise hide the public function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
