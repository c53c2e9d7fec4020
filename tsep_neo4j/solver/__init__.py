"""The integer program that finds the least timeline."""
