"""Users' own graphs, used in place."""
