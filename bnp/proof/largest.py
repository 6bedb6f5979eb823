"""The largest bicliques of an answer, which the terminal and the pictures show by name."""

import heapq
from typing import NamedTuple

import numpy as np

from bnp.model.answer import Answer, names_of
from bnp.model.exceptions import printable, shortened
from bnp.model.instance import Factors
from bnp.model.matrix import Lines, Matrix
from bnp.proof.encoding import lines_of
from bnp_runtime.arrays import Array

MOST_SHOWN = 12  # that fit a screen, and that colours can tell apart


class Shown(NamedTuple):
    position: int  # in the answer
    lines: Lines
    ones: int | None  # that it holds; None for a product with free cells, which is not at hand
    name: str  # fit to print

    @property
    def size(self) -> str:
        return f"{len(self.lines.rows)} x {len(self.lines.cols)}"


def largest(answer: Answer, factors: Factors, count: int = MOST_SHOWN) -> list[Shown]:
    """By their cells times their weight, the largest first."""

    def cells(position: int) -> float:
        biclique = answer.bicliques[position]
        weight = biclique.weight.numerator / biclique.weight.denominator  # `float` is slow
        return weight * len(biclique.rows) * len(biclique.cols)

    positions = heapq.nlargest(count, range(len(answer.bicliques)), key=cells)
    chosen = lines_of(answer.bicliques[position] for position in positions)
    names = names_of(answer.bicliques)
    return [
        Shown(at, lines, _ones_in(lines, factors), shortened(printable(names[at])))
        for at, lines in zip(positions, chosen)
    ]


def _ones_in(lines: Lines, factors: Factors) -> int | None:
    if len(factors) == 1:
        return int(holds(lines, factors[0]).sum())
    return None if any(len(f.free) for f in factors) else len(lines.rows) * len(lines.cols)


def holds(lines: Lines, matrix: Matrix) -> Array:
    """For each one of the matrix, whether it is in the biclique."""
    rows, cols = matrix.ones.T
    return np.isin(rows, lines.rows) & np.isin(cols, lines.cols)


def share(ones: int, total: int) -> str:
    """It rounds neither to 0% nor to 100%, unless that is exact."""
    percent = 100 * ones / max(total, 1)
    if 0 < percent < 0.1 or 99.9 < percent < 100:
        return "<0.1%" if percent < 1 else ">99.9%"
    return f"{percent:.1f}%"
