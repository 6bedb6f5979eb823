"""The lower bound that a witness proves. docs/mathematics.md has the arguments.

`KINDS`, at the end, has a line for each kind of witness. The kinds that hold other witnesses are
checked here; each of the others has its form and its check in a file of its own.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bnp.verify import algebra, counting, dual, fooling, limits, refutation, replay, trees
from bnp.verify.basics import (
    Factor,
    Malformed,
    Report,
    Witness,
    integers,
    multiplied_out,
    positions,
    product_steps,
    require,
)
from bnp.verify.fields import CELLS, LINES, VIEW, WITNESS, conform, or_null
from bnp.verify.limits import SMALL_CHECK, SORTED_CELL
from bnp.verify.symmetric_refutation import FORM as SYMMETRIC_FORM
from bnp.verify.symmetric_refutation import check_symmetric_refutation

MATRIX, PRODUCT, GRAPH = "one matrix", "a product", "a graph"
ANY_INPUT = (MATRIX, PRODUCT, GRAPH)
INTEGER = ("bp", "bc")
ANY_PROBLEM = (*INTEGER, "bp_f", "bc_f")
KEPT_CELL_BYTES = 100  # of a derived matrix and its makings, while its witness is checked


class Kind(NamedTuple):
    """`check` returns the bound. It sees only these problems and inputs, and only this form."""

    check: Callable[[list[Factor], str, Witness, Report], Fraction | int]
    problems: tuple[str, ...]
    inputs: tuple[str, ...]
    form: dict[str, Any]


def proved_bound(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    """What the witness proves, provided that the checks noted in `report.unchecked` would pass."""
    name = witness["kind"]
    if name not in KINDS:
        raise Malformed(f"unknown kind of witness {ascii(name)[:40]}")
    kind = KINDS[name]
    conform(witness, kind.form, f"the {name} witness")
    given = GRAPH if factors[0].is_graph else MATRIX if len(factors) == 1 else PRODUCT
    require(problem in kind.problems, f"a witness of kind {name} does not bound {problem}")
    require(given in kind.inputs, f"a witness of kind {name} does not hold for {given}")
    report.spend(SMALL_CHECK * len(factors), "so large a number of witnesses")
    report.afford(report.nesting, limits.NESTING, "so deep a nesting of witnesses")
    derived_cells = sum(len(factor.cells) for factor in factors) if report.nesting else 0
    report.nesting += 1
    try:
        with report.budget.holding(KEPT_CELL_BYTES * derived_cells):
            value = Fraction(kind.check(factors, problem, witness, report))
    finally:
        report.nesting -= 1
    allow_number(value, report)
    return value if problem.endswith("_f") else Fraction(math.ceil(value))


def allow_number(value: Fraction, report: Report) -> None:
    """For one more sum or product with it."""
    longest = max(abs(value.numerator), value.denominator)
    if longest < 2**64:
        return
    report.afford(longest.bit_length(), limits.NUMBER_BITS, "arithmetic on such long numbers")
    report.spend(4 * product_steps(longest, longest), "arithmetic on such long numbers")


def _none(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    return 0


def _sum(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    (factor,) = factors
    groups = fooling.single_demands(factor, witness["fooling"], report)
    total = Fraction(len(groups))
    if groups:
        report.verified.append("a fooling set")
    fault = "two parts, or ones of the fooling set, share a biclique"
    held = 0
    for part in witness["parts"]:
        inner = factor.submatrix(part, report)
        held += len(inner.ones)
        require(held <= len(factor.ones), fault)
        total += proved_bound([inner], problem, part["witness"], report)
        allow_number(total, report)
        rows, cols = integers(part["rows"]), integers(part["cols"])
        groups.append(np.c_[rows[inner.ones[:, 0]], cols[inner.ones[:, 1]]])
    fooling.require_apart(factor, groups, fault, report)
    return total


def _submatrix(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    require(len(witness["factors"]) == len(factors), "the submatrices do not fit the factors")
    inner = [factor.submatrix(view, report) for factor, view in zip(factors, witness["factors"])]
    return proved_bound(inner, problem, witness["witness"], report)


def _product(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    covers = witness["covers"]
    require(len(covers) == len(factors) and None in covers, "the product bound misses a factor")
    rest = [factor for factor, cover in zip(factors, covers) if cover is None]
    value = max(Fraction(0), proved_bound(rest, problem, witness["witness"], report))
    for factor, cover in zip(factors, covers):
        if cover is not None:
            value *= max(Fraction(0), proved_bound([factor], "bc_f", cover, report))
            allow_number(value, report)
    report.verified.append("the product bound")
    return value


def _kronecker(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    return proved_bound([multiplied_out(factors, report)], problem, witness["witness"], report)


def _bipartite(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    """With no edge inside either side, the bicliques of the subgraph are those of its matrix."""
    (graph,) = factors
    rows, cols = witness["rows"], witness["cols"]
    positions(rows + cols, graph.height, "the vertices of a bipartite subgraph")
    for side in (rows, cols):
        inside = graph.between(side, side, report)
        require(not len(inside.cells), "a side of a bipartite subgraph holds an edge")
    return proved_bound([graph.between(rows, cols, report)], problem, witness["witness"], report)


def _adjacency(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    """A graph's solution and its mirror image together solve the adjacency matrix."""
    (graph,) = factors
    report.spend(3 * SORTED_CELL * len(graph.cells), "the adjacency matrix")
    value = proved_bound([graph.plain()], problem, witness["witness"], report)
    report.verified.append("half the adjacency matrix's bound")
    return value / 2


