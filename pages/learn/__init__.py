"""Learn: short lessons on simulated signals, and a quiz."""

from .page import layout

__all__ = ["layout"]
