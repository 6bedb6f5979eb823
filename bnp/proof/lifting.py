"""From a solution of the merged factors to checked bicliques of the user's matrix.

The verifier does the checking. Where the final list is too large to check quickly, it checks what
the list is made from: that the merged lines are equal, and the solution of the merged factors. Of a
product that may be the factors' solutions, under a symmetry one biclique per orbit, and of `Chains`
their layers.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bnp.model.answer import Biclique
from bnp.model.instance import Factors
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.proof.chains import Chains
from bnp.proof.encoding import encode_symmetry
from bnp.proof.lifted import LiftedBicliques, in_order
from bnp.proof.solution import Solution, expanded
from bnp.structure.twins import Core, lifted_product
from bnp.verify.basics import Factor, Report, require
from bnp.verify.upper import Weighted, check_averaged, check_cap, check_listed, merged_factor

MAX_EXPANDED = 10_000  # up to this many bicliques, orbits are written out
_ORBIT_CELLS = 10_000  # what setting out to check an orbit costs, in cells
_QUICK_CELLS = 10**7  # times factors: a check of under half a second
_FEW_LINES = 2 * 10**5  # in all bicliques; so few are written out at once


def lifted_and_checked(
    factors: Factors, cores: Sequence[Core], found: Solution, problem: Problem
) -> tuple[Sequence[Biclique], dict[str, Any] | None]:
    """The bicliques, and the group if they are still averaged."""
    final = expanded(found, MAX_EXPANDED)
    lifted = LiftedBicliques(cores, final)
    heights, widths = lifted.shapes.T
    cells = int(heights @ widths) + _ORBIT_CELLS * len(lifted) * (final.symmetry is not None)
    is_short = lifted.shapes.sum() <= _FEW_LINES
    if is_short and cells * len(factors) <= _QUICK_CELLS:
        _check(factors, cores, replace(final, bicliques=list(final.bicliques)), problem)
    else:
        for factor, core in dict(zip(factors, cores)).items():
            _check_twins(factor, core)
        wholes = [Core.whole(core.matrix) for core in cores]
        for whole, solution in zip(wholes, found.factors):
            _check((whole.matrix,), [whole], solution, problem)
        if not found.factors:
            _check(tuple(whole.matrix for whole in wholes), wholes, found, problem)
    if is_short and final.symmetry is None:
        return _sorted(lifted), None
    return LiftedBicliques(cores, in_order(final)), _averaging(cores, final)


def listed(solution: Solution) -> tuple[Biclique, ...]:
    """Of a solution that is on the user's own lines."""
    pairs = zip(solution.bicliques, solution.weights)
    return _sorted([Biclique(tuple(r.tolist()), tuple(c.tolist()), w) for (r, c), w in pairs])


def _sorted(bicliques: Sequence[Biclique]) -> tuple[Biclique, ...]:
    return tuple(sorted(bicliques, key=lambda b: (b.rows, b.cols, b.weight)))


def _averaging(cores: Sequence[Core], solution: Solution) -> dict[str, Any] | None:
    if solution.symmetry is None:
        return None
    twins = [{"rows": core.row_twins.lists(), "cols": core.col_twins.lists()} for core in cores]
    return {"twins": twins, "symmetry": encode_symmetry(solution.symmetry)}


def _plain(matrix: Matrix) -> Factor:
    return Factor(matrix.shape, matrix.ones, matrix.free, matrix.is_graph)


def _check_twins(factor: Matrix, core: Core) -> None:
    if core.matrix is not factor:
        twins = {"rows": core.row_twins.lists(), "cols": core.col_twins.lists()}
        merged, *_ = merged_factor(_plain(factor), twins, Report(thorough=True))
        require(merged.same_as(_plain(core.matrix)), "the merged lines make another matrix")


def _check(factors: Factors, cores: Sequence[Core], solution: Solution, problem: Problem) -> None:
    lines, weights, cap = solution.bicliques, solution.weights, factors[0].line_costs.cap
    if isinstance(lines, Chains):
        require(lines.are_sound(), "the layers make no chains")
        require(all(weight.numerator > 0 for weight in weights), "a weight is not positive")
        growing = lines.sides[lines.firsts < np.arange(len(lines))]
        require(cap is None or (growing == cap.side).all(), "layers repeat a capped line")
        weights, lines = lines.layer_weights(weights), lines.layers
    if any(core.matrix is not factor for core, factor in zip(cores, factors)):
        lines = lifted_product(cores, lines)
    weighted: list[Weighted] = [(*own, weight) for own, weight in zip(lines, weights)]
    plain, report = list(map(_plain, factors)), Report(thorough=True)
    if (averaging := _averaging(cores, solution)) is None:
        check_listed(plain, weighted, problem.cover, report)
    else:
        check_averaged(plain, weighted, problem.cover, averaging)
    if cap is not None:
        check_cap(weighted, *cap, report)
