"""Named pairs, from any kind of list, as a matrix or a graph."""

import re
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from bnp.io.readers import graphs
from bnp.io.readers.cells import checked_shape, labelled, of_entries
from bnp.io.readers.names import Field, by_first_use, ignoring
from bnp.io.readers.notes import counted
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.lists import items_at, items_of
from bnp.io.readers.tables.words import DENYING, NOTHING, WITHDRAWN
from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array, first_of, offsets, spans

_UNCLOSED = re.compile(r"\[[^])]*|\{[^}]*|'[^']+")
_DENIED = re.compile(rf"(?i).+(= ?(0|false|no)| \(({DENYING.pattern}|{WITHDRAWN.pattern})\))")
_SAMPLE = 10_000  # names among which odd ones are looked for


@dataclass(frozen=True)
class Entries:
    """An entry with an empty col only names its row. A denied one names its row and its col."""

    rows: Field
    cols: Field
    lines: Array  # where each stands in the input
    values: Array | None = None  # None if all are ones
    denied: frozenset[int] = frozenset()  # some of the lines

    def by_flags(self, flags: list[str], are_set: Array) -> "Entries":
        """An entry in the col COL:FLAG for each flag that is set. `are_set` is entries by flags."""
        entries, places = np.nonzero(are_set & ~self.cols.among("")[:, None])
        keys = self.cols.codes[entries] * len(flags) + places
        is_had = np.isin(keys, keys[~np.isin(self.lines[entries], list(self.denied))])
        if not is_had.any():
            raise InputError("no flag is set in any line")
        entries, keys = entries[is_had], keys[is_had]
        firsts, codes = by_first_use(keys)
        cols, places = divmod(keys[firsts], len(flags))
        names = [f"{self.cols.names[col]}:{flags[at]}" for col, at in zip(cols, places)]
        # Each row is named once more without a col, so that it stays if it has no flag.
        entries = np.r_[np.arange(len(self.lines)), entries]
        codes = np.r_[np.full(len(self.lines), len(names)), codes]
        flagged = Field([*names, ""], codes)
        return Entries(self.rows.taken(entries), flagged, self.lines[entries], None, self.denied)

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
        if reading.one:  # another word for the same pair takes nothing away
            cells, values, lines = (part[values != 0] for part in (cells, values, lines))
        matrix = of_entries(shape, cells, values, reading, lambda at: f"line {lines[at]}")
        return labelled(matrix, rows, cols)


def split_lists(field: Field, separator: str | None, reading: Reading) -> tuple[Array, Field]:
    """For each item of each cell, the place of the cell and the item. An empty list has ""."""
    is_told = any(signs == separator for _, signs in reading.split)
    lists = [
        (items_at(cell, separator) if separator and is_told else items_of(cell, separator)) or [""]
        for cell in field.names
    ]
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
    if denied := next(filter(_DENIED.fullmatch, kept), None):
        advice = f"{ignoring([denied])} leaves it out"
        reading.notes.doubt(f"{quoted(denied)} is read as an item; {advice}")
    if piece := next(filter(_UNCLOSED.fullmatch, kept), None):
        advice = "if it begins a list, save the table as CSV"
        reading.notes.doubt(f"{quoted(piece)} is read as a name; {advice}")
