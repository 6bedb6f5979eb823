"""The max-sum-submatrix solver for one matrix of numbers."""

import math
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
    weights: ArrayLike, *, time_limit: float | None = None, workers: int = 1, seed: int = 0
) -> Submatrix:
    """Choose any rows and any cols so that the sum of their cells is greatest.

    Parameters
    ----------
    weights
        A matrix of numbers. No submatrix may contain a cell of ``-inf``.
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
    """
    import numpy as np

    from bnp_runtime.deadline import Deadline, Stopped
    from bnp_runtime.workers import Workers
    from pricers.blocks import FORBIDDEN, Block, Choice, pack
    from pricers.exact import Proof
    from pricers.rounds import BlockPricer

    given, matrix = np.asarray(weights), np.asarray(weights, float)
    if given.dtype.kind in "iuO" and (given.astype(object) != matrix.astype(object)).any():
        if not np.isnan(matrix).any():
            raise ValueError("weights must be numbers that a float holds exactly")
    if matrix.ndim != 2 or np.isnan(matrix).any() or np.isposinf(matrix).any():
        raise ValueError("weights must be a matrix of finite numbers and -inf")
    if not (matrix > 0).any():
        return Submatrix((), (), 0.0, 0.0, True)
    flipped = matrix.shape[0] > matrix.shape[1]
    matrix = matrix.T if flipped else matrix
    numbers, cells = np.unique(np.where(np.isinf(matrix), 0, matrix), return_inverse=True)
    cells = np.where(np.isinf(matrix), FORBIDDEN, cells.reshape(matrix.shape))
    blocks = pack([Block(cells, *(np.ones(size, np.int64) for size in matrix.shape))])
    unit = math.lcm(*(Fraction(number).denominator for number in numbers))
    integers = [int(Fraction(number) * unit) for number in numbers]

    def weigh(choice: Choice) -> int:
        return sum(integers[c] * int(count) for c, count in zip(choice.classes, choice.counts))

    lines: list[Any] = [(), ()]
    value, optimal, deadline = 0, False, Deadline(time_limit)
    with Workers(workers) as pool:
        try:
            pricer = BlockPricer(blocks, False, pool, deadline, seed)
            found = pricer.price(numbers / abs(numbers).max(), 0.0, 1, {}, _EFFORT).choices
            while not optimal:
                for choice in found:
                    if weigh(choice) > value:
                        value = weigh(choice)
                        lines = [tuple(np.flatnonzero(mask).tolist()) for mask in choice[1:3]]
                proof = Proof(blocks, integers, value, deadline)
                proof.advance(pool)
                found, optimal = proof.heavier, proof.holds
        except Stopped:
            pass
    cells_of = np.bincount(cells[cells >= 0], minlength=len(numbers)).tolist()
    total = value if optimal else sum(max(w, 0) * n for w, n in zip(integers, cells_of))
    bound = _as_float(total, unit)
    if math.isfinite(bound) and Fraction(bound) < Fraction(total, unit):
        bound = math.nextafter(bound, math.inf)
    rows, cols = reversed(lines) if flipped else lines
    return Submatrix(rows, cols, _as_float(value, unit), bound, optimal)


def _as_float(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator
    except OverflowError:
        return math.inf
