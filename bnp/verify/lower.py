"""The lower bound that a witness proves. docs/mathematics.md has the arguments."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import flint
import numpy as np

from bnp.verify.basics import (
    ZERO,
    Array,
    Factor,
    Report,
    TooCostly,
    coordinates,
    integers,
    positions,
    require,
    shape_of,
)
from bnp.verify.dual import check_dual
from bnp.verify.refutation import check_refutation

Witness = dict[str, Any]
_PRIME = 2**31 - 1  # a rank modulo a prime is at most the real rank


def proved_bound(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    """What the witness proves, provided that the checks noted in `report.unchecked` would pass."""
    value = Fraction(_CHECKS[witness["kind"]](factors, problem, witness, report))
    return value if problem.endswith("_f") else Fraction(math.ceil(value))


def _only(factors: list[Factor]) -> Factor:
    require(len(factors) == 1, "a witness for one matrix is given for a product")
    return factors[0]


def _check_apart(factor: Factor, groups: list[Array], fault: str) -> None:
    """No biclique holds ones (i, j) and (k, l) of two groups: (i, l) or (k, j) is zero."""
    owners: dict[int, dict[int, int]] = defaultdict(dict)  # row -> col -> group
    for number, ones in enumerate(groups):
        for row, col in ones.tolist():
            require(owners[row].setdefault(col, number) == number, fault)
    used_rows: dict[int, list[int]] = defaultdict(list)
    for row in owners:
        for col in factor.cols_of[row]:
            used_rows[col].append(row)
    sole = {row: set(cols.values()) for row, cols in owners.items()}
    for row, cols in owners.items():
        for col, number in cols.items():
            for other in used_rows[col]:
                if sole[other] != {number}:
                    shared = owners[other].keys() & factor.cols_of[row]
                    require(all(owners[other][j] == number for j in shared), fault)


def _single_ones(factor: Factor, listed: Any) -> list[Array]:
    ones = integers(listed).reshape(-1, 2)
    inside = ((ones >= 0) & (ones < factor.shape)).all()
    require(
        inside and (factor.numbers(*ones.T) >= 0).all(), "the fooling set has a cell that is no one"
    )
    return list(ones[:, None])


def _fooling(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    ones = _single_ones(_only(factors), witness["ones"])
    _check_apart(factors[0], ones, "two ones of the fooling set share a biclique")
    report.verified.append("a fooling set")
    return len(ones)


def _refutation(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    pinned = _single_ones(_only(factors), witness["pinned"])
    _check_apart(factors[0], pinned, "two pinned ones of the refutation share a biclique")
    return check_refutation(factors[0], problem, witness, report)


def _sum(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    groups = _single_ones(_only(factors), witness["fooling"])
    total = Fraction(len(groups))
    report.verified += ["a fooling set"] * bool(groups)
    for part in witness["parts"]:
        inner = factors[0].submatrix(part)
        total += proved_bound([inner], problem, part["witness"], report)
        rows, cols = integers(part["rows"]), integers(part["cols"])
        groups.append(np.c_[rows[inner.ones[:, 0]], cols[inner.ones[:, 1]]])
    _check_apart(factors[0], groups, "two parts, or ones of the fooling set, share a biclique")
    return total


def _antichain(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    require(problem in ("bp", "bc"), f"an antichain does not bound {problem}")
    factor = _only(factors)
    if witness["side"] == "cols":
        factor = Factor(factor.shape[::-1], factor.ones[:, ::-1], factor.free[:, ::-1])
    lines = positions(witness["lines"], factor.height, "the lines of the antichain")
    cells = factor.numbers(lines[:, None], np.arange(factor.width))
    for ones in cells >= 0:
        beyond = (cells[:, ones] == ZERO).any(axis=1)
        require(beyond.sum() == len(lines) - 1, "two lines of the antichain are comparable")
    report.verified.append("an antichain, by Sperner's theorem")
    return next(k for k in itertools.count() if math.comb(k, k // 2) >= len(lines))


def _rank(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    require(problem == "bp", f"the rank does not bound {problem}")
    require(not any(len(f.free) for f in factors), "the rank bounds nothing with free cells")
    ranks = []
    for factor in factors:
        try:
            report.afford(factor.height * factor.width * min(factor.shape), 3 * 10**11, "the rank")
        except TooCostly as reason:
            report.unchecked.append(str(reason))
            ranks.append(min(factor.shape))
            continue
        matrix = flint.nmod_mat(*factor.shape, _PRIME)
        for row, col in factor.ones.tolist():
            matrix[row, col] = 1
        ranks.append(matrix.rank())
        report.verified.append("the rank")
    return math.prod(ranks)


def _submatrix(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    require(len(witness["factors"]) == len(factors), "the submatrices do not fit the factors")
    inner = list(map(Factor.submatrix, factors, witness["factors"]))
    return proved_bound(inner, problem, witness["witness"], report)


def _product(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    covers = witness["covers"]
    require(len(covers) == len(factors) and None in covers, "the product bound misses a factor")
    rest = [factor for factor, cover in zip(factors, covers) if cover is None]
    value = proved_bound(rest, problem, witness["witness"], report)
    for factor, cover in zip(factors, covers):
        if cover is not None:
            value *= max(Fraction(0), proved_bound([factor], "bc_f", cover, report))
    report.verified.append("the product bound")
    return value


def _kronecker(factors: list[Factor], problem: str, witness: Witness, report: Report) -> Fraction:
    if math.prod(len(factor.cells) for factor in factors) > 10**8:
        raise TooCostly("the product is too large to multiply out")
    cells = reduce(
        lambda cells, f: (cells[:, None] * f.shape + f.cells).reshape(-1, 2),
        factors,
        np.zeros((1, 2), np.int64),
    )
    pairs = coordinates(factors, *cells.T)
    is_one = np.all([factor.numbers(*pair) >= 0 for factor, pair in zip(factors, pairs)], axis=0)
    whole = Factor(shape_of(factors), cells[is_one], cells[~is_one])
    return proved_bound([whole], problem, witness["witness"], report)


def _search(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    require(problem in ("bp", "bc"), f"no search tree bounds {problem}")
    known, value = proved_bound(factors, problem, witness["witness"], report), witness["value"]
    if value > known:
        report.unchecked.append(f"a step from {known} to {value} rests on the solver's search tree")
    return value


_CHECKS: dict[str, Callable[[list[Factor], str, Witness, Report], Fraction | int]] = {
    "none": lambda *_: 0,
    "fooling": _fooling,
    "antichain": _antichain,
    "rank": _rank,
    "dual": check_dual,
    "refutation": _refutation,
    "sum": _sum,
    "submatrix": _submatrix,
    "product": _product,
    "kronecker": _kronecker,
    "search": _search,
}
