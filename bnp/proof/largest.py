"""The largest bicliques of an answer, which the terminal and the pictures show by name."""

from typing import NamedTuple

import numpy as np

from bnp.model.answer import Answer, name_of
from bnp.model.exceptions import printable, shortened
from bnp.model.instance import Factors
from bnp.model.matrix import Lines, Matrix
from bnp.proof.encoding import lines_of
from bnp.proof.lifted import shapes_of, weights_of
from bnp_runtime.arrays import Array

MAX_SHOWN = 12  # that fit a screen, and that colours can tell apart


class Shown(NamedTuple):
    position: int  # in the answer
    lines: Lines
    ones: int | None  # that it holds; None for a product with free cells, which is not at hand
    name: str  # fit to print

    @property
    def size(self) -> str:
        return f"{len(self.lines.rows)} x {len(self.lines.cols)}"


def largest(answer: Answer, factors: Factors, count: int = MAX_SHOWN) -> list[Shown]:
    """By their cells times their weight, the largest first."""
    weights = [w.numerator / w.denominator for w in weights_of(answer.bicliques)]  # `float` is slow
    cells = weights * shapes_of(answer.bicliques).prod(axis=1)
    shown = []
    for position in np.argsort(-cells, kind="stable")[:count].tolist():
        biclique = answer.bicliques[position]
        (lines,), name = lines_of([biclique]), shortened(printable(name_of(biclique, position)))
        shown.append(Shown(position, lines, _ones_in(lines, factors), name))
    return shown


def _ones_in(lines: Lines, factors: Factors) -> int | None:
    if len(factors) == 1:
        return int(holds(lines, factors[0]).sum())
    return None if any(len(f.free) for f in factors) else len(lines.rows) * len(lines.cols)


def holds(lines: Lines, matrix: Matrix) -> Array:
    """For each one of the matrix, whether it is in the biclique."""
    has_row, has_col = (np.zeros(size, bool) for size in matrix.shape)
    has_row[lines.rows] = has_col[lines.cols] = True
    return has_row[matrix.ones[:, 0]] & has_col[matrix.ones[:, 1]]


def share(ones: int, total: int) -> str:
    """It rounds neither to 0% nor to 100%, unless that is exact."""
    percent = 100 * ones / max(total, 1)
    if 0 < percent < 0.1 or 99.9 < percent < 100:
        return "<0.1%" if percent < 1 else ">99.9%"
    return f"{percent:.1f}%"
