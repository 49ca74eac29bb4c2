"""The Classify page: trials, features, a model, and an honest evaluation."""

from .page import layout

__all__ = ["layout"]
