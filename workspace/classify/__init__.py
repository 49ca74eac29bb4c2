"""Classifiers in the workspace: where their trials come from, and what their runs keep."""
