"""The first lines of a table as the rules see them: titles, a header, and what the fields hold."""

import re
from functools import cached_property

import numpy as np

from bnp.io.readers.cells import OTHER, TEXT, counts_up, kind_of
from bnp.io.readers.names import WHOLE
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.profiles import Profile, profiles_of
from bnp.io.readers.tables.table import Line, Rows, Table, column, repeats
from bnp.io.readers.tables.words import DATE, LATER_HEADING, PROSE, is_heading
from bnp.model.exceptions import InputError

_DIGITS = re.compile(r"\d+")
_SMALL = re.compile(r"[0-9]{1,18}")
MOST_ABOVE = 6  # titles and a header


def header_question(line: object, otherwise: str) -> InputError:
    return InputError(f"line {line} could be a header or {otherwise}; say --header or --no-header")


def form(name: str) -> str:
    return _DIGITS.sub("0", name)


def shares_items(cells: list[str], rows: Rows) -> bool:
    return any(set(cells[1:]) & set(other[1:]) for other in rows)


def is_prose(cells: list[str], rows: Rows) -> bool:
    stands_out = cells[0][:1].isupper() and not any(other[0][:1].isupper() for other in rows)
    return stands_out or bool(PROSE.search(" ".join(cells)))


class Survey:
    """As a list of pairs would have it. `head` begins with the header, or with the first pair."""

    def __init__(self, table: Table, reading: Reading, extension: str = "") -> None:
        self.table, self.reading, self.extension = table, reading, extension
        self.head: list[Line] = table.head[:]
        self.titles: list[list[str]] = []
        most_titles = 0 if reading.fields else MOST_ABOVE - 1  # the selection has taken them off
        while len(self.titles) < most_titles and len(self.head) > 1 and self._is_title():
            self.titles.append(self.head.pop(0)[1])
        self.first, self._rest = self.head[0][1], [cells for _, cells in self.head[1:]]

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
        return set(map(kind_of, self.field(place)))

    @cached_property
    def profiles(self) -> list[Profile]:
        return profiles_of(self.table, [] if self.header_answer is False else self.names, self.body)

    @cached_property
    def has_index(self) -> bool:
        """Whether the first column only numbers the lines, as pandas and R write it."""
        rows = self._rest or [self.first]
        firsts = column(rows, 0)
        if self.reading.fields:
            return False
        if min(map(len, rows)) < 3 or repeats(firsts) or not all(map(WHOLE.fullmatch, firsts)):
            return False
        if not self.first[0] or all(len(cells) == len(self.first) + 1 for cells in rows):
            has_text = TEXT in map(kind_of, [*self.first, *rows[0]])
            return has_text or not self.first[0]
        is_named = self.first[0].lower() in ("index", "idx", "unnamed: 0", "no", "#")
        are_names = all(TEXT in map(kind_of, column(rows, place)) for place in (1, 2))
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
        if all(len(cells) == 2 for cells in self._rest) and OTHER in map(kind_of, self.first):
            return sizes if len(self._rest) > 1 or sizes[2] == 1 else None
        is_counted = 1 < sizes[2] == sum(1 for _ in self.table) - len(self.titles) - 1
        fits = is_counted and all(
            cell.isdecimal() and int(cell) <= sizes[side]
            for side in (0, 1)
            for cell in column(self._rest, side)
        )
        return sizes if fits and set(map(kind_of, column(self._rest, 2))) == {1} else None

    @cached_property
    def vertices(self) -> int | None:
        """The n of a graph's first line `n m`, above m edges on at most n vertices."""
        if not self.reading.graph or len(self.first) != 2 or not self._rest:
            return None
        if not all(cell.isdecimal() and WHOLE.fullmatch(cell) for cell in self.first):
            return None
        size, count = map(int, self.first)
        if max(size, count) < len({name for cells in self._rest for name in cells[:2]}):
            return None  # which spares most long lists the pass below
        lines, (tails, heads) = read_columns(self.table, (0, 1), self.head[0][0] + 1)
        ends = tails.joined(heads)
        names = set(ends.names)
        edges = np.sort(np.sort(ends.codes.reshape(-1, 2)) @ [len(names), 1])
        largest = max((int(name) for name in names if _SMALL.fullmatch(name)), default=0)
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
            self._doubt_first(
                f"an edge, since {len(lines):,} edges follow and not {count:,}; --header skips it"
            )
        return None

    def _doubt_first(self, meaning: str) -> None:
        if self.reading.header is None:
            self.reading.notes.doubt(f"line {self.head[0][0]} is read as {meaning}")

    def has_header(self) -> bool:
        if self.header_answer is None:
            raise header_question(self.head[0][0], "a pair")
        return self.header_answer

    @cached_property
    def header_answer(self) -> bool | None:
        """Whether the first line is a header; None if it could be one or a pair."""
        if self.reading.header is not None:
            return self.reading.header
        if self.sizes or self.vertices or self.has_index and not WHOLE.fullmatch(self.first[0]):
            return True
        first = self.names
        if is_heading(first) and self.first in self._rest:
            return True  # of each of several files that were joined
        rest = [cells[self.has_index :] for cells in self._rest if len(cells) > 1]
        columns = [column(rest, place) for place in range(len(first))]
        if self.reading.graph and any(set(first[:2]) & set(cells[:2]) for cells in rest):
            return False
        if TEXT not in map(kind_of, first):
            is_over_text = any(c and set(map(kind_of, c)) == {TEXT} for c in columns[:2])
            return is_over_text and (counts_up(first) or len(first) == 2)
        for name, below in zip(first, columns):
            if kind_of(name) == TEXT and below and all(map(_is_number_or_date, below)):
                if not _is_number_or_date(name):
                    return True
        if any(form(n) == form(cell) for n, below in zip(first[:2], columns) for cell in below):
            return False
        if is_heading(first[:2]) or sum(is_heading([name]) for name in first if name) > 1:
            return True
        if any(LATER_HEADING.fullmatch(n) and n not in b for n, b in zip(first[2:], columns[2:])):
            return True
        has_same_form = any(form(n) in map(form, b) for n, b in zip(first[2:], columns[2:]))
        return None if rest and not has_same_form else False

    def _is_title(self) -> bool:
        cells, rest = self.head[0][1], [cells for _, cells in self.head[1:]]
        if kind_of(cells[0]) != TEXT or form(cells[0]) in map(form, set(column(rest, 0))):
            return False
        if shares_items(cells, rest[1:]) and not is_prose(cells, rest):
            return False  # it could be a name with its list
        widths = set(map(len, rest[len(rest) // 2 :])) if len(cells) > 1 else {len(rest[-1])}
        if len(cells) in widths:
            is_over_numbers = (
                len(rest) > 1
                and all(kind_of(cell) == TEXT for cell in rest[0][:2])
                and all(TEXT not in map(kind_of, line[:2]) for line in rest[1:])
            )
            is_over_header = len(rest) > 1 and is_heading(rest[0][:2]) and not is_heading(cells[:2])
            is_told = bool(self.reading.header) or is_prose(cells, rest[1:])
            return is_over_numbers or is_over_header and is_told and not shares_items(cells, rest)
        is_numbered = counts_up(column(rest, 0)) and len(cells) == len(rest[-1]) - 1 > 1
        is_short_row = self.table.separator is not None and 1 < len(cells) < len(rest[-1])
        is_header = self.table.separator is not None and len(cells) > 2 and is_heading(cells[:2])
        return not (is_numbered or is_short_row or is_header)


def _is_number_or_date(cell: str) -> bool:
    return kind_of(cell) != TEXT or bool(DATE.fullmatch(cell))
