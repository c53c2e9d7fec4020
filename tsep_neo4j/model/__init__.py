"""Plain data: networks, clocks, queries, timelines, results and errors."""
