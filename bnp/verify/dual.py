"""Checks a dual solution: a value per orbit under which no biclique weighs more than 1."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from bnp.verify.basics import (
    Array,
    Factor,
    Report,
    TooCostly,
    Witness,
    integers,
    rational,
    require,
    shape_of,
)
from bnp.verify.bicliques import lines_of, maximal_bicliques, maximal_sets, members
from bnp.verify.fields import SYMMETRY, exact, tuples
from bnp.verify.limits import ARRAY_CELL, PYTHON_STEP, SMALL_CHECK
from bnp.verify.orbits import ProductOrbits, least_in_orbit
from bnp.verify.submatrix import CELLS_PER_STEP, exceeds, new_stack, next_leaf, rounded_up
from bnp_runtime.jit import int64, kernel

FORM = {"symmetry": SYMMETRY, "denominator": exact, "values": tuples(int, int, str)}
_QUICK_LINES, _QUICK_CELLS = 1000, 10**6  # a subproblem that needs more gets the full search
_SUBPROBLEMS = "a search of every subproblem"


def check_dual(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    orbits = ProductOrbits(factors, witness["symmetry"], report)
    limit = rational(witness["denominator"])
    is_whole = limit > 0 and limit.denominator == 1
    require(is_whole, "the dual's denominator is not a positive integer")
    ones = integers([entry[:2] for entry in witness["values"]]).reshape(-1, 2)
    require(((ones >= 0) & (ones < shape_of(factors))).all(), "a dual value is out of range")
    numbers, given = orbits.of(*ones.T), [rational(entry[2]) for entry in witness["values"]]
    require((numbers >= 0).all(), "a dual value is given for a cell that is not a one")
    require(len(set(numbers.tolist())) == len(numbers), "a class has two dual values")
    require(all(value.denominator == 1 for value in given), "a dual numerator is not whole")
    values = np.zeros(len(orbits.sizes) + 1, object)  # the last is for free cells
    values[numbers] = [value.numerator for value in given]
    require(problem.startswith("bp") or min(values) >= 0, "a dual value of a cover is negative")
    length = max(int(limit), *map(abs, values)).bit_length()
    try:
        if len(factors) == 1 and not orbits.groups[0]["generators"]:
            subproblems = _plain_subproblems(orbits, values, int(limit), length, report)
        else:
            subproblems = _subproblems(orbits, report)
        for subproblem in subproblems:
            allow_exact(subproblem.size, length, report)
            is_heavy = exceeds(values[subproblem], int(limit), report)
            require(not is_heavy, "the dual solution is infeasible: a biclique weighs more than 1")
        report.verified.append("a dual solution, by exact search")
    except TooCostly as reason:
        report.unchecked.append(f"the dual solution: {reason}")
    return sum(orbits.sizes * values[:-1]) / limit


def allow_exact(cells: int, bits: int, report: Report) -> None:
    """For a few passes over so many of Python's integers."""
    report.reserve(cells * (150 + bits // 3), _SUBPROBLEMS)
    report.spend(SMALL_CHECK + cells * (5 * PYTHON_STEP + 2 * bits), _SUBPROBLEMS)


def _orbit_leaders(
    factor: Factor, generators: list[dict[str, list[int]]], report: Report
) -> list[tuple[Array, Array]]:
    """A maximal biclique of the factor from each orbit."""
    listed = maximal_bicliques(factor, report)
    lines = sum(5 + len(rows) for rows, _ in listed)
    report.reserve(100 * lines + 8 * len(listed) * len(generators), _SUBPROBLEMS)
    report.spend(PYTHON_STEP * lines * (1 + len(generators)), _SUBPROBLEMS)
    number = {frozenset(rows.tolist()): place for place, (rows, _) in enumerate(listed)}
    maps = [
        np.array([number[frozenset(maps["rows"][row] for row in rows)] for rows in number], int)
        for maps in generators
    ]
    return [listed[least] for least in np.unique(least_in_orbit(len(listed), maps, report))]


def _subproblems(orbits: ProductOrbits, report: Report) -> Iterator[Array]:
    """A maximal biclique of the product from each orbit, as a matrix of orbits."""
    choices = []
    for equal in orbits.equal:
        generators = orbits.groups[equal[0]]["generators"]
        leaders = _orbit_leaders(orbits.factors[equal[0]], generators, report)
        count = math.comb(len(leaders) + len(equal) - 1, len(equal))
        report.spend(count * SMALL_CHECK // 10, _SUBPROBLEMS)
        report.reserve(count * (60 + 8 * len(equal)), _SUBPROBLEMS)
        choices.append(list(itertools.combinations_with_replacement(leaders, len(equal))))
    for multisets in itertools.product(*choices):
        chosen = dict(zip(itertools.chain(*orbits.equal), itertools.chain(*multisets)))
        rows, cols = chosen[0]
        for position, factor in enumerate(orbits.factors[1:], 1):
            report.spend(ARRAY_CELL * (len(rows) + len(cols)), _SUBPROBLEMS)
            rows = np.add.outer(rows * factor.height, chosen[position][0]).ravel()
            cols = np.add.outer(cols * factor.width, chosen[position][1]).ravel()
        if len(chosen) > 1:
            yield orbits.of_submatrix(rows, cols)
        else:
            yield orbits.of(rows[:, None], cols)


@kernel
def _doubtful(
    rows: Array, cols: Array, weights: Array, least: float, work: int
) -> tuple[Array, int]:
    """Which of these bicliques may hold a submatrix that weighs `least`, and the steps taken.

    It gives up once they are more than `work`.
    """
    doubtful, no_group = np.ones(len(rows), np.bool_), np.zeros((1, 0), np.int64)
    own_rows, own_cols = np.empty(weights.shape[0], np.int64), np.empty(weights.shape[1], np.int64)
    steps = 0
    for number in range(len(rows)):
        if steps > work:
            break
        height, width = members(rows[number], own_rows), members(cols[number], own_cols)
        steps += 200 + rows.shape[1] + cols.shape[1] + 3 * height * width
        subproblem, gain = np.empty((min(height, width), max(height, width))), 0.0
        for i in range(height):
            for j in range(width):
                weight = weights[own_rows[i], own_cols[j]]
                subproblem[(i, j) if height <= width else (j, i)] = weight
                gain += max(weight, 0.0)
        doubtful[number] = gain >= least
        if gain >= least and height + width <= _QUICK_LINES:
            states, tied = new_stack(height + width, int64(1))
            allowed = int64(_QUICK_CELLS)
            top, _, left = next_leaf(subproblem, least, no_group, states, tied, int64(0), allowed)
            doubtful[number] = top >= 0
            steps += 500 + (allowed - left) // CELLS_PER_STEP
    return doubtful, steps


def _plain_subproblems(
    orbits: ProductOrbits, values: Array, limit: int, bits: int, report: Report
) -> Iterator[Array]:
    """For one matrix without generators: those of its subproblems that a quick search does not
    clear."""
    (factor,) = orbits.factors
    rows, cols = maximal_sets(factor, report)
    cells = orbits.of(np.arange(factor.height)[:, None], np.arange(factor.width))
    allow_exact(len(factor.ones), bits, report)
    rounded, least = rounded_up(values[cells[cells >= 0]], limit)
    weights = np.zeros(factor.shape)
    weights[cells >= 0] = rounded
    doubtful, steps = _doubtful(rows, cols, weights, least, report.budget.left())
    report.budget.spent(steps, _SUBPROBLEMS)
    for number in np.flatnonzero(doubtful):
        report.spend(sum(factor.shape), _SUBPROBLEMS)
        yield cells[np.ix_(lines_of(rows[number]), lines_of(cols[number]))]
