"""Spike detection in the workspace: its task, and the spikes of a run."""
