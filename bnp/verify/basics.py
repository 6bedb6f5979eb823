"""Matrices, graphs, exact numbers, and the ways in which a check can end other than well."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bnp.verify import limits
from bnp.verify.limits import SMALL_CHECK, SORTED_CELL, Budget
from bnp.verify.limits import TooCostly as TooCostly

Array = NDArray[Any]
Witness = dict[str, Any]
FREE, ZERO = -1, -2  # where other cells have numbers
CELL_BYTES = 120  # for each cell of a `Factor`, while it is built
_MANY_KEYS = 10**5
_RATIONAL = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*)?")


class Fault(Exception):
    """A claim is false, or contradicts its witness."""


class Malformed(Exception):
    """The data is not a result record."""


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise Fault(fault)


class Report:
    """What the checks of one claim found, and the budget that they draw on (see `limits`)."""

    def __init__(self, thorough: bool = False, budget: Budget | None = None) -> None:
        self.budget = budget or Budget(thorough)
        self.verified: list[str] = []
        self.unchecked: list[str] = []
        self.nesting = 0  # of the witness that is being checked

    @property
    def thorough(self) -> bool:
        return self.budget.thorough

    def afford(self, size: float, most: float, what: str) -> None:
        self.budget.cap(size, most, what)

    def spend(self, steps: float, what: str) -> None:
        self.budget.spend(steps, what)

    def reserve(self, size: float, what: str) -> None:
        self.budget.reserve(size, what)


def require_rational(text: Any) -> None:
    if not isinstance(text, str) or not _RATIONAL.fullmatch(text):
        raise Malformed(f"{ascii(text)[:40]} is not a rational number in quotes")


def rational(text: Any) -> Fraction:
    require_rational(text)
    return Fraction(text)


def common_denominator(numbers: Iterable[Fraction], report: Report) -> int:
    unit = 1
    for denominator in {number.denominator for number in numbers}:
        report.spend(product_steps(unit, denominator), "arithmetic on such long numbers")
        unit = math.lcm(unit, denominator)
        report.afford(unit.bit_length(), limits.NUMBER_BITS, "so long a common denominator")
    return unit


def product_steps(first: int, second: int) -> int:
    """What it costs to multiply or divide two integers."""
    return 100 + (1 + first.bit_length() // 16) * (1 + second.bit_length() // 16)


def integers(values: Any) -> Array:
    array = np.asarray(values)
    if array.size and array.dtype.kind != "i":
        raise Malformed("positions must be whole numbers")
    return array.astype(np.int64, copy=False)


def positions(values: Any, size: int, what: str) -> Array:
    array = integers(values)
    ordered = np.sort(array)
    require(array.ndim == 1 and (ordered[1:] > ordered[:-1]).all(), f"{what} are not distinct")
    require(not len(array) or 0 <= ordered[0] <= ordered[-1] < size, f"{what} are out of range")
    return array


def _places_in(ordered: Array, keys: Array) -> Array:
    """`numpy.searchsorted`. Very many keys are sorted first, which spares most cache misses."""
    if np.size(keys) < _MANY_KEYS:
        return np.searchsorted(ordered, keys)
    order, places = np.argsort(keys, axis=None), np.empty(keys.size, np.int64)
    places[order] = np.searchsorted(ordered, keys.ravel()[order])
    return places.reshape(keys.shape)


class Factor:
    """A matrix by its non-zero cells. A graph is its adjacency matrix: an edge has two cells."""

    def __init__(self, shape: Any, ones: Any, free: Any, is_graph: bool = False) -> None:
        self.height, self.width = self.shape = tuple(integers(shape).tolist())
        in_range = 0 <= min(self.shape) <= max(self.shape) <= limits.LINES
        require(in_range, "a factor's shape is out of range")
        self.ones, self.free = (integers(cells).reshape(-1, 2) for cells in (ones, free))
        self.cells = np.concatenate([self.ones, self.free])
        require(((self.cells >= 0) & (self.cells < self.shape)).all(), "a cell is out of range")
        keys = self.cells @ [self.width, 1]
        order = np.argsort(keys, kind="stable")
        self._keys = np.append(keys[order], self.height * self.width)
        self._numbers = np.append(np.where(order < len(self.ones), order, FREE), ZERO)
        require(np.diff(self._keys).all(), "a factor lists a cell twice")
        self.is_graph = is_graph
        if is_graph:
            self._require_graph()

    def _require_graph(self) -> None:
        require(self.height == self.width, "the graph's matrix is not square")
        require((self.cells[:, 0] != self.cells[:, 1]).all(), "the graph has a loop")
        ones_agree = (self.numbers(self.ones[:, 1], self.ones[:, 0]) >= 0).all()
        free_agree = (self.numbers(self.free[:, 1], self.free[:, 0]) == FREE).all()
        require(ones_agree and free_agree, "the graph's matrix is not symmetric")

    @cached_property
    def demands(self) -> Array:
        """What bicliques must meet: every one, or of each edge the cell above the diagonal."""
        return self.ones[self.ones[:, 0] < self.ones[:, 1]] if self.is_graph else self.ones

    def plain(self) -> "Factor":
        """The same cells as a matrix: of a graph, its adjacency matrix."""
        return Factor(self.shape, self.ones, self.free) if self.is_graph else self

    def transposed(self) -> "Factor":
        return Factor(self.shape[::-1], self.ones[:, ::-1], self.free[:, ::-1], self.is_graph)

    def same_as(self, other: "Factor") -> bool:
        same_cells = np.array_equal(self.ones, other.ones) and np.array_equal(self.free, other.free)
        return self.shape == other.shape and same_cells

    def numbers(self, rows: Array, cols: Array) -> Array:
        """For each cell its place in `ones`, or FREE or ZERO. The arguments broadcast."""
        keys = rows * self.width + cols
        is_worth_a_table = self.height * self.width <= 4 * max(len(self.cells), np.size(keys))
        if is_worth_a_table:
            return self._table[keys]
        places = _places_in(self._keys, keys)
        return np.where(self._keys[places] == keys, self._numbers[places], ZERO)

    @cached_property
    def _table(self) -> Array:
        table = np.full(self.height * self.width + 1, ZERO)
        table[self._keys] = self._numbers
        return table

    def dense(self, report: Report) -> Array:
        """`numbers` of all cells."""
        report.reserve(24 * self.height * self.width, "so large a matrix")
        report.spend(limits.ARRAY_CELL * (self.height + 1) * (self.width + 1), "so large a matrix")
        return self._table[:-1].reshape(self.shape).copy()

    def cells_in(self, rows: Array, report: Report) -> tuple[Array, Array, Array]:
        """The non-zero cells of these rows: each one's place in `rows`, its col, its number."""
        starts = np.searchsorted(self._keys, rows * self.width)
        counts = np.searchsorted(self._keys, (rows + 1) * self.width) - starts
        report.reserve(CELL_BYTES * int(counts.sum()), "so large a submatrix")
        report.spend(SMALL_CHECK + 3 * SORTED_CELL * int(counts.sum()), "so large a submatrix")
        owners = np.repeat(np.arange(len(rows)), counts)
        places = np.arange(len(owners)) + (starts + counts - counts.cumsum())[owners]
        return owners, self._keys[places] - rows[owners] * self.width, self._numbers[places]

    def submatrix(self, view: dict[str, Any], report: Report) -> "Factor":
        """The lines in `view`; of a graph, an induced subgraph.

        If the view lists ones (of a graph, edges), the others become free.
        """
        is_induced = not self.is_graph or view["rows"] == view["cols"]
        require(is_induced, "the rows and the cols of a subgraph differ")
        inner = self.between(view["rows"], view["cols"], report)
        if "ones" not in view:
            return Factor(inner.shape, inner.ones, inner.free, True) if self.is_graph else inner
        listed = integers(view["ones"]).reshape(-1, 2)
        if self.is_graph:
            listed = np.concatenate([listed, listed[:, ::-1]])
        numbers = inner.ones_at(listed, "a part lists a cell that is not a one")
        is_kept = np.zeros(len(inner.cells), bool)
        is_kept[numbers] = True
        require(is_kept.sum() == len(listed), "a part lists a one twice")
        return Factor(inner.shape, inner.cells[is_kept], inner.cells[~is_kept], self.is_graph)

    def between(self, rows: Any, cols: Any, report: Report) -> "Factor":
        """The matrix of these rows and cols, with its ones row by row."""
        rows = positions(rows, self.height, "the rows of a submatrix")
        cols = positions(cols, self.width, "the cols of a submatrix")
        new_rows, old_cols, numbers = self.cells_in(rows, report)
        order = np.argsort(cols)
        places = np.searchsorted(cols[order], old_cols)
        inside = np.append(cols[order], -1)[places] == old_cols
        cells = np.stack([new_rows[inside], order[places[inside]]], axis=1)
        by_row = np.argsort(cells @ [len(cols), 1], kind="stable")
        cells, is_one = cells[by_row], numbers[inside][by_row] >= 0
        return Factor((len(rows), len(cols)), cells[is_one], cells[~is_one])

    def ones_at(self, cells: Array, fault: str) -> Array:
        """The places in `ones` of these (row, col) pairs, which must all be ones."""
        require(((cells >= 0) & (cells < self.shape)).all(), fault)
        numbers = self.numbers(cells[:, 0], cells[:, 1])
        require((numbers >= 0).all(), fault)
        return numbers


