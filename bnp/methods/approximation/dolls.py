"""The least error by exhaustive search over each line's code: the set of bicliques that hold it.

Once the cols have codes, each row takes its best code alone. The search solves one col, then two,
and so on (Russian dolls). A node is bounded by the least error in the cols that it has decided,
plus the known optimum of the others. If the cols are the longer side, the rows play their part.

Where the whole is too hard, the optima of disjoint groups of lines add up to a lower bound.
"""

import copy
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bnp.methods.approximation.table import WeightedTable
from bnp.model.matrix import ONE, ZERO, Lines
from bnp_runtime.arrays import Array
from bnp_runtime.jit import inlined, int64, kernel

MAX_ERROR = 2**30  # in units, so that sums fit 32 bits
_PADDING = 64  # partners without costs fill the last vector instructions
_SLICE = 10**7


class _CodeStack(NamedTuple):
    """Depth d decides the d-th line. A *partner* is a line of the other side."""

    errors: Array  # [depth, a partner's code, partner]: its error in the lines decided so far
    bounds: Array  # [depth, code]: the bound with that code; MOST_ERROR once it has been tried
    ties: Array  # [depth]: bit b says that bicliques b and b + 1 are equal so far
    codes: Array  # [depth]
    least: Array  # [2, code, partner]: its least error if a line of that code misses, or meets, it


class _Doll(NamedTuple):
    missed: Array  # [line, partner]: the cost of the cell if it is not covered
    covered: Array  # and if it is
    rest: Array  # [depth]: the optimum of the lines after that one
    best: Array  # the codes of the best solution so far


@inlined
def _copy(target: Array, source: Array) -> None:
    for partner in range(len(target)):
        target[partner] = source[partner]


@inlined
def _lower(target: Array, source: Array) -> None:
    for partner in range(len(target)):
        target[partner] = min(target[partner], source[partner])


@inlined
def _add(target: Array, first: Array, second: Array) -> None:
    for partner in range(len(target)):
        target[partner] = first[partner] + second[partner]


@inlined
def _raise(target: Array, costs: Array) -> None:
    for partner in range(len(target)):
        target[partner] += costs[partner]


@inlined
def _sum_of_least(first: Array, second: Array) -> int:
    total = np.int32(0)
    for partner in range(len(first)):
        total = np.int32(total + min(first[partner], second[partner]))
    return int64(total)


@inlined
def _expand(doll: _Doll, stack: _CodeStack, depth: int) -> None:
    """Fills `bounds` for all codes of the next line at once."""
    errors, apart, joined = stack.errors[depth], stack.least[0], stack.least[1]
    codes = len(errors)
    for code in range(codes):  # apart[c]: a partner takes a subset of c, and not the line
        _add(apart[code], errors[code], doll.missed[depth])
        bits = code
        while bits:
            _lower(apart[code], apart[code ^ bits & -bits])
            bits &= bits - 1
    for code in range(1, codes):  # joined[c]: it takes a code that meets c, and so the line
        low = code & -code
        if code == low:
            _copy(joined[code], errors[code])
            for other in range(code + 1, codes):
                if other & code:
                    _lower(joined[code], errors[other])
            _raise(joined[code], doll.covered[depth])
        else:
            _copy(joined[code], joined[low])
            _lower(joined[code], joined[code ^ low])
    for code in range(codes):
        stack.bounds[depth, code] = MAX_ERROR
        if not stack.ties[depth] & ~code & code >> 1:  # of equal bicliques, the first go first
            without = apart[codes - 1 - code]
            error = _sum_of_least(without, joined[code] if code else without)
            stack.bounds[depth, code] = error + doll.rest[depth]


@kernel
def _search(
    doll: _Doll, stack: _CodeStack, depth: int, error: int, nodes: int
) -> tuple[int, int, int]:
    """Goes on from `depth`, which is not yet expanded, for so many nodes.

    Returns the new depth, which is -1 at the end, the best error, and the nodes visited.
    """
    errors, bounds, last = stack.errors, stack.bounds, len(doll.rest) - 1
    for visited in range(nodes):
        _expand(doll, stack, depth)
        while True:
            code = 0
            for other in range(bounds.shape[1]):
                if bounds[depth, other] < bounds[depth, code]:
                    code = other
            stack.codes[depth] = code
            if bounds[depth, code] >= error:
                depth -= 1
                if depth < 0:
                    return depth, error, visited + 1
            elif depth < last:
                break
            else:
                error = bounds[depth, code]
                for line in range(last + 1):
                    doll.best[line] = stack.codes[line]
        bounds[depth, code] = MAX_ERROR
        stack.ties[depth + 1] = stack.ties[depth] & ~(code ^ code >> 1)
        for own in range(errors.shape[1]):
            costs = doll.covered if own & code else doll.missed
            _add(errors[depth + 1, own], errors[depth, own], costs[depth])
        depth += 1
    return depth, error, nodes


