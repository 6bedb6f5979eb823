"""The subproblems of an instance: one maximal biclique per orbit, as a matrix of orbit numbers.

The maximal bicliques of a product are the products of its factors', so its subproblems are the
multisets of each factor's. Lines with equal orbit numbers are all in or all out of some heaviest
submatrix; they are merged after each Kronecker step.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bnp.model.exceptions import TooLarge
from bnp.model.matrix import Lines
from bnp.structure.listing import list_maximal
from bnp.structure.maximal import maximal_orbits, row_neighbourhoods
from bnp.structure.orbits import Orbits, Step
from bnp.structure.plain_subproblems import TOO_MANY_SUBPROBLEMS, PlainSubproblems
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.memory import room_for
from pricers.subproblems import Choice, PricingProblem, pack

MAX_SUBPROBLEMS = 200_000  # beyond this, searching the matrix itself is faster than pricing a list
MAX_PLAIN_SUBPROBLEMS = 4 * 10**6  # the same where they are built by a kernel
_MAX_MULTISETS = 10**6  # the subproblems of a product
_DRAFT_DTIME, _CELL_DTIME = 10**5, 20
_MAX_CELLS = room_for(8)  # of all subproblems together; each is held twice while they are packed


class _SubproblemSide(NamedTuple):
    members: Array  # positions in the product
    line_of: Array  # for each member, the line of the subproblem that it was merged into


class _Draft(NamedTuple):
    cells: Array
    rows: _SubproblemSide
    cols: _SubproblemSide


def _merged(cells: Array, side: _SubproblemSide) -> tuple[Array, _SubproblemSide]:
    seen: dict[bytes, int] = {}
    numbers = np.array([seen.setdefault(line.tobytes(), len(seen)) for line in cells])
    if len(seen) < len(cells):
        cells = cells[np.unique(numbers, return_index=True)[1]]
    return cells, _SubproblemSide(side.members, numbers[side.line_of])


def _extended(draft: _Draft | None, step: Step, lines: Lines, merge: bool) -> _Draft:
    def side(old: _SubproblemSide | None, new: Array, stride: int) -> _SubproblemSide:
        if old is None:
            return _SubproblemSide(new * stride, np.arange(len(new)))
        line_of = np.add.outer(old.line_of * len(new), np.arange(len(new)))
        return _SubproblemSide(np.add.outer(old.members, new * stride).ravel(), line_of.ravel())

    types = step.types[lines.rows[:, None], lines.cols]
    if draft is None:
        cells = step.table[0][types]
    elif draft.cells.size * types.size > _MAX_CELLS:
        raise TooLarge(TOO_MANY_SUBPROBLEMS)
    else:
        cells = step.table[draft.cells[:, None, :, None], types[:, None, :]]
        cells = cells.reshape(len(draft.cells) * len(types), -1)
    rows = side(draft.rows if draft else None, lines.rows, step.row_stride)
    cols = side(draft.cols if draft else None, lines.cols, step.col_stride)
    if merge:
        cells, rows = _merged(cells, rows)
        cells, cols = _merged(np.ascontiguousarray(cells.T), cols)
        cells = cells.T
    return _Draft(cells, rows, cols)


class SubproblemSet:
    """The packed subproblems, and the way back from a choice in one to a biclique of the
    product."""

    def __init__(
        self, orbits: Orbits, deadline: Deadline, most: int, spend: Callable[[int], None]
    ) -> None:
        self._orbits, self._deadline = orbits, deadline
        self._merge = not orbits.symmetry.is_trivial
        self._sources: dict[int, list[Lines]] = {}
        self._follows_equal = {p for equal in orbits.symmetry.equal for p in equal[1:]}
        count, all_maximal = 1, True
        for positions in orbits.symmetry.equal:
            factor, group = orbits.factors[positions[0]], orbits.symmetry.groups[positions[0]]
            source = maximal_orbits(factor, group, most, deadline, spend)
            if source is None:
                source, all_maximal = row_neighbourhoods(factor, group), False
            self._sources.update(dict.fromkeys(positions, source))
            count *= math.comb(len(source) + len(positions) - 1, len(positions))
        if count > _MAX_MULTISETS:
            raise TooLarge(TOO_MANY_SUBPROBLEMS)
        # The transpose of a tall maximal biclique is a wide one, whose orbit is there as well.
        self._wide_only = orbits.symmetry.transposes and all_maximal

        self._sides: list[tuple[_SubproblemSide, _SubproblemSide, bool]] = []
        subproblems, cells = [], 0
        for draft in self._drafts(None, 0, 0):
            cells += draft.cells.size
            spend(_DRAFT_DTIME + _CELL_DTIME * draft.cells.size)
            if cells > _MAX_CELLS:
                raise TooLarge(TOO_MANY_SUBPROBLEMS)
            flipped = draft.cells.shape[0] > draft.cells.shape[1]
            rows, cols = (draft.cols, draft.rows) if flipped else (draft.rows, draft.cols)
            self._sides.append((rows, cols, flipped))
            sizes = np.bincount(rows.line_of), np.bincount(cols.line_of)
            subproblems.append(PricingProblem(draft.cells.T if flipped else draft.cells, *sizes))
        self.subproblems = pack(subproblems)

    def __len__(self) -> int:
        return len(self._sides)

    def lines(self, choice: Choice) -> Lines:
        rows, cols, flipped = self._sides[choice.subproblem]
        first = np.sort(rows.members[choice.rows[rows.line_of]])
        second = np.sort(cols.members[choice.cols[cols.line_of]])
        return Lines(second, first) if flipped else Lines(first, second)

    def locate(self, lines: Lines, number: int) -> Array | None:
        """The rows of a subproblem that a biclique meets, if it lies inside the subproblem."""
        rows, cols, flipped = self._sides[number]
        first, second = reversed(lines) if flipped else lines
        if first[-1] not in rows.members or second[-1] not in cols.members:
            return None  # most subproblems fail this, which is far quicker than the whole test
        met = np.isin(rows.members, first)
        if met.sum() < len(first) or not np.isin(second, cols.members).all():
            return None
        return np.bincount(rows.line_of, met) > 0

    def _drafts(self, draft: _Draft | None, depth: int, previous: int) -> Iterator[_Draft]:
        step = self._orbits.steps[depth]
        source = self._sources[step.position]
        is_last = depth + 1 == len(self._orbits.steps)
        height, width = (len(draft.rows.members), len(draft.cols.members)) if draft else (1, 1)
        for index in range(previous if step.position in self._follows_equal else 0, len(source)):
            self._deadline.check()
            lines = source[index]
            if is_last and self._wide_only and height * len(lines.rows) > width * len(lines.cols):
                continue
            longer = _extended(draft, step, lines, self._merge)
            if longer.cells.max(initial=-1) >= 0:
                yield from [longer] if is_last else self._drafts(longer, depth + 1, index)


def subproblems_of(
    orbits: Orbits,
    deadline: Deadline,
    threads: int = 1,
    spend: Callable[[int], None] = lambda dtime: None,
) -> SubproblemSet | PlainSubproblems:
    """If the maximal bicliques are too many, the subproblems are submatrices with zeros."""
    if len(orbits.factors) > 1 or not orbits.symmetry.is_trivial:
        return SubproblemSet(orbits, deadline, MAX_SUBPROBLEMS, spend)
    listed = list_maximal(orbits.factors[0], MAX_PLAIN_SUBPROBLEMS, deadline, threads)
    with suppress(TooLarge):
        if listed is not None:
            return PlainSubproblems(listed, orbits.steps[0].types)
    return SubproblemSet(orbits, deadline, 0, spend)
