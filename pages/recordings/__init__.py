"""Recordings: bring one in, choose one, and look through it."""

from .page import layout

__all__ = ["layout"]
