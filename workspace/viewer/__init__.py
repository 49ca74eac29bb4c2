"""What the trace viewer draws, window by window."""
