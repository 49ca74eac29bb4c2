"""Classification of trials."""
