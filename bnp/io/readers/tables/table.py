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
_LINE = re.compile(r".*\n|.+")
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_HIDDEN = str.maketrans("\0\n", "\ufffe\uffff")  # within a cell; these two are no characters
_HEAD = 1000  # lines that decide the layout
_TAIL = 30  # lines among which a footer begins


@dataclass(frozen=True)
class Table:
    """Every syntax is brought into one form: text without quotes, with the lines of the input.

    The frame and the selection never copy it: they say which lines and fields are left.
    """

    plain: str = ""
    sign: str | None = "\0"  # between the cells of `plain`; None is any run of white space
    text: str = ""  # the input, if it is text with separators
    separator: str | None = ","  # between the cells of `text`
    skipped: frozenset[int] = frozenset()  # the numbers of the lines that are no data
    denied: frozenset[int] = frozenset()  # those of them whose pair is a zero
    places: tuple[int, ...] = ()  # of the fields that are left, among the first `span`
    span: int = 0
    holds_lists: bool = True  # whether a cell may be a list that is still to be split
    cornerless: int = 0  # a header with no name above the first field, as R writes it

    @staticmethod
    def of_lines(lines: Iterable[Line]) -> "Table":
        parts, last = [], 1
        for number, cells in lines:
            line = "\0".join(cells)
            if "\n" in line or line.count("\0") >= len(cells):
                line = "\0".join(cell.strip().translate(_HIDDEN) for cell in cells)
            parts.append("\n" * (number - last) + line)
            last = number
        return Table("".join(parts))

    @staticmethod
    def of_text(text: str, separator: str | None) -> "Table":
        if separator is None and '"' in text:
            plain = Table.of_lines(split(text, None)).plain
        elif separator and ('"' in text or not separator.isascii()):
            # Often only the header has quotes, and what follows it is quicker without `csv`.
            is_closed = text.count('"') % 2 == 0
            end = text.find("\n", text.rfind('"') + 1) if is_closed else -1
            top, rest = (text[:end], text[end:]) if end > 0 else (text, "")
            plain = Table.of_lines(split(top, separator)).plain + rest.replace(separator, "\0")
        else:
            return Table(text, separator, text, separator)
        return Table(plain, "\0", text, separator)

    def __iter__(self) -> Iterator[Line]:
        """Without blank lines; cells are stripped."""
        return self._lines_from(0)

    @cached_property
    def head(self) -> list[Line]:
        """The first lines, without the empty cells at their ends."""
        return list(itertools.islice(trimmed(self), _HEAD))

    @cached_property
    def tail(self) -> list[Line]:
        """The last lines, likewise."""
        if len(self.head) < _HEAD:
            return self.head[-_TAIL:]
        at, size, lines = len(self.plain), 2**12, list[Line]()
        while len(lines) < _TAIL:
            at, size = self.plain.rfind("\n", 0, max(at - size, 0)) + 1, 4 * size
            lines = list(deque(trimmed(self._lines_from(at)), _TAIL))
        return lines

    @cached_property
    def width(self) -> int | None:
        """The number of cells, empty ones too, if nearly all the first lines have the same."""
        lengths = [len(cells) for _, cells in itertools.islice(self, _TAIL)]
        return lengths[-1] if len(set(lengths[len(lengths) // 3 :])) == 1 else None

    def rows(self, start: int = 1) -> Rows:
        """The cells of the first lines, from line `start` on."""
        return [cells for number, cells in self.head if number >= start]

    def line(self, number: int) -> str:
        """As it is written."""
        match = next(itertools.islice(_LINE.finditer(self.text or self.plain), number - 1, None))
        return unhidden(match[0].removesuffix("\n").replace("\0", ","))

    def without(self, lines: Iterable[Line], kind: str, notes: Notes) -> "Table":
        numbers = set()
        for number, cells in lines:
            notes.omit(kind, (self.separator or " ").join(cells), number)
            numbers.add(number)
        return replace(self, skipped=self.skipped | numbers) if numbers else self

    def without_titles(self, header: int, notes: Notes) -> "Table":
        return self.without([line for line in self.head if line[0] < header], "title", notes)

    def with_fields(self, places: Sequence[int], width: int) -> "Table":
        """Only these of its first `width` fields, in this order."""
        span = self.span + max(width - len(self.places), 0)
        return replace(self, places=tuple(map(self.source_place, places)), span=span)

    def source_place(self, place: int) -> int:
        """Where a field stands in the input, from 0."""
        beyond = place - len(self.places)
        return self.places[place] if beyond < 0 else self.span + beyond

    def _lines_from(self, at: int) -> Iterator[Line]:
        first = self.plain.count("\n", 0, at) + 1
        for number, line in enumerate(map(re.Match.group, _LINE.finditer(self.plain, at)), first):
            cells = list(map(str.strip, line.split(self.sign)))
            if number in self.skipped or not cells or cells == [""]:
                continue
            if "\uffff" in line or "\ufffe" in line:
                cells = list(map(unhidden, cells))
            if number == self.cornerless:
                cells.insert(0, "")
            if self.span:
                cells += [""] * (self.span - len(cells))
                cells = [cells[place] for place in self.places] + cells[self.span :]
            yield number, cells


def unhidden(cell: str) -> str:
    return cell.replace("\ufffe", "\0").replace("\uffff", "\n")


def split(text: str, separator: str | None) -> Iterator[Line]:
    """With quotes as CSV has them. A line of several is known by its last."""
    lines = map(re.Match.group, _LINE.finditer(text or "\n"))
    if separator is None:
        for number, line in enumerate(lines, 1):
            words = _WORD.findall(line)
            yield number, [plain or inside.replace('""', '"') for inside, plain in words]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    try:
        yield from ((reader.line_num, cells) for cells in reader)
    except (csv.Error, ValueError):
        fault = "a quote is never closed, or a cell is too long"
        raise InputError(f"line {reader.line_num}: {fault}") from None


def trimmed(lines: Iterable[Line]) -> Iterator[Line]:
    for number, cells in lines:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def column(rows: Rows, place: int) -> list[str]:
    return [cells[place] for cells in rows if place < len(cells)]


def widths(rows: Rows) -> set[int]:
    return set(map(len, rows))


def repeats(names: Sequence[object]) -> bool:
    return len(set(names)) < len(names)
