"""From a solution of the merged factors to checked bicliques of the user's matrix."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from bnp.model.answer import Biclique
from bnp.model.instance import Factors
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.proof.encoding import encode_symmetry
from bnp.proof.solution import Solution, Upper, expanded
from bnp.structure.twins import Core, lifted_product
from bnp.verify.basics import Factor, Report, require
from bnp.verify.upper import Weighted, check_averaged, check_cap, check_listed

MOST_EXPANDED = 10_000  # up to this many bicliques, orbits are written out
_ORBIT_CELLS = 10_000  # what setting out to check an orbit costs, in cells
_QUICK_CELLS = 2 * 10**7  # times factors: a check of under half a second


def lifted_and_checked(
    factors: Factors, cores: Sequence[Core], upper: Upper, problem: Problem
) -> tuple[tuple[Biclique, ...], dict[str, Any] | None]:
    """The bicliques, and the group if they are still averaged. The verifier does the checking.

    Where the final list is too large to check quickly, what it was made from is checked instead:
    the factors' solutions of a product, or one biclique per orbit.
    """
    found = upper.solution()
    require(found.value == upper.value, "the weights do not add up to the upper bound")
    final = expanded(found, MOST_EXPANDED)
    weighted, averaging = _lifted(cores, final)
    cells = sum(len(rows) * len(cols) for rows, cols, _ in weighted)
    if averaging is not None:
        cells += _ORBIT_CELLS * len(weighted)
    if cells * len(factors) <= _QUICK_CELLS:
        _check(factors, weighted, averaging, problem)
    elif found.factors:
        for factor, core, solution in zip(factors, cores, found.factors):
            _check((factor,), *_lifted([core], solution), problem)
    else:
        _check(factors, *_lifted(cores, found), problem)
    return _in_order(weighted), averaging


def listed(solution: Solution) -> tuple[Biclique, ...]:
    return _in_order(_weighted(solution))


def checked_cost(matrix: Matrix, solution: Solution, problem: Problem) -> Fraction:
    """Of a solution that the verifier finds to solve the matrix and to keep its cap."""
    weighted, cap = _weighted(solution), matrix.line_costs.cap
    _check((matrix,), weighted, None, problem)
    if cap is not None:
        check_cap(weighted, *cap, Report(thorough=True))
    return solution.cost_under(matrix.costs)


def _weighted(solution: Solution) -> list[Weighted]:
    return [(*lines, weight) for lines, weight in zip(solution.bicliques, solution.weights)]


def _in_order(weighted: list[Weighted]) -> tuple[Biclique, ...]:
    entries = sorted((tuple(r.tolist()), tuple(c.tolist()), weight) for r, c, weight in weighted)
    return tuple(Biclique(*entry) for entry in entries)


def _lifted(
    cores: Sequence[Core], solution: Solution
) -> tuple[list[Weighted], dict[str, Any] | None]:
    lines = lifted_product(cores, solution.bicliques)
    weighted = [(rows, cols, weight) for (rows, cols), weight in zip(lines, solution.weights)]
    if solution.symmetry is None:
        return weighted, None
    twins = [{"rows": core.row_twins.lists(), "cols": core.col_twins.lists()} for core in cores]
    return weighted, {"twins": twins, "symmetry": encode_symmetry(solution.symmetry)}


def _check(
    factors: Factors, weighted: list[Weighted], averaging: dict[str, Any] | None, problem: Problem
) -> None:
    plain = [Factor(factor.shape, factor.ones, factor.free, factor.is_graph) for factor in factors]
    if averaging is None:
        check_listed(plain, weighted, problem.cover, Report(thorough=True))
    else:
        check_averaged(plain, weighted, problem.cover, averaging)
