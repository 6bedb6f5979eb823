"""Takes from a cover each row, col and biclique that covers nothing of its own."""

import numpy as np

from bnp.model.matrix import Lines, Matrix
from bnp.proof.solution import Solution
from bnp_runtime.arrays import distinct, flattened, owners_of, spans


def irredundant(matrix: Matrix, solution: Solution) -> Solution:
    """One pass is enough: a one that only one biclique covers stays so."""
    bicliques = list(solution.bicliques)
    (rows, row_start), (cols, col_start) = (flattened([b[s] for b in bicliques]) for s in (0, 1))
    heights, widths = np.diff(row_start), np.diff(col_start)
    if heights @ widths == len(matrix.demands):
        return solution  # it is a partition, and holds no free cell
    keys = matrix.demands @ [matrix.shape[1], 1]
    col_at, row_at = spans(col_start, owners_of(row_start))
    firsts, seconds = rows[row_at], cols[col_at]
    if matrix.is_graph:
        firsts, seconds = np.minimum(firsts, seconds), np.maximum(firsts, seconds)
    cells = firsts * matrix.shape[1] + seconds
    ones = np.searchsorted(keys, cells)
    ones[np.append(keys, -1)[ones] != cells] = len(keys)  # a free cell is covered for ever
    times = np.bincount(ones, minlength=len(keys) + 1)
    times[-1] = 2**62
    is_own, suspects = times[ones] == 1, []
    for at, starts in ((row_at, row_start), (col_at, col_start)):
        suspects.append(owners_of(starts)[np.bincount(at, is_own, starts[-1]) == 0])
    ends = np.cumsum(heights * widths)
    # Small bicliques first, since they are the likeliest to go altogether.
    for number in sorted(distinct(np.concatenate(suspects)), key=(heights * widths).__getitem__):
        height, width = heights[number], widths[number]
        block = ones[ends[number] - height * width : ends[number]].reshape(height, width)
        kept_rows, kept_cols = ((times[block] == 1).any(axis=axis) for axis in (1, 0))
        times[block[~np.outer(kept_rows, kept_cols)]] -= 1
        old = bicliques[number]
        bicliques[number] = Lines(old.rows[kept_rows], old.cols[kept_cols])
    return Solution.integral([lines for lines in bicliques if len(lines.rows)])
