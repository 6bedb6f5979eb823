"""The max-sum-submatrix solver for one matrix of numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from numpy.typing import ArrayLike

_EFFORT = 16  # of the local search, whose best submatrix saves the proof most of its rounds


@dataclass(frozen=True)
class Submatrix:
    """Rows and cols, the sum of their cells, and a proved bound on the sum of any submatrix."""

    rows: tuple[int, ...]
    cols: tuple[int, ...]
    value: float
    bound: float
    optimal: bool


def max_sum_submatrix(
    weights: ArrayLike,
    *,
    row_weights: ArrayLike | None = None,
    col_weights: ArrayLike | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    seed: int = 0,
) -> Submatrix:
    """Choose any rows and any cols so that the sum of their cells is greatest.

    Parameters
    ----------
    weights
        A matrix of numbers. No submatrix may contain a cell of ``-inf``.
    row_weights, col_weights
        A number for each row, or each col, which it adds to the sum if it is chosen. That holds
        also if nothing is chosen across it. ``-inf`` rules the line out.
    time_limit
        Seconds after which the best submatrix so far is returned, with ``optimal`` false.
    workers
        Processes for a long search.
    seed
        Seeds the local search that precedes the exact one.

    Examples
    --------
    >>> best = max_sum_submatrix([[2, -5, 1], [-1, 3, -4], [2, -1, 2]])
    >>> best.rows, best.cols, best.value, best.optimal
    ((0, 2), (0, 2), 7.0, True)
    >>> max_sum_submatrix([[2, -5, 1], [-1, 3, -4], [2, -1, 2]], row_weights=[-4, 0, 0]).rows
    (2,)
    """
    import numpy as np

    matrix = _checked(weights, "weights", "a matrix of", None)
    height, width = matrix.shape
    if row_weights is None and col_weights is None:
        rows, cols, value, bound = _solve(matrix, time_limit, workers, seed)
        return _submatrix(rows, cols, value, bound)

    # A further col holds the rows' weights, and a further row those of the cols. Where the two
    # cross, a bonus makes every best submatrix take both.
    bordered = np.pad(matrix, (0, 1))
    if row_weights is not None:
        bordered[:-1, -1] = _checked(row_weights, "row_weights", f"{height}", (height,))
    if col_weights is not None:
        bordered[-1, :-1] = _checked(col_weights, "col_weights", f"{width}", (width,))
    kept_rows = np.flatnonzero(np.isfinite(bordered[:, -1]))
    kept_cols = np.flatnonzero(np.isfinite(bordered[-1]))
    bordered = bordered[kept_rows][:, kept_cols]
    bonus = 2 * abs(np.r_[bordered[-1], bordered[:, -1]]).sum()
    if not math.isfinite(bonus):
        raise ValueError("the weights of the lines are too large to add up")
    bordered[-1, -1] = bonus
    rows, cols, _, bound = _solve(bordered, time_limit, workers, seed)
    rows, cols = sorted({*rows, len(kept_rows) - 1}), sorted({*cols, len(kept_cols) - 1})
    value = sum(map(Fraction, bordered[rows][:, cols].ravel().tolist())) - Fraction(bonus)
    lines = kept_rows[rows[:-1]].tolist(), kept_cols[cols[:-1]].tolist()
    return _submatrix(*lines, value, bound - Fraction(bonus))


def _checked(given: ArrayLike, name: str, count: str, shape: tuple[int] | None) -> Any:
    """As floats. Without a shape, any matrix will do."""
    import numpy as np

    exact, numbers = np.asarray(given), np.asarray(given, float)
    if exact.dtype.kind in "iuO" and (exact.astype(object) != numbers.astype(object)).any():
        if not np.isnan(numbers).any():
            raise ValueError(f"{name} must be numbers that a float holds exactly")
    has_shape = numbers.ndim == 2 if shape is None else numbers.shape == shape
    if not has_shape or np.isnan(numbers).any() or np.isposinf(numbers).any():
        raise ValueError(f"{name} must be {count} finite numbers and -inf")
    return numbers


def _solve(
    matrix: Any, time_limit: float | None, workers: int, seed: int
) -> tuple[Sequence[int], Sequence[int], Fraction, Fraction]:
    """The rows, the cols, their sum, and a bound on every sum."""
    import numpy as np

    from bnp_runtime.deadline import Deadline, Stopped
    from bnp_runtime.workers import Workers
    from pricers.exact import Proof
    from pricers.rounds import RoundPricer
    from pricers.subproblems import FORBIDDEN, Choice, PricingProblem, pack

    if not (matrix > 0).any():
        return (), (), Fraction(0), Fraction(0)
    flipped = matrix.shape[0] > matrix.shape[1]
    matrix = matrix.T if flipped else matrix
    numbers, cells = np.unique(np.where(np.isinf(matrix), 0, matrix), return_inverse=True)
    cells = np.where(np.isinf(matrix), FORBIDDEN, cells.reshape(matrix.shape))
    subproblems = pack([PricingProblem(cells, *(np.ones(size, np.int64) for size in matrix.shape))])
    unit = math.lcm(*(Fraction(number).denominator for number in numbers))
    integers = [int(Fraction(number) * unit) for number in numbers]

    def weigh(choice: Choice) -> int:
        return sum(integers[c] * int(count) for c, count in zip(choice.orbits, choice.counts))

    lines: list[Any] = [(), ()]
    value, optimal, deadline = 0, False, Deadline(time_limit)
    with Workers(workers) as pool:
        try:
            pricer = RoundPricer(subproblems, False, pool, deadline, seed)
            found = pricer.price(numbers / abs(numbers).max(), 0.0, 1, {}, _EFFORT).choices
            while not optimal:
                for choice in found:
                    if weigh(choice) > value:
                        value = weigh(choice)
                        lines = [tuple(np.flatnonzero(mask).tolist()) for mask in choice[1:3]]
                proof = Proof(subproblems, integers, value, deadline)
                proof.advance(pool)
                found, optimal = proof.improving, proof.holds
        except Stopped:
            pass
    cells_of = np.bincount(cells[cells >= 0], minlength=len(numbers)).tolist()
    total = value if optimal else sum(max(w, 0) * n for w, n in zip(integers, cells_of))
    rows, cols = reversed(lines) if flipped else lines
    return rows, cols, Fraction(value, unit), Fraction(total, unit)


def _submatrix(
    rows: Sequence[int], cols: Sequence[int], value: Fraction, bound: Fraction
) -> Submatrix:
    rounded = _as_float(bound)
    if math.isfinite(rounded) and Fraction(rounded) < bound:
        rounded = math.nextafter(rounded, math.inf)
    return Submatrix(tuple(rows), tuple(cols), _as_float(value), rounded, value == bound)


def _as_float(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf
