"""Checks a dual solution: a value per class under which no biclique weighs more than 1."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.verify.basics import (
    Array,
    Factor,
    Report,
    TooCostly,
    integers,
    maximal_bicliques,
    rational,
    require,
    shape_of,
)
from bnp.verify.orbits import Classes, least_in_orbit

_SLOPE = 2**14  # slopes are multiples of 1 / _SLOPE
_MASS = 2**46  # the absolute weights of a block add up to about this, so that int64 cannot overflow
_MOST_NODES = 3 * 10**7  # about a minute
_MOST_ROWS = 48


def check_dual(
    factors: list[Factor], problem: str, witness: dict[str, Any], report: Report
) -> Fraction:
    classes, limit = Classes(factors, witness["symmetry"]), rational(witness["denominator"])
    require(
        limit > 0 and limit.denominator == 1, "the dual's denominator is not a positive integer"
    )
    ones = integers([entry[:2] for entry in witness["values"]]).reshape(-1, 2)
    require(((ones >= 0) & (ones < shape_of(factors))).all(), "a dual value is out of range")
    numbers, given = classes.of(*ones.T), [rational(entry[2]) for entry in witness["values"]]
    require((numbers >= 0).all(), "a dual value is given for a cell that is not a one")
    require(len(set(numbers.tolist())) == len(numbers), "a class has two dual values")
    require(all(value.denominator == 1 for value in given), "a dual numerator is not whole")
    values = np.zeros(len(classes.sizes) + 1, object)  # the last is for free cells
    values[numbers] = [value.numerator for value in given]
    require(problem.startswith("bp") or min(values) >= 0, "a dual value of a cover is negative")
    try:
        for block in _blocks(classes, report):
            require(
                not _exceeds(values[block], int(limit), report),
                "the dual solution is infeasible: a biclique weighs more than 1",
            )
        report.verified.append("a dual solution, by exact search")
    except TooCostly as reason:
        report.unchecked.append(f"the dual solution: {reason}")
    return sum(classes.sizes * values[:-1]) / limit


def _blocks(classes: Classes, report: Report) -> Iterator[Array]:
    """A maximal biclique of the product from each orbit, as a matrix of classes."""
    choices = []
    for equal in classes.equal:
        listed = maximal_bicliques(classes.factors[equal[0]], report)
        number = {frozenset(rows.tolist()): place for place, (rows, _) in enumerate(listed)}
        maps = [
            np.array([number[frozenset(maps["rows"][row] for row in rows)] for rows in number], int)
            for maps in classes.groups[equal[0]]["generators"]
        ]
        firsts = [listed[least] for least in np.unique(least_in_orbit(len(listed), maps))]
        report.afford(math.comb(len(firsts) + len(equal) - 1, len(equal)), 10**6, "every block")
        choices.append(list(itertools.combinations_with_replacement(firsts, len(equal))))
    for multisets in itertools.product(*choices):
        chosen = dict(zip(itertools.chain(*classes.equal), itertools.chain(*multisets)))
        sides = list(zip(*(chosen[position] for position in sorted(chosen))))
        report.afford(math.prod(map(len, sides[0] + sides[1])), 2 * 10**7, "so large a block")
        rows, cols = sides[0][0], sides[1][0]
        for factor, more_rows, more_cols in list(zip(classes.factors, *sides))[1:]:
            rows = np.add.outer(rows * factor.height, more_rows).ravel()
            cols = np.add.outer(cols * factor.width, more_cols).ravel()
        yield (
            classes.of_submatrix(rows, cols) if len(chosen) > 1 else classes.of(rows[:, None], cols)
        )


def _condensed(weights: Array) -> Array:
    """The transpose, without rows that cannot help, and with equal rows added up."""
    counts: dict[tuple[int, ...], int] = {}
    for row in map(tuple, weights.tolist()):
        if max(row) > 0:
            counts[row] = counts.get(row, 0) + 1
    return np.array([[w * count for w in row] for row, count in counts.items()], object).T


def _exceeds(weights: Array, limit: int, report: Report) -> bool:
    """Whether some submatrix of these integers weighs more than the limit.

    Rows are decided one by one, many nodes at a time. Col j can still reach any sum t in
    [low, high], where max(0, t) <= slope * (t - low) + max(0, low) for any slope of at least
    high / (high - low). The sum of these lines is linear in the open rows, so its maximum is plain.
    Bounds use weights that are scaled and rounded up; leaves use the weights themselves.
    """
    if weights[weights > 0].sum() <= limit:
        return False
    weights = _condensed(_condensed(weights))
    weights = weights.T if weights.shape[0] > weights.shape[1] else weights
    weights = weights[np.argsort(-abs(weights).sum(axis=1), kind="stable")]
    report.afford(len(weights), _MOST_ROWS, f"a block of {len(weights)} rows")
    divisor = 1 + abs(weights).sum() // _MASS
    rounded, least_excess = (-(-weights // divisor)).astype(np.int64), -(-(limit + 1) // divisor)

    stack, nodes = [(np.zeros((1, 0), bool), np.zeros((1, weights.shape[1]), np.int64))], 0
    while stack:
        taken, sums = stack.pop()
        nodes += len(sums)
        report.afford(nodes, _MOST_NODES, "its search")
        rest = rounded[taken.shape[1] :]
        loss, reach = np.minimum(rest, 0).sum(axis=0), np.abs(rest).sum(axis=0)
        low = sums + loss
        slopes = -(-_SLOPE * np.clip(low + reach, 0, reach) // np.maximum(reach, 1))
        gains = np.maximum(slopes @ rest.T, 0).sum(axis=1)
        bounds = gains - slopes @ loss + _SLOPE * np.maximum(low, 0).sum(axis=1)
        alive = bounds >= _SLOPE * least_excess
        taken, sums = taken[alive], sums[alive]
        if not len(rest):
            if any(np.maximum(weights[rows].sum(axis=0), 0).sum() > limit for rows in taken):
                return True
            continue
        taken = np.c_[np.r_[taken, taken], np.arange(2 * len(sums)) < len(sums)]
        sums = np.r_[sums + rest[0], sums]
        stack += [(taken[at : at + 2048], sums[at : at + 2048]) for at in range(0, len(sums), 2048)]
    return False
