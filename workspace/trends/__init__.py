"""Trends in the workspace: the task that stores them, and their lanes."""
