"""The numerical package. The names in `__all__` are its public API; each loads on first use."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_HOMES = {
    "InputError": "errors",
    "NeedsAnswer": "io.questions",
    "Recording": "recording",
    "ReadParams": "io.params",
    "read_recording": "io.reading",
    "write_recording": "io.writing",
    "read_events": "io.event_tables",
    "write_events": "io.event_tables",
    "simulate_recording": "simulation.api",
    "CleanParams": "cleaning.params",
    "clean": "cleaning.api",
    "ScatterParams": "scattering.params",
    "scatter": "scattering.api",
    "DetectParams": "spikes.params",
    "detect_spikes": "spikes.api",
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

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing the folder `classify` would otherwise hide the public function of that name.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package
