"""Onsets: θ, Lx and the alarm score over time, the events that they give, and a replay."""
