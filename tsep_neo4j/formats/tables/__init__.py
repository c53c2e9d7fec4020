"""From rows to columns with roles, and from cells to numbers and times."""
