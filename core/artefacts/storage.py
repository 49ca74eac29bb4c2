"""A decomposition as JSON."""

import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..sensors.channels import Channel
from .blinks import BlinkRule
from .bursts import BurstRule
from .gating import GatedRule
from .mains import MainsRule
from .model import Component, Decomposition, Effect
from .params import DecomposeParams
from .riders import Riders
from .search import Search

_RULES = (BlinkRule, BurstRule, GatedRule, MainsRule, Riders, Search)
_KINDS = (Decomposition, DecomposeParams, Channel, Component, Effect, *_RULES)


def save(model: Decomposition, path: Path) -> None:
    """Write all of a decomposition."""
    path.write_text(json.dumps(model, default=_encoded), encoding="utf-8")


def load(path: Path) -> Decomposition:
    """Read what `save` wrote."""
    try:
        model: Decomposition = json.loads(path.read_text(encoding="utf-8"), object_hook=_decoded)
    except (KeyError, TypeError) as error:
        raise InputError(
            "These components were stored by a version that this one cannot read. Decompose again."
        ) from error
    return model


def _encoded(value: Any) -> Any:
    if isinstance(value, _KINDS):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"kind": type(value).__name__, **fields}
    return {"array": value.tolist()} if isinstance(value, np.ndarray) else value.item()


def _decoded(entry: dict[str, Any]) -> Any:
    if "array" in entry:
        return np.array(entry["array"], float)
    kind: Any = {kind.__name__: kind for kind in _KINDS}[entry.pop("kind")]
    return kind(**{k: tuple(v) if isinstance(v, list) else v for k, v in entry.items()})
