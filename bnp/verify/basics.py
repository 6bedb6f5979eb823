"""Matrices, exact numbers, and the three ways in which a check can end other than well."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FREE, ZERO = -1, -2  # where other cells have numbers


class Fault(Exception):
    """A claim is false, or contradicts its witness."""


class TooCostly(Exception):
    """A check was left out."""


class Malformed(Exception):
    """The data is not a result record."""


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise Fault(fault)


@dataclass
class Report:
    thorough: bool = False
    verified: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    def afford(self, cost: float, most: float, what: str) -> None:
        if cost > most and not self.thorough:
            raise TooCostly(f"{what} is too costly to check without --thorough")


def rational(text: Any) -> Fraction:
    if not isinstance(text, str) or not re.fullmatch(r"-?[0-9]+(/[0-9]*[1-9][0-9]*)?", text):
        raise Malformed(f"{ascii(text)[:40]} is not a rational number in quotes")
    return Fraction(text)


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


class Factor:
    def __init__(self, shape: Any, ones: Any, free: Any) -> None:
        self.height, self.width = self.shape = tuple(integers(shape).tolist())
        require(
            0 <= min(self.shape) <= max(self.shape) <= 10**7, "a factor's shape is out of range"
        )
        self.ones, self.free = (integers(cells).reshape(-1, 2) for cells in (ones, free))
        self.cells = np.concatenate([self.ones, self.free])
        require(((self.cells >= 0) & (self.cells < self.shape)).all(), "a cell is out of range")
        keys = self.cells @ [self.width, 1]
        order = np.argsort(keys, kind="stable")
        self._keys = np.append(keys[order], self.height * self.width)
        self._numbers = np.append(np.where(order < len(self.ones), order, FREE), ZERO)
        require(np.diff(self._keys).all(), "a factor lists a cell twice")

    def same_as(self, other: "Factor") -> bool:
        same_cells = np.array_equal(self.ones, other.ones) and np.array_equal(self.free, other.free)
        return self.shape == other.shape and same_cells

    def numbers(self, rows: Array, cols: Array) -> Array:
        """For each cell its place in `ones`, or FREE or ZERO. The arguments broadcast."""
        keys = rows * self.width + cols
        if self.height * self.width <= 10**6 + 4 * len(self.cells):
            return self._table[keys]
        places = np.searchsorted(self._keys, keys)
        return np.where(self._keys[places] == keys, self._numbers[places], ZERO)

    def submatrix(self, view: dict[str, Any]) -> "Factor":
        """The lines in `view`. If it lists ones, the others become free."""
        rows = positions(view["rows"], self.height, "the rows of a submatrix")
        cols = positions(view["cols"], self.width, "the cols of a submatrix")
        places = {col: place for place, col in enumerate(cols.tolist())}
        cells = [
            (i, places[col])
            for i, row in enumerate(rows.tolist())
            for col in self.cols_of[row] & places.keys()
        ]
        inside = np.array(sorted(cells), np.int64).reshape(-1, 2)
        is_one = self.numbers(rows[inside[:, 0]], cols[inside[:, 1]]) >= 0
        if "ones" in view:
            kept = set(map(tuple, view["ones"]))
            is_one &= np.array([tuple(cell) in kept for cell in inside.tolist()], bool)
            require(is_one.sum() == len(view["ones"]), "a part lists a cell that is not a one")
        return Factor((len(rows), len(cols)), inside[is_one], inside[~is_one])

    @cached_property
    def cols_of(self) -> dict[int, set[int]]:
        """The non-zero cols of each row."""
        cols: dict[int, set[int]] = defaultdict(set)
        for row, col in self.cells.tolist():
            cols[row].add(col)
        return cols

    @cached_property
    def _table(self) -> Array:
        table = np.full(self.height * self.width + 1, ZERO)
        table[self._keys] = self._numbers
        return table


def shape_of(factors: list[Factor]) -> tuple[int, int]:
    return math.prod(f.height for f in factors), math.prod(f.width for f in factors)


def coordinates(factors: list[Factor], rows: Array, cols: Array) -> list[tuple[Array, Array]]:
    """Rows and cols of the product, as rows and cols of each factor."""
    pairs = []
    for factor in reversed(factors):
        pairs.append((rows % factor.height, cols % factor.width))
        rows, cols = rows // factor.height, cols // factor.width
    return pairs[::-1]
