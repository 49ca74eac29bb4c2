"""The Classify page: trials, features, a model, and an honest evaluation."""
