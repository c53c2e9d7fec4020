"""The page on which planners ask a city questions, and its server."""
