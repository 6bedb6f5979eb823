"""Named pairs, from any kind of list, as a matrix or a graph."""

import re
from dataclasses import dataclass, replace

import numpy as np

from bnp.io.readers import graphs
from bnp.io.readers.cells import checked_shape, labelled, of_entries
from bnp.io.readers.names import Field, ignoring
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.lists import items_of, separator_of
from bnp.io.readers.tables.words import NOTHING
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array, first_of, offsets, spans

_UNCLOSED = re.compile(r"\[[^]]*|\{[^}]*|'[^']+")
_SAMPLE = 10_000  # names among which odd ones are looked for


@dataclass(frozen=True)
class Entries:
    """An entry with an empty col only names its row. A denied one names its row and its col."""

    rows: Field
    cols: Field
    lines: Array  # where each stands in the input
    values: Array | None = None  # None if all are ones
    is_denied: Array | None = None

    def matrix(self, reading: Reading) -> Matrix:
        rows, cols, has_col = self.rows.as_side(reading.notes), self.cols, self._has_col()
        if "" in cols.names:
            cols = cols.taken(has_col)
            empty = len(rows.names) - len(np.unique(rows.codes[has_col]))
            if empty:
                reading.notes.remark(f"{counted(empty, 'row')} without any col")
        cols = cols.as_side(reading.notes)
        _doubt_items(cols.names, reading)
        cells = np.stack([rows.codes[has_col], cols.codes], axis=1)
        matrix = self._of_cells((len(rows.names), len(cols.names)), cells, has_col, reading)
        return labelled(matrix, rows.names, cols.names)

    def adjacency(self, reading: Reading, is_directed: bool) -> Matrix:
        """The square matrix with every name on both sides."""
        names, edges, has_col = self._edges(reading)
        entries = np.flatnonzero(has_col)
        if not is_directed:
            edges, entries = np.r_[edges, edges[:, ::-1]], np.tile(entries, 2)
        return labelled(self._of_cells((len(names),) * 2, edges, entries, reading), names, names)

    def graph(self, reading: Reading, vertices: int | None = None) -> Matrix:
        """`vertices` is their number, if the input gives it: some may have no edge."""
        names, edges, has_col = self._edges(reading)
        _doubt_items(names, reading)
        is_edge = np.ones(len(self.lines), bool) if self.is_denied is None else ~self.is_denied
        if self.values is not None:
            if (number := first_of(self.lines[np.isnan(self.values) & has_col])) is not None:
                raise InputError(f"line {number}: the edge's weight is missing")
            is_edge &= graphs.unweighted(self.values, reading)
        edges, lines = edges[is_edge[has_col]], self.lines[is_edge & has_col]
        if vertices and vertices > len(names) and all(map(str.isdecimal, names)):
            first = min(int(names[0]), 1)
            if int(names[-1]) < first + vertices:
                graphs.check_vertices(vertices)
                edges = (np.array(list(map(int, names))) - first)[edges]
                names = list(map(str, range(first, first + vertices)))
        return graphs.of_edges(len(names), edges, names, lambda at: f"line {lines[at]}", reading)

    def _has_col(self) -> Array:
        return ~self.cols.among("")

    def _edges(self, reading: Reading) -> tuple[list[str], Array, Array]:
        has_col = self._has_col()
        ends = self.rows.joined(self.cols)
        pairs = ends.codes.reshape(-1, 2)
        codes = np.where(has_col[:, None], pairs, pairs[:, :1]).ravel()
        ends = replace(ends, codes=codes).taken(np.arange(len(codes))).as_side(reading.notes)
        return ends.names, ends.codes.reshape(-1, 2)[has_col], has_col

    def _of_cells(
        self, shape: tuple[int, int], cells: Array, entries: Array, reading: Reading
    ) -> Matrix:
        """`entries` selects the entry of each cell."""
        checked_shape(shape)
        is_kept = np.ones(len(cells), bool)
        if self.is_denied is not None:
            is_kept = ~self.is_denied[entries]
            keys = cells @ [shape[1], 1]
            if (
                number := first_of(self.lines[entries][~is_kept & np.isin(keys, keys[is_kept])])
            ) is not None:
                reading.notes.doubt(f"line {number} denies a pair that another allows; it is a one")
            cells = cells[is_kept]
        if self.values is None:
            limits.check_ones(len(cells))
            return Matrix.of_cells(shape, cells)
        values, lines = self.values[entries][is_kept], self.lines[entries][is_kept]
        rows, cols = cells.T
        return of_entries(shape, rows, cols, values, reading, lambda at: f"line {lines[at]}")


def split_lists(field: Field, reading: Reading) -> tuple[Array, Field]:
    """For each item of each cell, the place of the cell and the item. An empty list has ""."""
    separator = separator_of(field.names)
    lists = [items_of(cell, separator) or [""] for cell in field.names]
    if separator and separator != "," or reading.fields and separator:
        reading.notes.remark(f"the lists are split at {quoted(separator)}")
    items, starts = (
        Field.of([item for found in lists for item in found]),
        offsets(list(map(len, lists))),
    )
    limits.check_ones(int(np.diff(starts)[field.codes].sum()))
    places, owners = spans(starts, field.codes)
    return owners, replace(items, codes=items.codes[places])


def _doubt_items(names: list[str], reading: Reading) -> None:
    """Some names are more likely the want of an item, or a piece of a list."""
    kept = [name for name in names[:_SAMPLE] if name not in reading.ignore]
    if nothing := list(filter(NOTHING.fullmatch, kept)):
        reading.notes.doubt(
            f"{quoted(nothing[0])} is read as a name; if it means none, say {ignoring(nothing)}"
        )
    if piece := next(filter(_UNCLOSED.fullmatch, kept), None):
        reading.notes.doubt(
            f"{quoted(piece)} is read as a name; if it begins a list, save the table as CSV"
        )
