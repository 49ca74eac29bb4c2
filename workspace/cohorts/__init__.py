"""Cleaning and detection over many recordings, written as BIDS derivatives."""
