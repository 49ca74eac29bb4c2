"""Components: a tensor decomposition or ICA, whose artefacts are removed by ticking them."""

from .page import layout

__all__ = ["layout"]
