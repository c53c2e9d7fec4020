"""Keeping networks that have been read, so that the next command need not read them again."""