def shape_of(factors: list[Factor]) -> tuple[int, int]:
    return math.prod(f.height for f in factors), math.prod(f.width for f in factors)


def coordinates(factors: list[Factor], rows: Array, cols: Array) -> list[tuple[Array, Array]]:
    """Rows and cols of the product, as rows and cols of each factor."""
    pairs = []
    for factor in reversed(factors):
        pairs.append((rows % factor.height, cols % factor.width))
        rows, cols = rows // factor.height, cols // factor.width
    return pairs[::-1]


def multiplied_out(factors: list[Factor], report: Report) -> Factor:
    """The product as one matrix. Its ones are in the order of the factors' ones."""
    count = math.prod(max(len(factor.cells), 1) for factor in factors)
    report.reserve(count * (CELL_BYTES + 16 * len(factors)), "multiplying the product out")
    report.spend(count * SORTED_CELL * (2 + len(factors)), "multiplying the product out")
    cells = np.zeros((1, 2), np.int64)
    for factor in factors:
        cells = (cells[:, None] * factor.shape + factor.cells).reshape(-1, 2)
    pairs = coordinates(factors, *cells.T)
    is_one = np.all([factor.numbers(*pair) >= 0 for factor, pair in zip(factors, pairs)], axis=0)
    return Factor(shape_of(factors), cells[is_one], cells[~is_one], factors[0].is_graph)
