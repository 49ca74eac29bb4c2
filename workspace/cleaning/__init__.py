"""Cleaning in the workspace: its task, what a run keeps, and its layers."""
