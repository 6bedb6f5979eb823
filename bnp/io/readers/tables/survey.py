"""The first lines of a table as the rules see them: titles, a header, and what the fields hold."""

import re
from functools import cached_property

import numpy as np

from bnp.io.readers.cells import OTHER, TEXT, counts_up, kinds_of
from bnp.io.readers.names import WHOLE, Field
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import headers
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.table import Rows, Table, column, repeats, widths
from bnp.io.readers.tables.words import is_heading


class Survey:
    """As a list of pairs would have it. `head` begins with the header, or with the first pair."""

    def __init__(self, table: Table, reading: Reading, extension: str = "") -> None:
        self.table, self.reading, self.extension = table, reading, extension
        rows, at = table.rows(), 0
        most_titles = 0 if reading.fields else headers.MOST_ABOVE - 1  # --fields has taken them off
        while at < most_titles and headers.is_title_of_pairs(rows[at:], table, reading):
            at += 1
        self.titles, self.first, self._rest = rows[:at], rows[at], rows[at + 1 :]
        self.head, self.top = table.head[at:], table.head[at][0]

    @cached_property
    def rows(self) -> Rows:
        """The lines that are surely no header, or all if the first is much like them."""
        could_be = self.header_answer is not False and bool(self._rest)
        return self._rest if could_be else [self.first, *self._rest]

    @cached_property
    def body(self) -> Rows:
        """The `rows` without a first field that only numbers them."""
        return [cells[self.has_index :] for cells in self.rows]

    @cached_property
    def lengths(self) -> list[int]:
        return sorted(map(len, self.body))

    @property
    def width(self) -> int:
        return self.lengths[len(self.lengths) // 2]

    @property
    def is_ragged(self) -> bool:
        return self.lengths[0] != self.lengths[-1]

    @property
    def is_narrow(self) -> bool:
        """Nearly all lines have two fields."""
        return self.width == self.lengths[len(self.lengths) * 9 // 10] == 2

    @property
    def is_headed(self) -> bool:
        """The first line has the usual words above a pair."""
        return len(self.rows) < len(self.head) and is_heading(self.names[:2])

    def field(self, place: int) -> list[str]:
        return column(self.body, place)

    def kinds(self, place: int) -> set[int]:
        return kinds_of(self.field(place))

    @cached_property
    def has_index(self) -> bool:
        """Whether the first column only numbers the lines, as pandas and R write it."""
        rows = self._rest or [self.first]
        firsts = column(rows, 0)
        are_numbers = not repeats(firsts) and all(map(WHOLE.fullmatch, firsts))
        if self.reading.fields or min(widths(rows)) < 3 or not are_numbers:
            return False
        if not self.first[0] or widths(rows) == {len(self.first) + 1}:
            return not self.first[0] or TEXT in kinds_of([*self.first, *rows[0]])
        is_named = self.first[0].lower() in ("index", "idx", "unnamed: 0", "no", "#")
        are_names = all(TEXT in kinds_of(column(rows, place)) for place in (1, 2))
        if self.reading.row_names is not None or is_named:
            return are_names and self.reading.row_names is not False
        is_apart = not set(column(rows, 1)) & set(column(rows, 2))
        return are_names and is_apart and counts_up([self.first[0], *firsts])

    @property
    def names(self) -> list[str]:
        """What the first line has above the pairs and what follows them."""
        is_short = bool(self._rest) and len(self.first) < len(self._rest[0])
        return self.first[self.has_index and not is_short :]

    @cached_property
    def sizes(self) -> list[int] | None:
        """The rows, cols and entries that a first line announces."""
        if len(self.first) != 3 or not self._rest or not all(map(WHOLE.fullmatch, self.first)):
            return None
        sizes = [int(re.split("[.,]", cell)[0]) for cell in self.first]
        if widths(self._rest) == {2} and OTHER in kinds_of(self.first):
            return sizes if len(self._rest) > 1 or sizes[2] == 1 else None
        ends = [(cell, size) for cells in self._rest for cell, size in zip(cells, sizes[:2])]
        fits = all(cell.isdecimal() and int(cell[:19]) <= size for cell, size in ends)
        if not fits or kinds_of(column(self._rest, 2)) != {1}:
            return None
        return sizes if 1 < sizes[2] == sum(1 for _ in self.table) - len(self.titles) - 1 else None

    @cached_property
    def vertices(self) -> int | None:
        """The n of a graph's first line `n m`, above m edges on at most n vertices."""
        are_numbers = all(cell.isdecimal() and WHOLE.fullmatch(cell) for cell in self.first)
        if not (self.reading.graph and len(self.first) == 2 and self._rest and are_numbers):
            return None
        size, count = map(int, self.first)
        if max(size, count) < len({name for cells in self._rest for name in cells[:2]}):
            return None  # which spares most long lists the pass below
        lines, _, fields = read_columns(self.table, (0, 1), self.top + 1)
        names = set((ends := Field.chained(fields)).names)
        edges = np.sort([len(names), 1] @ np.sort(ends.codes.reshape(2, -1), axis=0))
        largest = max((int(name) for name in names if re.fullmatch("[0-9]{1,18}", name)), default=0)
        counts = (len(lines), np.count_nonzero(np.diff(edges)) + 1)  # some may be there twice
        if count in counts and len(names) <= size:
            if names.issuperset(self.first):
                self._doubt_first("the numbers of vertices and edges; --no-header makes it an edge")
            return size
        has_wrong_count = (size == len(names) or size >= largest > 0) and self.first[1] not in names
        is_reversed = size in counts and count >= max(largest, len(names))
        counted = {name for cells in self._rest[:count] for name in cells[:2]}
        is_first_of_several = 2 < len(counted) == size < count and self.first[1] not in counted
        if has_wrong_count or is_reversed or is_first_of_several:
            found = f"{len(lines):,} edges follow and not {count:,}"
            self._doubt_first(f"an edge, since {found}; --header skips it")
        return None

    def _doubt_first(self, meaning: str) -> None:
        if self.reading.header is None:
            self.reading.notes.doubt(f"line {self.top} is read as {meaning}")

    def has_header(self) -> bool:
        if self.header_answer is None:
            raise headers.header_question(self.top, "a pair")
        return self.header_answer

    @cached_property
    def header_answer(self) -> bool | None:
        """Whether the first line is a header; None if it could be one or a pair."""
        if self.reading.header is not None:
            return self.reading.header
        if self.sizes or self.vertices or self.has_index and not WHOLE.fullmatch(self.first[0]):
            return True
        if is_heading(self.names) and self.first in self._rest:
            return True  # of each of several files that were joined
        rest = [cells[self.has_index :] for cells in self._rest if len(cells) > 1]
        return headers.is_header_of_pairs(self.names, rest, self.reading)
