"""The first lines of a table as the rules see them: titles, a header, and what the fields hold."""

import re

import numpy as np

from bnp.io.readers.cells import OTHER, TEXT, counts_up, kinds_of
from bnp.io.readers.names import INTEGER, Field
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import headers
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.table import Table, column, repeats, widths
from bnp.io.readers.tables.words import is_heading
from bnp.model.messages import switch


class Survey:
    """As a list of pairs would have it. `first`, in line `top`, is the header or the first pair."""

    def __init__(self, table: Table, reading: Reading, extension: str = "") -> None:
        self.table, self.reading, self.extension = table, reading, extension
        self.top, self.first = headers.below_titles(table, reading)
        self.titles = [cells for number, cells in table.head if number < self.top]
        self._rest = rest = table.rows(self.top + 1)
        self.has_index = self._has_index()
        self.sizes, self.vertices = self._sizes(), self._vertices()
        # What the first line has above the pairs and what follows them.
        self.names = self.first[self.has_index and not (rest and len(self.first) < len(rest[0])) :]
        self.header_answer = self._header_answer()
        # The lines that are surely no header, and the same without a field that only numbers them.
        self.rows = rest if rest and self.header_answer is not False else [self.first, *rest]
        self.body = [cells[1:] for cells in self.rows] if self.has_index else self.rows
        self.lengths = lengths = sorted(map(len, self.body))
        self.width, self.is_ragged = lengths[len(lengths) // 2], lengths[0] != lengths[-1]
        self.is_narrow = self.width == lengths[len(lengths) * 9 // 10] == 2  # in nearly all lines
        self.is_headed = self.rows is rest and is_heading(self.names[:2])  # with the usual words

    def field(self, place: int) -> list[str]:
        return column(self.body, place)

    def kinds(self, place: int) -> set[int]:
        return kinds_of(self.field(place))

    def has_header(self) -> bool:
        if self.header_answer is None:
            raise headers.header_question(self.top, "a pair")
        return self.header_answer

    def _header_answer(self) -> bool | None:
        """Whether the first line is a header; None if it could be one or a pair."""
        if self.reading.header is not None:
            return self.reading.header
        is_joined = is_heading(self.names) and self.first in self._rest  # from several files
        is_above_index = self.has_index and not INTEGER.fullmatch(self.first[0])
        if is_joined or is_above_index or self.sizes or self.vertices:
            return True
        rest = [cells[self.has_index :] for cells in self._rest if len(cells) > 1]
        return headers.is_header_of_pairs(self.names, rest, self.reading)

    def _has_index(self) -> bool:
        """Whether the first column only numbers the lines, as pandas and R write it."""
        rows, corner = self._rest or [self.first], self.first[0].lower()
        are_numbers = not repeats(firsts := column(rows, 0)) and all(map(INTEGER.fullmatch, firsts))
        if self.reading.fields or min(widths(rows)) < 3 or not are_numbers:
            return False
        if not corner or widths(rows) == {len(self.first) + 1}:
            return not corner or TEXT in kinds_of([*self.first, *rows[0]])
        are_names = all(TEXT in kinds_of(column(rows, place)) for place in (1, 2))
        is_named = corner in ("index", "idx", "unnamed: 0", "no", "#")
        is_counter = counts_up([corner, *firsts]) and not {*column(rows, 1)} & {*column(rows, 2)}
        is_told = self.reading.row_names
        return are_names and (is_named or is_counter if is_told is None else is_told)

    def _sizes(self) -> list[int] | None:
        """The rows, cols and entries that a first line announces."""
        if len(self.first) != 3 or not all(map(INTEGER.fullmatch, self.first)):
            return None
        sizes = [int(re.split("[.,]", cell)[0]) for cell in self.first]
        if widths(self._rest) == {2} and OTHER in kinds_of(self.first):
            return sizes if len(self._rest) > 1 or sizes[2] == 1 else None
        ends = [(cell, size) for cells in self._rest for cell, size in zip(cells, sizes[:2])]
        fits = all(cell.isdecimal() and int(cell[:19]) <= size for cell, size in ends)
        if not fits or kinds_of(column(self._rest, 2)) != {1}:
            return None
        return sizes if 1 < sizes[2] == len(read_columns(self.table, [], self.top + 1)[0]) else None

    def _vertices(self) -> int | None:
        """The n of a graph's first line `n m`, above m edges on at most n vertices."""
        numbers = [int(cell) for cell in self.first if cell.isdecimal() and INTEGER.fullmatch(cell)]
        are_edges = self.reading.graph and self.reading.format in (None, "pairs")
        if not are_edges or not len(numbers) == len(self.first) == 2 or not self._rest:
            return None
        if max(numbers) < len({name for cells in self._rest for name in cells[:2]}):
            return None  # which spares most long lists the pass below
        (size, count), (lines, _, fields) = numbers, read_columns(self.table, [0, 1], self.top + 1)
        names = set((ends := Field.chained(fields)).names)
        edges = np.sort([len(names), 1] @ np.sort(ends.codes.reshape(2, -1), axis=0))
        largest = max((int(name) for name in names if re.fullmatch("[0-9]{1,18}", name)), default=0)
        counts = (len(lines), np.count_nonzero(np.diff(edges)) + 1)  # some may be there twice
        if count in counts and len(names) <= size:
            if names.issuperset(self.first):
                doubt = f"line {self.top} is read as the numbers of vertices and edges"
                self.reading.doubt_first(doubt, f"{switch('--header', False)} makes it an edge")
            return size
        has_wrong_count = (size == len(names) or size >= largest > 0) and self.first[1] not in names
        is_reversed = size in counts and count >= max(largest, len(names))
        counted = {name for cells in self._rest[:count] for name in cells[:2]}
        is_first_of_several = 2 < len(counted) == size < count and self.first[1] not in counted
        if has_wrong_count or is_reversed or is_first_of_several:
            found = f"{len(lines):,} edges follow and not {count:,}"
            self.reading.doubt_first(f"line {self.top} is read as an edge, since {found}")
        return None
