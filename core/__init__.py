"""The numerical package. The names in `__all__` are its public API; each loads on first use."""

from importlib import import_module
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
    "DetectParams": "detection.params",
    "detect_spikes": "detection.api",
    "OnsetParams": "onsets.params",
    "detect_onsets": "onsets.api",
    "OnsetStream": "onsets.stream",
    "OnsetMonitor": "onsets.monitor",
    "DecomposeParams": "tensors.params",
    "decompose": "tensors.api",
    "ClassifyParams": "learning.params",
    "classify": "learning.api",
    "apply_classifier": "learning.api",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
