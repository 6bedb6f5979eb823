"""A table: numbered lines of cells, whatever syntax they came in."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bnp.io.readers.notes import Notes
from bnp.model.exceptions import InputError

Line = tuple[int, list[str]]
Rows = Sequence[list[str]]
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_REMARK = re.compile(r"(?<!\s)\s+#\s.*")
_HEAD = 1000  # lines that decide the layout
_TAIL = 30  # lines among which a footer begins


@dataclass(frozen=True)
class Table:
    """Text that is split whenever it is read, or `rows` that another syntax has split.

    The frame and the selection never copy it: they say which lines and fields are left.
    """

    text: str = ""
    separator: str | None = ","  # None is any run of white space
    rows: Sequence[Line] | None = None
    skipped: frozenset[int] = frozenset()  # the numbers of the lines that are no data
    denied: frozenset[int] = frozenset()  # those of them whose pair is a zero
    places: tuple[int, ...] | None = None  # of the fields that are left, among the first `span`
    span: int = 0
    holds_lists: bool = True  # whether a cell may be a list that is still to be split
    cornerless: int = 0  # a header with no name above the first field, as R writes it

    @staticmethod
    def of_rows(rows: Iterable[list[str]]) -> "Table":
        return Table(rows=list(enumerate(rows, 1)))

    def __iter__(self) -> Iterator[Line]:
        """Without blank lines; cells are stripped."""
        if self.rows is None:
            return self.lines_of(self.text, 1)
        return self._selected(line for line in self.rows if line[0] not in self.skipped)

    def lines_of(self, text: str, first: int) -> Iterator[Line]:
        """Of a piece of the text that begins at line `first`."""
        return self._selected(self._split(text, first))

    @cached_property
    def head(self) -> list[Line]:
        """The first lines, without the empty cells at their ends."""
        return list(itertools.islice(trimmed(self), _HEAD))

    @cached_property
    def tail(self) -> list[Line]:
        """The last lines, likewise."""
        if len(self.head) < _HEAD:
            return self.head[-_TAIL:]
        if self.rows is not None:
            return list(deque(trimmed(self), _TAIL))
        at = len(self.text)
        for _ in range(2 * _TAIL):
            at = max(self.text.rfind("\n", 0, at), 0)
        if self.text.count('"', at) % 2:
            at = 0  # it would begin within a cell
        lines = self.lines_of(self.text[at:], self.text.count("\n", 0, at) + 1)
        return list(deque(trimmed(lines), _TAIL))

    def line(self, number: int) -> str:
        if self.rows is not None:
            return next(",".join(cells) for at, cells in self.rows if at == number)
        match = next(itertools.islice(re.finditer(r".*\n|.+", self.text), number - 1, None))
        return match[0].removesuffix("\n")

    def without(self, lines: Iterable[Line], kind: str, notes: Notes) -> "Table":
        numbers = set()
        for number, cells in lines:
            notes.skip(number, kind, (self.separator or " ").join(cells))
            numbers.add(number)
        return replace(self, skipped=self.skipped | numbers) if numbers else self

    def with_fields(self, places: Sequence[int], width: int) -> "Table":
        """Only these of its first `width` fields, in this order."""
        span = self.span + max(width - len(self.places or ()), 0)
        return replace(self, places=tuple(map(self.source_place, places)), span=span)

    def source_place(self, place: int) -> int:
        """Where a field stands in the input, from 0."""
        if self.places is None:
            return place
        if place < len(self.places):
            return self.places[place]
        return self.span + place - len(self.places)

    def _selected(self, lines: Iterable[Line]) -> Iterator[Line]:
        for number, cells in lines:
            cells = list(map(str.strip, cells))
            if not cells or cells == [""]:
                continue
            if number == self.cornerless:
                cells.insert(0, "")
            if self.places is not None:
                cells += [""] * (self.span - len(cells))
                cells = [cells[place] for place in self.places] + cells[self.span :]
            yield number, cells

    def _split(self, text: str, first: int) -> Iterator[Line]:
        number = first - 1

        def lines() -> Iterator[str]:
            nonlocal number
            in_quotes = False
            for match in re.finditer(r".*\n|.+", text):
                number, line = number + 1, match[0]
                if in_quotes or number not in self.skipped:
                    in_quotes ^= self.separator is not None and line.count('"') % 2 == 1
                    yield self._without_remark(line) if "#" in line and '"' not in line else line

        try:
            for cells in split(lines(), self.separator):
                if number not in self.skipped:  # a line of several is known by its last
                    yield number, cells
        except (csv.Error, ValueError):
            raise InputError(
                f"line {number}: a quote is never closed, or a cell is too long"
            ) from None

    def _without_remark(self, line: str) -> str:
        """Only the last cell can end in one: in `Room # 5,1,0` the sign is part of a name."""
        start = line.rfind(self.separator) + 1 if self.separator else 0
        return line[:start] + _REMARK.sub("", line[start:])


def split(lines: Iterable[str], separator: str | None) -> Iterator[list[str]]:
    if separator is None:
        return map(_words, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [plain or inside.replace('""', '"') for inside, plain in _WORD.findall(line)]


def trimmed(lines: Iterable[Line]) -> Iterator[Line]:
    for number, cells in lines:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def column(rows: Rows, place: int) -> list[str]:
    return [cells[place] for cells in rows if place < len(cells)]


def repeats(names: Sequence[object]) -> bool:
    return len(set(names)) < len(names)
