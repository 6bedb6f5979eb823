"""Exact pricing under costs, for a dual whose numbers do not fit 64 bits.

The matrix gets one more row and col, which hold the lines' costs as negative weights. Their common
cell outweighs all others, so the best submatrix has it, and the plain exact pricer serves.
"""

import numpy as np

from bnp.model.line_costs import LineCosts
from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.search.run import Run
from bnp.structure.listing import Listed
from bnp.structure.plain_subproblems import PlainSubproblems
from pricers.exact import TASK_DTIME, Proof
from pricers.subproblems import FORBIDDEN

_TURN = 64  # tasks of a proof, between which the search may be paused


def by_long_numbers(
    listed: Listed, matrix: Matrix, values: list[int], costs: LineCosts, run: Run
) -> list[Lines]:
    """Some bicliques within the listed ones that weigh more than they cost, if there are any."""
    (height, width), corner = matrix.shape, sum(map(abs, values)) + 1
    weights = [*values, *-costs.rows, *-costs.cols, corner]
    numbers = np.empty((height + 1, width + 1), np.int32)
    numbers[:-1, :-1] = np.where(matrix.dense() == ZERO, FORBIDDEN, matrix.demand_numbers())
    numbers[:-1, -1] = len(values) + np.arange(height)
    numbers[-1] = len(values) + height + np.arange(width + 1)
    steps = np.arange(listed.size + 1)
    bordered = Listed(
        np.insert(listed.rows, listed.row_start[1:], height),
        listed.row_start + steps,
        np.insert(listed.cols, listed.col_start[1:], width),
        listed.col_start + steps,
    )
    plain = PlainSubproblems(bordered, numbers)
    proof = Proof(plain.subproblems, weights, corner + int(costs.fixed), run.deadline)
    while not proof.decided:
        run.spend(proof.advance(run.workers, _TURN) * TASK_DTIME)
    return [Lines(rows[:-1], cols[:-1]) for rows, cols in map(plain.lines, proof.improving)]
