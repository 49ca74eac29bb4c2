"""Artefact removal by tensor decomposition and ICA."""
