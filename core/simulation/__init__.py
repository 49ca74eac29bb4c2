"""Simulated recordings whose spikes, seizure and artefacts are known."""
