"""The search with a column for each interval, which serves large problems."""
