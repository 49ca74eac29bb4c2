"""Clean: raw against cleaned traces, what each stage changed, and checks of the result."""

from . import layers, results  # noqa: F401  (their providers and callbacks)
from .page import layout

__all__ = ["layout"]
