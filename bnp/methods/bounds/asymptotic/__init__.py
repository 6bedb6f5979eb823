"""Lower bounds on the asymptotic bp_f."""
