"""Trends: a long recording at a glance, as spectrograms, aEEG, asymmetry and suppression."""
