"""Branch-and-price on SCIP. In the order of reading:

- `master`, `pricer`, `pruning` and `branching`: the restricted master, and the three plugins.
- `plugin/`: these in a user's model. `own_model`: in one of `bnp.solve`.
- `lp/`: the root, which gives bp_f and bc_f. `sets/`: its warm start by a first-order method.
- `trees/`: one tree for bp and bc, its two branching rules and their pricing oracles.
"""
