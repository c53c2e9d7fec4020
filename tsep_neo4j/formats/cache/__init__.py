"""Keeping networks and streets, so that the next command need not read them again."""
