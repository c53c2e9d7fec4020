"""The map of a network, or a layout of it where there are no coordinates."""
