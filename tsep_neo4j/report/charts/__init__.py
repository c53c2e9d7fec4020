"""The charts of a report, other than its map."""
