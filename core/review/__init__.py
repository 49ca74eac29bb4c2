"""What a review computes: groups, re-ranking, measurements and agreement."""
