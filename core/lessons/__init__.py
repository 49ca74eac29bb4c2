"""Small experiments on simulated signals with known truth, run on the real methods."""
