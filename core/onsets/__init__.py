"""Seizure onsets: the scattering eigenvalues over time, and alarms on top of them."""
