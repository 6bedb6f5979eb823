"""Dual repair with costs on lines: lowers integer weights until no submatrix is above a threshold.

As in `dual_repair`, an improving submatrix has its positive weights scaled down. That raises no
other's value, so one pass is a proof. Where the search is long, negative weights count as 0, and a
minimum cut decides.
"""

from collections.abc import Callable

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, int64, kernel
from pricers.conditional import DTIME_PER_VISIT, Conditioned
from pricers.listed import Restricted, Submatrices, restricted, solve_briefly
from pricers.min_cut import min_cut

_MAX_SEARCHED = 40  # lines on the shorter side; a verifier must be able to repeat the search
_OVERSHOOT = 1 / 16  # grows by this with each repair of one submatrix, so that they are few
_CALL_VISITS = 10**8  # between two looks at the deadline


@helper
def _lower(weights: Array, part: Restricted, best: Array, is_cut: bool, excess: float) -> None:
    """Takes the excess from the positive weights of these rows with their best cols."""
    inner = part.problem
    gains, positive = np.zeros(len(inner.col_costs), np.int64), 0
    for j in range(len(gains)):
        total, gain = -inner.col_costs[j], 0
        for i in range(len(best)):
            if best[i]:
                total, gain = total + inner.weights[i, j], gain + max(inner.weights[i, j], 0)
        if total > 0 or (is_cut and gain > inner.col_costs[j]):
            gains[j], positive = gain, positive + gain
    share = min(excess / positive, 1.0)
    for i in range(len(best)):
        for j in range(len(gains) if best[i] else 0):
            if gains[j] > 0 and inner.weights[i, j] > 0:
                row, col = (j, i) if part.is_transposed else (i, j)
                loss = min(int(share * inner.weights[i, j]) + 1, inner.weights[i, j])
                weights[part.rows[row], part.cols[col]] -= loss


@kernel
def _repair_some(
    problem: Conditioned, listed: Submatrices, numbers: Array, threshold: int
) -> tuple[int, int]:
    """Returns how many are done, and the cells visited."""
    done = visits = repairs = 0
    is_cut = False
    while done < len(numbers) and (visits < _CALL_VISITS or repairs > 0):
        part, first = restricted(problem, listed, int64(numbers[done]))
        inner, value, more = part.problem, threshold, 0
        best = np.zeros(len(inner.weights), np.bool_)
        is_cut |= len(best) > _MAX_SEARCHED
        if not is_cut:
            value, is_solved, more = solve_briefly(inner, threshold, best)
            is_cut, visits = value <= threshold and not is_solved, visits + more
        if is_cut:
            value, more = min_cut(inner.weights, inner.row_costs, inner.col_costs, threshold, best)
        visits += first + more
        if value > threshold:
            _lower(
                problem.weights,
                part,
                best,
                is_cut,
                (value - threshold) * (1 + _OVERSHOOT * repairs),
            )
            repairs += 1
        else:
            done, repairs, is_cut = done + 1, 0, False
    return done, visits


def repair(
    problem: Conditioned,
    suspects: list[tuple[Submatrices, Array]],
    threshold: int,
    deadline: Deadline,
    spend: Callable[[int], None],
) -> None:
    """Changes the problem's weights. The suspects hold no weight of minus infinity."""
    for listed, numbers in suspects:
        while len(numbers):
            deadline.check()
            done, visits = _repair_some(problem, listed, numbers, threshold)
            numbers = numbers[done:]
            spend(DTIME_PER_VISIT * visits)
