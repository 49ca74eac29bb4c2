"""The database, catalogue, runs, workers, cache and access checks. It knows no feature."""
