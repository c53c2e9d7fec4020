"""Searches for journeys in a network that is in memory."""
