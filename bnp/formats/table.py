"""Text as numbered lines of cells: separators, quotes and comments."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from bnp.errors import InputError, quoted
from bnp.formats.cells import TEXT, Reading, is_heading, kind_of

Line = tuple[int, list[str]]
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_DECIMAL_COMMAS = re.compile(r"(?:^|\s)\d+,\d+\s+\d+,\d+\s*$")
_REMARK = re.compile(r"(?<!\s)\s+#\s.*")
_SIGNED = re.compile(r"^[^\S\n]*(?:#|%|//).*", re.MULTILINE)
_GLUED = re.compile(r"(?:#|%|//)([^\s#%/!=*-].*)")
_SAMPLE = 200  # lines that decide the separator
_HEAD = 1000  # lines that decide the layout


@dataclass(frozen=True)
class Table:
    """A separator of None is any run of white space. `comments` has their text by line number."""

    text: str
    separator: str | None
    comments: dict[int, str]

    @staticmethod
    def of(text: str, reading: Reading) -> "Table":
        if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's first line
            reading.notes.skip(1, "separator line", declared[0])
            text = "\n" + text[declared.end() :]
        return Table(text, declared[1] if declared else _separator(text), {}).commented(reading)

    @staticmethod
    def of_rows(rows: Iterable[Iterable[object]]) -> "Table":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL).writerows(rows)
        return Table(text.getvalue(), ",", {})

    def commented(self, reading: Reading) -> "Table":
        """Tells comments from lines whose first name begins with a comment sign."""
        signed, number, at = {}, 1, 0
        has_signs = any(sign in self.text for sign in ("#", "%", "//"))
        for match in _SIGNED.finditer(self.text) if has_signs else ():
            number, at = number + self.text.count("\n", at, match.start()), match.start()
            signed[number] = match[0].strip()
        glued = {n: line for n, line in signed.items() if _GLUED.match(line)}
        if glued and not reading.comments:
            others = _Others(replace(self, comments=signed), [*map(self._cells, glued.values())])
            for number, line in glued.items():
                if reading.comments is False or others.has_row(number, self._cells(line)):
                    del signed[number]
        for number, line in signed.items():
            reading.notes.skip(number, "comment", line)
        return replace(self, comments=signed)

    def __iter__(self) -> Iterator[Line]:
        """Without blank lines and comments; cells are stripped."""
        number = 0

        def lines() -> Iterator[str]:
            nonlocal number
            in_quotes = False
            for match in re.finditer(r".*\n|.+", self.text):
                number, line = number + 1, match[0]
                if in_quotes or number not in self.comments:
                    in_quotes ^= self.separator is not None and line.count('"') % 2 == 1
                    yield self._without_remark(line) if "#" in line and '"' not in line else line

        try:
            for cells in self._split(lines()):
                cells = list(map(str.strip, cells))
                if cells and cells != [""]:
                    yield number, cells
        except (csv.Error, ValueError):
            raise InputError(
                f"line {number}: a quote is never closed, or a cell is too long"
            ) from None

    @cached_property
    def head(self) -> list[Line]:
        """The first lines, without the empty cells at their ends."""
        return list(itertools.islice(trimmed(self), _HEAD))

    def line(self, number: int) -> str:
        return self.text.split("\n", number)[number - 1]

    def account(self, start: int, header: int | None, reading: Reading) -> None:
        """Every reader says here where its cells start, so that no line above is lost unseen."""
        for number, _ in itertools.takewhile(lambda line: line[0] < start, self.head):
            if number == header:
                is_size = re.fullmatch(r"\d+(\W+\d+){1,2}", self.line(number).strip())
                kind = "size line" if is_size and self.line(number).strip()[0] != "0" else "header"
            reading.notes.skip(number, kind if number == header else "title", self.line(number))

    def _split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        if self.separator is None:
            return map(_words, lines)
        return csv.reader(lines, delimiter=self.separator, skipinitialspace=self.separator != " ")

    def _cells(self, line: str) -> list[str]:
        cells = line.split(self.separator) if len(line) > 10**5 else next(self._split([line]))
        return next(trimmed([(0, list(map(str.strip, cells)))]))[1]

    def _without_remark(self, line: str) -> str:
        """Only the last cell can end in one: in `Room # 5,1,0` the sign is part of a name."""
        start = line.rfind(self.separator) + 1 if self.separator else 0
        return line[:start] + _REMARK.sub("", line[start:])


class _Others:
    """What the lines without a comment sign are like."""

    def __init__(self, table: Table, glued: list[list[str]]) -> None:
        self._table, self._glued = table, glued

    @cached_property
    def _seen(self) -> tuple[set[str], Counter[str]]:
        names, items = set(), Counter(item for cells in self._glued for item in set(cells[1:]))
        for _, cells in self._table:
            names.add(cells[0])
            items.update(cells[1:])
        return names, items

    def has_row(self, number: int, cells: list[str]) -> bool:
        name, rest, head = cells[0].lstrip("#%/"), cells[1:], self._table.head
        is_spaced = self._table.separator is None
        if not rest or is_heading([name, *rest]) and not (head and head[0][0] < number):
            return False
        if not head:
            return len(self._glued) > 1 and len({len(cells) for cells in self._glued}) == 1
        below = [cells for _, cells in head[len(head) > 1 :]]
        fits = any(len(cells) == len(other) for other in below)
        has_names = any(kind_of(other[0]) == TEXT for other in below)
        if TEXT not in map(kind_of, rest):
            if kind_of(name) != TEXT:
                return False  # a row of numbers that was put out of use
            return not is_spaced or fits and has_names
        if all(TEXT not in map(kind_of, other[1:]) for other in below):
            return False  # text where the rows have numbers
        names, items = self._seen
        if name in names:
            return False  # a row that was put out of use
        is_ragged = len({len(other) for other in below}) > 1
        if (fits or is_ragged) and all(items[item] > 1 for item in rest if item):
            return True
        if not fits or " " in rest[0] and not any(" " in item for item in items.keys() - rest):
            return False
        if "/" in name or not is_spaced and head[0][0] < number:
            return True
        raise InputError(
            f"line {number}: {quoted(cells[0])} could begin a comment or be a name; "
            "say --comments or --no-comments"
        )


def trimmed(lines: Iterable[Line]) -> Iterator[Line]:
    for number, cells in lines:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _separator(text: str) -> str | None:
    tail = text[-(10**6) :].split("\n")[-_SAMPLE:]
    filled = [_QUOTED.sub("q", line) for line in tail if line.strip()]
    sample = [line for line in filled if not _SIGNED.match(line)] or filled
    for place, separator in enumerate("\t;,|"):
        having = [line for line in sample if separator in line]
        if 2 * len(having) < len(sample) or not having:
            continue
        is_lacked = any(separator not in line for line in sample[1:])
        if is_lacked and any(all(s in line for line in sample) for s in "\t;,|"[place + 1 :]):
            continue  # it only separates the items within some cells
        if separator == "\t" and any(map(_holds_several_numbers, having[-1].split("\t"))):
            break
        if separator == "," and _DECIMAL_COMMAS.search(having[-1]):
            break
        return separator
    return None


def _holds_several_numbers(cell: str) -> bool:
    return len(cell.split()) > 1 and TEXT not in map(kind_of, cell.split())


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [plain or inside.replace('""', '"') for inside, plain in _WORD.findall(line)]
