"""Detection of inter-ictal spikes."""
