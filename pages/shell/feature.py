"""What a feature hands to the app."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import flask

from ...components.layout import Node
from ...core.params import Params
from ...workspace.engine.api import Routes
from ...workspace.engine.job import Task
from ...workspace.viewer.sources import LayerSource, SignalSource
from .callbacks import Callbacks
from .context import Context


@dataclass(frozen=True)
class Page:
    """A page at /`address`. Its `title` stands in the top bar, unless it is empty."""

    address: str
    title: str
    layout: Callable[[Context], Node]


@dataclass(frozen=True)
class Feature:
    """Everything of one feature that the server must know. `params` are those with a panel."""

    pages: Sequence[Page] = ()
    callbacks: Sequence[Callbacks] = ()
    routes: Sequence[Routes] = ()
    tasks: Sequence[type[Task[Any]]] = ()
    signals: Sequence[type[SignalSource]] = ()
    layers: Sequence[type[LayerSource]] = ()
    params: Sequence[type[Params]] = ()


def joined(features: Sequence[Feature]) -> Feature:
    """Several features as one, in their order."""
    return Feature(
        **{
            part: [item for feature in features for item in getattr(feature, part)]
            for part in vars(Feature())
        }
    )


def installed() -> Feature:
    """All that the features handed to the server that is answering this request."""
    features: Feature = flask.current_app.extensions["features"]
    return features
