"""The readers of networks, other than GTFS, and the rides that every reader produces."""
