"""The Transients page: the scattering method on one channel, and the spikes of all."""
