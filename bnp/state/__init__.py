"""What a solve carries along: the bounds so far, the ledger of subproblems, and the run."""
