"""Makes a solution of some bicliques that solved an earlier table.

A biclique keeps its cols. It loses the rows that no longer fit, and gains those that need it. Stars
fill in the rest, and take over any line that would pass its cap.
"""

from collections.abc import Sequence

import numpy as np

from bnp.model.matrix import Lines, Matrix
from bnp.proof.solution import Solution, stars
from bnp_runtime.arrays import Array, joined


def repaired(matrix: Matrix, given: Sequence[Lines], cover: bool) -> Solution:
    bicliques, is_met = (
        [lines for lines in given if len(lines.cols)],
        np.zeros(len(matrix.demands), bool),
    )
    holders = [holders_of(matrix, cols) for _, cols in bicliques]
    for place, (rows, cols) in enumerate(bicliques):
        fitting = np.intersect1d(rows, holders[place])
        bicliques[place] = Lines(_joining(matrix, fitting, cols, is_met, cover, 0), cols)
    for place, (rows, cols) in enumerate(bicliques):
        others = np.setdiff1d(holders[place], rows)
        rows = np.union1d(rows, _joining(matrix, others, cols, is_met, cover, 1))
        bicliques[place] = Lines(rows, cols)
    bicliques = [lines for lines in bicliques if len(lines.rows)]
    cap = matrix.line_costs.cap
    if cap is not None:
        unmet = np.unique(matrix.ones[~is_met, cap.side])
        loads = np.bincount(joined([unmet, *(lines[cap.side] for lines in bicliques)]))
        over = np.flatnonzero(loads > cap.most)
        is_met &= ~np.isin(matrix.ones[:, cap.side], over)
        side = Lines._fields[cap.side]
        bicliques = [b._replace(**{side: np.setdiff1d(b[cap.side], over)}) for b in bicliques]
    rest = Matrix.of_cells(matrix.shape, matrix.demands[~is_met])
    bicliques += stars(rest, cap.side if cap else 0).bicliques if len(rest.ones) else ()
    return Solution.integral([lines for lines in bicliques if len(lines.rows) and len(lines.cols)])


def holders_of(matrix: Matrix, cols: Array) -> Array:
    """The rows without a zero in these cols."""
    pattern = matrix.pattern
    times = np.bincount(pattern.row_of[np.isin(pattern.col_of, cols)], minlength=matrix.shape[0])
    return np.flatnonzero(times == len(cols))


def _joining(
    matrix: Matrix, rows: Array, cols: Array, is_met: Array, cover: bool, least_new: int
) -> Array:
    """Those of the rows that meet so many new demands in the cols, and in a partition no old one.
    Marks what they meet."""
    joining = []
    for row in rows.tolist():
        met = matrix.demands_met(Lines(np.array([row]), cols))
        new = np.count_nonzero(~is_met[met])
        if new >= least_new and (cover or new == len(met)):
            joining.append(row)
            is_met[met] = True
    return np.array(joining, np.int64)
