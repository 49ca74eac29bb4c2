"""Robust cleaning, after de Cheveigné and Arzounian (2018)."""
