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
    rational,
    require,
    shape_of,
)
from bnp.verify.bicliques import lines_of, maximal_bicliques, maximal_sets, members
from bnp.verify.orbits import Classes, least_in_orbit
from bnp.verify.submatrix import exceeds, new_stack, next_leaf, rounded_up
from bnp_runtime.jit import kernel

_QUICK_LINES = 1000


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
        is_plain = len(factors) == 1 and not classes.groups[0]["generators"]
        plain = _plain_blocks(classes, values, int(limit), report)
        for block in plain if is_plain else _blocks(classes, report):
            require(
                not exceeds(values[block], int(limit), report),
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


@kernel
def _doubtful(rows: Array, cols: Array, weights: Array, least: float) -> Array:
    """Which of these bicliques may hold a submatrix that weighs `least`."""
    doubtful, no_group = np.zeros(len(rows), np.bool_), np.zeros((1, 0), np.int64)
    own_rows, own_cols = np.empty(weights.shape[0], np.int64), np.empty(weights.shape[1], np.int64)
    for number in range(len(rows)):
        height, width = members(rows[number], own_rows), members(cols[number], own_cols)
        block, gain = np.empty((min(height, width), max(height, width))), 0.0
        for i in range(height):
            for j in range(width):
                weight = weights[own_rows[i], own_cols[j]]
                block[(i, j) if height <= width else (j, i)] = weight
                gain += max(weight, 0.0)
        doubtful[number] = gain >= least
        if gain >= least and height + width <= _QUICK_LINES:
            states, tied = new_stack(height + width, np.int64(1))
            top, _ = next_leaf(block, least, no_group, states, tied, np.int64(0), np.int64(10**6))
            doubtful[number] = top >= 0
    return doubtful


def _plain_blocks(classes: Classes, values: Array, limit: int, report: Report) -> Iterator[Array]:
    """For one matrix without generators: those of its blocks that a quick search does not clear."""
    (factor,) = classes.factors
    rows, cols = maximal_sets(factor, report)
    cells = classes.of(np.arange(factor.height)[:, None], np.arange(factor.width))
    rounded, least = rounded_up(values[cells[cells >= 0]], limit)
    weights = np.zeros(factor.shape)
    weights[cells >= 0] = rounded
    for number in np.flatnonzero(_doubtful(rows, cols, weights, least)):
        yield cells[np.ix_(lines_of(rows[number]), lines_of(cols[number]))]
