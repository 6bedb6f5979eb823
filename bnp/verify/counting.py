"""Bounds from counting: lines that must each lie in a different set of the bicliques."""

import itertools
import math

import numpy as np

from bnp.verify.basics import FREE, Factor, Report, Witness, positions, require
from bnp.verify.limits import SMALL_CHECK, SORTED_CELL

ANTICHAIN = {"side": ("rows", "cols"), "lines": [int]}
CLIQUE = {"vertices": [int]}


def check_antichain(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    """Each line has a one where each other has a zero, so no set of bicliques holds another."""
    (factor,) = factors
    if witness["side"] == "cols":
        report.spend(3 * SORTED_CELL * len(factor.cells), "the antichain")
        factor = factor.transposed()
    lines = positions(witness["lines"], factor.height, "the lines of the antichain")
    places, cols, numbers = factor.cells_in(lines, report)
    used, cols = np.unique(cols, return_inverse=True)
    report.reserve(3 * len(lines) * len(used), "the antichain")
    report.spend(len(lines) * (SMALL_CHECK // 10 + 2 * len(cols) + len(used)), "the antichain")
    is_one = np.zeros((len(lines), len(used)), bool)
    is_one[places, cols] = numbers != FREE
    is_zero = np.ones((len(used), len(lines)), bool)
    is_zero[cols, places] = False
    for ones in is_one:
        beyond = is_zero[ones].any(axis=0)
        require(beyond.sum() == len(lines) - 1, "two lines of the antichain are comparable")
    report.verified.append("an antichain, by Sperner's theorem")
    return next(k for k in itertools.count() if math.comb(k, k // 2) >= len(lines))


def check_clique(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    """Any two of its vertices differ in whether they are among the rows of some biclique."""
    vertices = witness["vertices"]
    inner = factors[0].between(vertices, vertices, report)
    size = len(vertices)
    require(len(inner.ones) == size * (size - 1), "two vertices of the clique have no edge")
    report.verified.append("a clique")
    return max(size - 1, 0).bit_length()
