"""From a solution of the merged factors to checked bicliques of the user's matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bnp.instance import Factors
from bnp.matrix import Lines
from bnp.options import Problem
from bnp.proof.encoding import encode_symmetry
from bnp.proof.solution import Solution, Upper, expanded
from bnp.result import Biclique
from bnp.structure.twins import Core
from bnp.verify.basics import Factor, Report, require
from bnp.verify.upper import check_averaged, check_listed
from pricers.arrays import Array, joined, offsets

MOST_EXPANDED = 10_000  # up to this many bicliques, orbits are written out
_MOST_RECHECKED_CELLS = 2 * 10**7  # about a second


class _Side:
    """Maps the rows, or the cols, of the merged product to all that they stand for."""

    def __init__(self, twins: Sequence[list[Array]], sizes: Sequence[int]) -> None:
        self._factors = [(joined(t), offsets(list(map(len, t))), n) for t, n in zip(twins, sizes)]
        self._is_plain = all(len(t) == size for t, size in zip(twins, sizes))

    def lifted(self, lines: Array) -> Array:
        if self._is_plain:
            return np.sort(lines)
        lifted, stride = np.zeros_like(lines), 1
        for members, starts, size in reversed(self._factors):
            lines, digits = np.divmod(lines, len(starts) - 1)
            counts = starts[digits + 1] - starts[digits]
            places = np.repeat(starts[digits + 1] - counts.cumsum(), counts)
            lines, lifted = np.repeat(lines, counts), np.repeat(lifted, counts)
            lifted += members[places + np.arange(len(places))] * stride
            stride *= size
        return np.sort(lifted)


def lifted_and_checked(
    factors: Factors, cores: Sequence[Core], upper: Upper, problem: Problem
) -> tuple[tuple[Biclique, ...], dict[str, Any] | None]:
    """The bicliques, and the group if they are still averaged. The verifier does the checking."""
    rows = _Side([core.row_twins for core in cores], [factor.shape[0] for factor in factors])
    cols = _Side([core.col_twins for core in cores], [factor.shape[1] for factor in factors])
    plain = [Factor(factor.shape, factor.ones, factor.free) for factor in factors]

    def lifted(solution: Solution) -> list[Any]:
        require(solution.value == upper.value, "the weights do not add up to the upper bound")
        lines = (Lines(rows.lifted(r), cols.lifted(c)) for r, c in solution.bicliques)
        return [(*pair, weight) for pair, weight in zip(lines, solution.weights)]

    solution, averaging = upper.solution(), None
    weighted = lifted(solution)
    if solution.symmetry is None:
        check_listed(plain, weighted, problem.cover, Report(thorough=True))
    else:
        twins = [
            {"rows": [g.tolist() for g in c.row_twins], "cols": [g.tolist() for g in c.col_twins]}
            for c in cores
        ]
        averaging = {"twins": twins, "symmetry": encode_symmetry(solution.symmetry)}
        check_averaged(plain, weighted, problem.cover, averaging)
        if (solution := expanded(solution, MOST_EXPANDED)).symmetry is None:
            weighted, averaging = lifted(solution), None
            if sum(len(r) * len(c) for r, c, _ in weighted) * len(factors) <= _MOST_RECHECKED_CELLS:
                check_listed(plain, weighted, problem.cover, Report())
    bicliques = (Biclique(tuple(r.tolist()), tuple(c.tolist()), w) for r, c, w in weighted)
    return tuple(sorted(bicliques, key=lambda b: (b.rows, b.cols))), averaging
