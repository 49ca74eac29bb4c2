"""What the shell itself hands to the app: the router, the viewer and the shared controls."""

from ...workspace.viewer import annotations, montages, routes, seen
from ...workspace.viewer.sources import Annotations, Cleaned, Events, Raw
from . import jobs, parameters, recipes, router, viewer
from .feature import Feature

SHELL = Feature(
    callbacks=[module.callbacks for module in (router, jobs, parameters, recipes, viewer)],
    routes=[routes.routes, annotations.routes, montages.routes, seen.routes],
    signals=[Raw, Cleaned],
    layers=[Annotations, Events],
)
