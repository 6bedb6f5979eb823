"""Checks a dual under costs: values y of the ones, and p >= 0 of the lines with a cap N.

If no biclique weighs more than its cost plus the p of its lines, every solution costs at least
sum(y) - N sum(p). In most maximal bicliques a flow shows that; the others are searched.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnp.verify.basics import Array, Factor, Report, TooCostly, Witness, integers, rational, require
from bnp.verify.bicliques import lines_of, maximal_sets
from bnp.verify.costs.flow import doubtful_bicliques
from bnp.verify.dual import allow_exact
from bnp.verify.fields import exact, tuples
from bnp.verify.submatrix import exceeds

FORM = {"denominator": exact, "values": tuples(int, int, str), "caps": [exact]}
_MASS = 2**60  # the flow gets weights that add up to less
_FLOWS = "a flow in every maximal biclique"


class Priced(NamedTuple):
    """A matrix or a graph in which R x C costs fixed + rows[R] + cols[C], in integers."""

    factor: Factor
    fixed: int
    rows: Array
    cols: Array
    cap: tuple[int, int] | None  # the side, and the most bicliques on each of its lines


def _integers(texts: list[str]) -> Array:
    numbers = list(map(rational, texts))
    require(all(number.denominator == 1 for number in numbers), "a dual number is not whole")
    return np.array([number.numerator for number in numbers], object)


def check_cost_dual(priced: Priced, problem: str, witness: Witness, report: Report) -> Fraction:
    factor, (side, most) = priced.factor, priced.cap or (0, 0)
    require(not factor.is_graph, "a witness of kind cost_dual does not hold for a graph")
    (denominator,), caps = _integers([witness["denominator"]]), _integers(witness["caps"])
    require(denominator > 0, "the dual's denominator is not positive")
    require(len(caps) == (factor.shape[side] if most else 0), "the caps' duals do not fit the cap")
    require(min(caps, default=0) >= 0, "the dual value of a cap is negative")
    cells = integers([entry[:2] for entry in witness["values"]]).reshape(-1, 2)
    numbers = factor.ones_at(cells, "a dual value is given for a cell that is not a one")
    require(len(set(numbers.tolist())) == len(numbers), "a one has two dual values")
    values = np.zeros(len(factor.ones) + 2, object)  # the last two are for the other cells
    values[numbers] = _integers([entry[2] for entry in witness["values"]])
    require(problem.startswith("bp") or min(values) >= 0, "a dual value of a cover is negative")
    try:
        bits = max(denominator, *map(abs, values), *caps).bit_length() + 64
        allow_exact(len(values) + sum(factor.shape), bits, report)
        costs = [own.astype(object) * denominator for own in (priced.rows, priced.cols)]
        costs[side] += caps if most else 0
        _require_feasible(factor, values, costs, priced.fixed * denominator, bits, report)
        report.verified.append("a dual solution, by flows and exact search")
    except TooCostly as reason:
        report.unchecked.append(f"the dual solution: {reason}")
    return Fraction(sum(values) - most * sum(caps), denominator)


def _require_feasible(
    factor: Factor, values: Array, costs: list[Array], limit: int, bits: int, report: Report
) -> None:
    numbers, (row_sets, col_sets) = factor.dense(report), maximal_sets(factor, report)
    divisor = 1 + (sum(abs(values)) + sum(costs[0]) + sum(costs[1]) + limit) // _MASS
    gains = np.maximum(-(-values // divisor), 0).astype(np.int64)[numbers]  # rounded up
    row_costs, col_costs = ((own // divisor).astype(np.int64) for own in costs)
    doubtful, steps = doubtful_bicliques(
        row_sets, col_sets, gains, row_costs, col_costs, limit // divisor, report.budget.left()
    )
    report.budget.spent(steps, _FLOWS)
    for number in np.flatnonzero(doubtful):
        report.spend(sum(factor.shape), _FLOWS)
        rows, cols = lines_of(row_sets[number]), lines_of(col_sets[number])
        allow_exact(len(rows) * len(cols), bits, report)
        weights = values[numbers[np.ix_(rows, cols)]]
        is_above = _exceeds(weights, costs[0][rows], costs[1][cols], limit, report)
        require(not is_above, "the dual solution is infeasible: a biclique weighs over its cost")


def _exceeds(
    weights: Array, row_costs: Array, col_costs: Array, limit: int, report: Report
) -> bool:
    """A line that cannot earn its cost is left out. The costs become a further row and col, whose
    common cell outweighs all others."""
    for _ in range(3):
        gains = np.maximum(weights, 0)
        rows, cols = gains.sum(axis=1) > row_costs, gains.sum(axis=0) > col_costs
        weights, row_costs, col_costs = (
            weights[np.ix_(rows, cols)],
            row_costs[rows],
            col_costs[cols],
        )
    corner = np.maximum(weights, 0).sum() + 1
    bordered = np.full((len(row_costs) + 1, len(col_costs) + 1), corner, object)
    bordered[:-1, :-1], bordered[:-1, -1], bordered[-1, :-1] = weights, -row_costs, -col_costs
    return exceeds(bordered, corner + limit, report)
