"""What the Transients page computes and shows: the analysis of a channel, its lanes, its spikes."""
