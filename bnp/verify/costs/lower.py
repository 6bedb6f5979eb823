"""The lower bound that a witness proves under costs. None of the witnesses for counting holds here.

Costs are integers, so for bp and bc each bound is rounded up. docs/mathematics.md has the
arguments.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.verify import limits
from bnp.verify.basics import Factor, Malformed, Report, Witness, integers, positions, require
from bnp.verify.costs import dual
from bnp.verify.costs.dual import Priced
from bnp.verify.fields import LINES, WITNESS, conform
from bnp.verify.lower import KEPT_CELL_BYTES, allow_number
from bnp.verify.upper import merged_factor

Check = Callable[[Priced, str, Witness, Report], Fraction | int]


def proved_cost(priced: Priced, problem: str, witness: Witness, report: Report) -> Fraction:
    """What the witness proves, provided that the checks noted in `report.unchecked` would pass."""
    name = witness["kind"]
    if name not in KINDS:
        raise Malformed(f"unknown kind of witness for a cost: {ascii(name)[:40]}")
    check, form = KINDS[name]
    conform(witness, form, f"the {name} witness")
    size = sum(priced.factor.shape) + len(priced.factor.cells)
    report.spend(limits.SMALL_CHECK + limits.SORTED_CELL * size, "so large a number of witnesses")
    report.afford(report.nesting, limits.NESTING, "so deep a nesting of witnesses")
    report.nesting += 1
    try:
        with report.budget.holding(KEPT_CELL_BYTES * size * (report.nesting > 1)):
            value = Fraction(check(priced, problem, witness, report))
    finally:
        report.nesting -= 1
    allow_number(value, report)
    return value if problem.endswith("_f") else Fraction(math.ceil(value))


def _none(priced: Priced, problem: str, witness: Witness, report: Report) -> int:
    return 0


def _lines(priced: Priced, problem: str, witness: Witness, report: Report) -> int:
    """There is a biclique, and each line with a one lies in some biclique."""
    rows, cols = map(np.unique, priced.factor.ones.T)
    total = priced.rows[rows].sum() + (0 if priced.factor.is_graph else priced.cols[cols].sum())
    report.verified.append("each line lies in a biclique")
    return priced.fixed + int(total) if len(rows) else 0


def merged_twins(priced: Priced, witness: Witness, report: Report) -> Priced:
    """Equal lines may as well lie in the same bicliques, and then cost as one."""
    groups, is_graph = (witness["rows"], witness["cols"]), priced.factor.is_graph
    require(not is_graph or groups[0] == groups[1], "the rows and the cols of a graph differ")
    core, places, _ = merged_factor(priced.factor, witness, report)
    costs = [np.zeros(size, np.int64) for size in core.shape]
    for merged, place, own in zip(costs, places, (priced.rows, priced.cols)):
        np.add.at(merged, place[place >= 0], own[place >= 0])
    core = Factor(core.shape, core.ones, core.free, is_graph)
    return priced._replace(factor=core, rows=costs[0], cols=costs[1])


def _twins(priced: Priced, problem: str, witness: Witness, report: Report) -> Fraction:
    return proved_cost(merged_twins(priced, witness, report), problem, witness["witness"], report)


def _components(priced: Priced, problem: str, witness: Witness, report: Report) -> Fraction:
    """The parts share no line, and each holds all cells of its rows. So no biclique meets two."""
    factor, total = priced.factor, Fraction(0)
    for side, size in zip(("rows", "cols"), factor.shape):
        lines = [line for part in witness["parts"] for line in part[side]]
        positions(lines, size, f"the {side} of the components")
    for part in witness["parts"]:
        rows, cols = integers(part["rows"]), integers(part["cols"])
        inner = factor.submatrix({"rows": part["rows"], "cols": part["cols"]}, report)
        is_closed = len(factor.cells_in(rows, report)[0]) == len(inner.cells)
        require(is_closed, "a cell joins a component to a col outside it")
        own = priced._replace(factor=inner, rows=priced.rows[rows], cols=priced.cols[cols])
        total += proved_cost(own, problem, part["witness"], report)
        allow_number(total, report)
    return total


def _adjacency(priced: Priced, problem: str, witness: Witness, report: Report) -> Fraction:
    """A graph's solution and its mirror image, which costs the same, solve the adjacency matrix."""
    require(priced.factor.is_graph, "a witness of kind adjacency holds only for a graph")
    plain = priced._replace(factor=priced.factor.plain())
    value = proved_cost(plain, problem, witness["witness"], report)
    report.verified.append("half the adjacency matrix's bound")
    return value / 2


def _search(priced: Priced, problem: str, witness: Witness, report: Report) -> int:
    require(not problem.endswith("_f"), f"a witness of kind search does not bound {problem}")
    known, value = proved_cost(priced, problem, witness["witness"], report), witness["value"]
    if value > known:
        step = f"a step from {known} to {value}, in the unit of the costs,"
        report.unchecked.append(f"{step} rests on the solver's search tree")
    return int(value)


_INNER = {"witness": WITNESS}
KINDS: dict[str, tuple[Check, dict[str, Any]]] = {
    "none": (_none, {}),
    "lines": (_lines, {}),
    "cost_dual": (dual.check_cost_dual, dual.FORM),
    "twins": (_twins, {"rows": [[int]], "cols": [[int]]} | _INNER),
    "components": (_components, {"parts": [LINES | _INNER]}),
    "adjacency": (_adjacency, _INNER),
    "search": (_search, {"value": int} | _INNER),
}
