"""What lasts and what waits: stored recordings, runs, reviews, cache and routes."""
