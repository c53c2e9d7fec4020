"""Many solves that answer one question: sweeps and rankings."""
