"""What a review computes: kinds and nesting of findings, re-ranking, close-ups and agreement."""
