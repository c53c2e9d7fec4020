"""The public operations, each joining a graph, a search and a check."""
