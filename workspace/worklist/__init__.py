"""The worklist: how far the reading of each recording is."""
