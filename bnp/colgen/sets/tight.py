"""The bicliques that a nearly optimal point uses, and those that its duals leave little room for.

These are the columns from which a crossover makes a basis.
"""

from collections.abc import Iterator

import numpy as np

from bnp.colgen.sets.master import SetMaster
from bnp.colgen.sets.program import products
from bnp.model.matrix import Lines
from bnp_runtime.arrays import Array

ROOM = 1e-3  # a column with more slack seldom enters the basis


def tight_bicliques(master: SetMaster, cover: bool) -> Iterator[tuple[Lines, float]]:
    """Each with its weight in the point's solution, which may be 0."""
    program = master.program
    member_weights = products(program, master.point.u, master.duals)[1]
    member_weights -= master.costs.rows[program.rows]
    set_costs, takes_all = master.set_costs, cover and master.are_rows_free
    for number, level in enumerate(master.levels.tolist()):
        members = slice(*program.member_start[number : number + 2])
        rows, u, weights = program.rows[members], master.point.u[members], member_weights[members]
        if not level and np.maximum(weights, 0).sum() < set_costs[number] - ROOM:
            continue
        cols = np.sort(master.sets.member(number))
        for is_in, weight in [(u >= 0, level)] if takes_all else _row_sets(u, weights, level):
            if is_in.any():
                yield Lines(rows[is_in], cols), weight


def _row_sets(u: Array, weights: Array, level: float) -> Iterator[tuple[Array, float]]:
    """The rows between 0 and the level are taken in one by one, by falling u. That gives the set's
    nested bicliques, and where two rows tie, one more that tells their duals apart. Any other row
    whose weight is near 0 is tried the other way round."""
    is_between = (u > 0) & (u < level)
    is_in = u == level if level else weights > 0
    between = np.flatnonzero(is_between)
    between = between[np.argsort(-u[between], kind="stable")]
    shares = (-np.diff(np.r_[level, u[between], 0])).tolist()
    yield is_in, shares[0]
    for member, share in zip(between.tolist(), shares[1:]):
        is_in = is_in | (np.arange(len(u)) == member)
        yield is_in, share
    for member in np.flatnonzero(~is_between & (abs(weights) < ROOM)).tolist():
        yield is_in ^ (np.arange(len(u)) == member), 0.0
