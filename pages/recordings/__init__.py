"""Recordings: bring one in, choose one, and look through it."""
