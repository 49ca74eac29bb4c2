"""What the methods share: chunks with margins, resampling, filters and the memory budget."""
