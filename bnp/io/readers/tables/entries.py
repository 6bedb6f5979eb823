"""Named pairs, from any kind of list, as a matrix or a graph."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import chain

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

_UNCLOSED = re.compile(r"\[[^])]*|\{[^}]*|'[^']+")
_AROUND_NAME = re.compile(r"(?i)^(\((?!.*\))|(vertex|node) (?=\d))|(?<=\w)[),;.]+$")
_SAMPLE = 10_000  # names among which odd ones are looked for


@dataclass(frozen=True)
class Entries:
    """An entry with an empty col only names its row. A denied one names its row and its col."""

    rows: Field
    cols: Field
    lines: Array  # where each stands in the input
    values: Array | None = None  # None if all are ones
    denied: frozenset[int] = frozenset()  # some of the lines

    def matrix(self, reading: Reading) -> Matrix:
        rows, cols, has_col = self.rows.as_side(reading.notes), self.cols, ~self.cols.among("")
        if "" in cols.names:
            cols = cols.taken(has_col)
            if empty := len(rows.names) - len(np.unique(rows.codes[has_col])):
                reading.notes.remark(f"{counted(empty, 'row')} without any col")
        cols = cols.as_side(reading.notes)
        _doubt_items(cols.names, reading)
        cells = np.stack([rows.codes[has_col], cols.codes], axis=1)
        return self._of_cells(rows.names, cols.names, cells, has_col, reading)

    def adjacency(self, reading: Reading, is_directed: bool) -> Matrix:
        """The square matrix with every name on both sides."""
        names, edges, entries = self._edges(reading)
        if not is_directed:
            edges, entries = np.r_[edges, edges[:, ::-1]], np.tile(entries, 2)
        return self._of_cells(names, names, edges, entries, reading)

    def graph(self, reading: Reading, vertices: int | None = None) -> Matrix:
        """`vertices` is their number, if the input gives it: some may have no edge."""
        names, edges, entries = self._edges(reading)
        _doubt_items(names, reading)
        lines = self.lines[entries]
        is_edge = ~np.isin(lines, list(self.denied))
        if self.values is not None:
            if (number := first_of(lines[np.isnan(self.values[entries])])) is not None:
                raise InputError(f"line {number}: the edge's weight is missing")
            is_edge &= graphs.unweighted(self.values[entries], reading)
        edges, lines = edges[is_edge], lines[is_edge]
        if vertices and vertices > len(names) and all(map(str.isdecimal, names)):
            first = min(int(names[0]), 1)
            if int(names[-1]) < first + vertices:
                graphs.check_vertices(vertices)
                edges = (np.array(list(map(int, names))) - first)[edges]
                names = list(map(str, range(first, first + vertices)))
        return graphs.of_edges(len(names), edges, names, lambda at: f"line {lines[at]}", reading)

    def _edges(self, reading: Reading) -> tuple[list[str], Array, Array]:
        """The names, the edges, and the entry of each edge."""
        has_col, tails = ~self.cols.among(""), np.arange(len(self.lines))
        in_turn = np.c_[tails, tails + len(tails) * has_col].ravel()
        ends = Field.chained([self.rows, self.cols]).taken(in_turn).as_side(reading.notes)
        return ends.names, ends.codes.reshape(-1, 2)[has_col], tails[has_col]

    def _of_cells(
        self, rows: list[str], cols: list[str], cells: Array, entries: Array, reading: Reading
    ) -> Matrix:
        """`entries` selects the entry of each cell."""
        checked_shape(shape := (len(rows), len(cols)))
        if self.denied:
            entries, keys = np.arange(len(self.lines))[entries], cells @ [len(cols), 1]
            is_kept = ~np.isin(self.lines[entries], list(self.denied))
            if number := first_of(self.lines[entries][~is_kept & np.isin(keys, keys[is_kept])]):
                reading.notes.doubt(f"line {number} denies a pair that another allows; it is a one")
            cells, entries = cells[is_kept], entries[is_kept]
        if self.values is None:
            limits.check_ones(len(cells))
            return labelled(Matrix.of_cells(shape, cells), rows, cols)
        values, lines = self.values[entries], self.lines[entries]
        matrix = of_entries(shape, cells, values, reading, lambda at: f"line {lines[at]}")
        return labelled(matrix, rows, cols)


def split_lists(field: Field, reading: Reading) -> tuple[Array, Field]:
    """For each item of each cell, the place of the cell and the item. An empty list has ""."""
    separator = separator_of(field.names)
    lists = [items_of(cell, separator) or [""] for cell in field.names]
    if separator and separator != "," or reading.fields and separator:
        reading.notes.remark(f"the lists are split at {quoted(separator)}")
    items, starts = Field.of(chain.from_iterable(lists)), offsets(list(map(len, lists)))
    limits.check_ones(int(np.diff(starts)[field.codes].sum()))
    places, owners = spans(starts, field.codes)
    return owners, replace(items, codes=items.codes[places])


def _doubt_items(names: list[str], reading: Reading) -> None:
    """Some names are more likely the want of an item, or a piece of a list."""
    kept = [name for name in names[:_SAMPLE] if name not in reading.ignore]
    if nothing := list(filter(NOTHING.fullmatch, kept)):
        advice = f"if it means none, say {ignoring(nothing)}"
        reading.notes.doubt(f"{quoted(nothing[0])} is read as a name; {advice}")
    bare = {name: _AROUND_NAME.sub("", name) for name in kept}
    if shared := [key for key, count in Counter(bare.values()).items() if count > 1]:
        one, other, *_ = (quoted(name) for name in bare if bare[name] == shared[0])
        reading.notes.doubt(f"{one} and {other} are read as two names; if they are one, edit them")
    if piece := next(filter(_UNCLOSED.fullmatch, kept), None):
        advice = "if it begins a list, save the table as CSV"
        reading.notes.doubt(f"{quoted(piece)} is read as a name; {advice}")
