"""The integer program with a variable for each departure, which serves small problems."""
