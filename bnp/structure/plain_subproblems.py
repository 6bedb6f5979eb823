"""The subproblems of one matrix without symmetry: its maximal bicliques, by the million."""

import numpy as np

from bnp.model.exceptions import TooLarge
from bnp.model.matrix import Lines
from bnp.structure.listing import Listed
from bnp_runtime.arrays import Array, offsets
from bnp_runtime.jit import kernel
from bnp_runtime.memory import fits
from pricers.subproblems import Choice, PricingProblems

TOO_MANY_SUBPROBLEMS = (
    "the LP: the maximal bicliques that its pricer searches do not fit into memory"
)


@kernel
def _fill(listed: Listed, orbits: Array, cells: Array) -> None:
    at = 0
    for number in range(len(listed.row_start) - 1):
        rows = listed.rows[listed.row_start[number] : listed.row_start[number + 1]]
        cols = listed.cols[listed.col_start[number] : listed.col_start[number + 1]]
        down, across = (len(cols), 1) if len(rows) <= len(cols) else (1, len(rows))
        for i in range(len(rows)):
            for j in range(len(cols)):
                cells[at + i * down + j * across] = orbits[rows[i], cols[j]]
        at += len(rows) * len(cols)


class PlainSubproblems:
    """Like `SubproblemSet`. `orbits` has the orbit of each cell."""

    def __init__(self, listed: Listed, orbits: Array) -> None:
        self._listed = listed
        heights, widths = np.diff(listed.row_start), np.diff(listed.col_start)
        if not fits(np.dtype(np.int32).itemsize * int(heights @ widths)):
            raise TooLarge(TOO_MANY_SUBPROBLEMS)
        cells = np.empty(heights @ widths, np.int32)
        _fill(listed, orbits, cells)
        starts = offsets(np.minimum(heights, widths)), offsets(np.maximum(heights, widths))
        sizes = np.ones(starts[1][-1], np.int64)
        self.subproblems = PricingProblems(
            cells, sizes[: starts[0][-1]], sizes, offsets(heights * widths), *starts
        )

    def lines(self, choice: Choice) -> Lines:
        rows, cols = self._listed.lines(choice.subproblem)
        masks = (choice.rows, choice.cols) if len(rows) <= len(cols) else (choice.cols, choice.rows)
        return Lines(np.sort(rows[masks[0]]), np.sort(cols[masks[1]]))

    def locate(self, lines: Lines, number: int) -> Array | None:
        own = self._listed.lines(number)
        masks = list(map(np.isin, own, lines))
        is_inside = all(mask.sum() == len(side) for mask, side in zip(masks, lines))
        return masks[len(own.rows) > len(own.cols)] if is_inside else None