@dataclass
class SolvedGroup:
    """Lines in the order in which they joined, with the optimum after each, and its codes."""

    lines: list[int] = field(default_factory=list)
    optima: list[int] = field(default_factory=list)
    codes: list[int] = field(default_factory=list)

    @property
    def optimum(self) -> int:
        return self.optima[-1] if self.optima else 0


def memory_of(table: WeightedTable) -> int:
    short, long = sorted(table.matrix.shape)
    return 4 * (short + 3) * (long + _PADDING) << table.rank


class Dolls:
    def __init__(self, table: WeightedTable) -> None:
        self.is_by_rows = table.matrix.shape[0] < table.matrix.shape[1]
        self._rank = table.rank
        sizes = np.outer(*table.weights)
        costs = np.array([sizes * (table.cells == k) * c for k, c in zip((ONE, ZERO), table.costs)])
        costs = costs if self.is_by_rows else costs.transpose(0, 2, 1)
        is_small = costs.sum(axis=(0, 1)).max() < 2**15  # then twice as many fit an instruction
        self._partners = costs.shape[2]
        padded = np.pad(costs, ((0, 0), (0, 0), (0, -self._partners % _PADDING)))
        self._missed, self._covered = np.ascontiguousarray(
            padded, np.int16 if is_small else np.int32
        )

    def order(self, bicliques: Sequence[Lines]) -> list[int]:
        """The lines, those first that have few ones and few errors under a good solution.

        The others join last and so are decided first, where they tell most.
        """
        is_covered = np.zeros(self._missed.shape, bool)
        for lines in bicliques:
            is_covered[np.ix_(*(lines if self.is_by_rows else lines[::-1]))] = True
        errors = np.where(is_covered, self._covered, self._missed).sum(axis=1)
        return np.argsort(self._missed.sum(axis=1) + 2 * errors, kind="stable").tolist()

    def extend(self, group: SolvedGroup, line: int) -> Generator[int, None, None]:
        """Adds a line to the group, once the new optimum is proved. Yields its dtime."""
        lines, codes, partners = [line, *group.lines[::-1]], 1 << self._rank, self._missed.shape[1]
        best = np.array([0, *group.codes[::-1]])
        error, best[0] = self._with_best_code(group, line)
        rest = np.array([*group.optima[::-1], 0])
        doll = _Doll(self._missed[lines], self._covered[lines], rest, best)
        stack = _CodeStack(
            np.zeros((len(lines), codes, partners), self._missed.dtype),
            np.zeros((len(lines), codes), np.int32),
            np.full(len(lines), codes // 2 - 1),
            np.zeros(len(lines), np.int64),
            np.zeros((2, codes, partners), self._missed.dtype),
        )
        node_dtime = codes * (self._rank + 4) * (partners * self._missed.itemsize + 256) // 64
        yield 10**5 + 2 * stack.errors.size
        depth = 0
        while depth >= 0 and error > group.optimum:
            depth, error, nodes = _search(doll, stack, depth, error, _SLICE // node_dtime + 1)
            yield nodes * node_dtime
        group.lines.append(line)
        group.optima.append(int(error))
        group.codes = best[::-1].tolist()

    def bicliques(self, group: SolvedGroup) -> list[Lines]:
        """Of the group's optimum."""
        partner_codes = self._errors(group).argmin(axis=0)[: self._partners]
        codes = np.array(group.codes)
        lines, bits = np.array(group.lines), 1 << np.arange(self._rank)
        pairs = [(np.sort(lines[codes & b > 0]), np.flatnonzero(partner_codes & b)) for b in bits]
        return [Lines(*pair) if self.is_by_rows else Lines(*pair[::-1]) for pair in pairs]

    def _errors(self, group: SolvedGroup) -> Array:
        """Of each partner, under each of its codes."""
        meets = np.arange(1 << self._rank)[:, None] & np.array(group.codes, np.int64) > 0
        missed, covered = (
            side[group.lines].astype(float) for side in (self._missed, self._covered)
        )
        return (meets @ covered + ~meets @ missed).astype(np.int64)

    def _with_best_code(self, group: SolvedGroup, line: int) -> tuple[int, int]:
        """A first solution: the line joins the group's optimum. Returns its error, and the code."""
        errors = self._errors(group)
        partner_codes = errors.argmin(axis=0)
        meets = np.arange(1 << self._rank)[:, None] & partner_codes > 0
        added = np.where(meets, self._covered[line], self._missed[line]).sum(axis=1)
        return group.optimum + int(added.min()), int(added.argmin())


class GrowingGroup:
    """A group that takes these lines one by one."""

    def __init__(self, dolls: Dolls, lines: list[int]) -> None:
        self.lines = lines
        group = self._group = SolvedGroup()
        self._steps = (dtime for line in lines for dtime in dolls.extend(group, line))

    def advance(self, limit: int) -> Generator[int, None, SolvedGroup]:
        """Goes on for so much dtime, and returns the group as it then is."""
        for dtime in self._steps:
            yield dtime
            limit -= dtime
            if limit < 0:
                break
        return copy.deepcopy(self._group)
