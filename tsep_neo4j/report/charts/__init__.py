"""The charts: of one pair of stops, and of studies of many."""
