"""Trends have no page of their own: other pages show their lanes."""
