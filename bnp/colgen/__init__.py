"""Branch-and-price on SCIP: the master, and the plugins that price, prune and branch.

`lp/` solves the root, which gives bp_f and bc_f; start at `lp/fractional.py`. `sets/` is its fast
way for real tables, and `trees/` branches for bp and bc.
"""
