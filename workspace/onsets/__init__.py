"""Seizure onsets in the workspace: stored tracks, their events, and their lanes."""
