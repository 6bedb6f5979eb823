"""Methods that find the optimum and prove it, other than branch-and-price."""
