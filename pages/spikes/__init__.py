"""The controls and the list of a spike detection."""