def _search(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    known, value = proved_bound(factors, problem, witness["witness"], report), witness["value"]
    if value > known:
        report.unchecked.append(f"a step from {known} to {value} rests on the solver's search tree")
    return int(value)


_INNER = {"witness": WITNESS}
_SUM = {"fooling": CELLS, "parts": [VIEW | _INNER]}
_PRODUCT = {"covers": [or_null(WITNESS)]} | _INNER
KINDS = {
    "none": Kind(_none, ANY_PROBLEM, ANY_INPUT, {}),
    "fooling": Kind(fooling.check_fooling, ANY_PROBLEM, (MATRIX, GRAPH), fooling.FORM),
    "antichain": Kind(counting.check_antichain, INTEGER, (MATRIX,), counting.ANTICHAIN),
    "clique": Kind(counting.check_clique, INTEGER, (GRAPH,), counting.CLIQUE),
    "rank": Kind(algebra.check_rank, ("bp",), (MATRIX, PRODUCT), {}),
    "inertia": Kind(algebra.check_inertia, ("bp",), (GRAPH,), {}),
    "dual": Kind(dual.check_dual, ANY_PROBLEM, (MATRIX, PRODUCT), dual.FORM),
    "refutation": Kind(refutation.check_refutation, INTEGER, (MATRIX, GRAPH), refutation.FORM),
    "symmetric_refutation": Kind(check_symmetric_refutation, INTEGER, ANY_INPUT, SYMMETRIC_FORM),
    "replay": Kind(replay.check_replay, ("bp",), (MATRIX, GRAPH), replay.FORM),
    "tree": Kind(trees.check_tree, INTEGER, (MATRIX, GRAPH), trees.TREE),
    "row_sets": Kind(trees.check_row_sets, ("bp",), (MATRIX,), trees.ROW_SETS),
    "sum": Kind(_sum, ANY_PROBLEM, (MATRIX, GRAPH), _SUM),
    "submatrix": Kind(_submatrix, ANY_PROBLEM, ANY_INPUT, {"factors": [VIEW]} | _INNER),
    "product": Kind(_product, ANY_PROBLEM, (MATRIX, PRODUCT), _PRODUCT),
    "kronecker": Kind(_kronecker, ANY_PROBLEM, (MATRIX, PRODUCT), _INNER),
    "bipartite": Kind(_bipartite, ANY_PROBLEM, (GRAPH,), LINES | _INNER),
    "adjacency": Kind(_adjacency, ANY_PROBLEM, (GRAPH,), _INNER),
    "search": Kind(_search, INTEGER, ANY_INPUT, {"value": int} | _INNER),
}
