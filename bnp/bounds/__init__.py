"""Lower bounds that need no master problem."""
