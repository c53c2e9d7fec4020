"""Gurobi and HiGHS behind one interface, and the choice between them."""
