"""Tables with a cell per field, with or without titles, a header and row names.

A line or a column is taken for names only if it cannot be cells. Where it could be either, the
reader stops and names the option that settles it.
"""

import itertools
import re
from collections.abc import Iterable, Iterator

from bnp.errors import InputError, quoted
from bnp.formats.cells import MISSING, OTHER, TEXT, Collector, Reading, kind_of, labelled
from bnp.formats.text import Line
from bnp.matrix import ONE, ZERO, Matrix

_DIGITS = re.compile(r"[01?*]{2,}")
_MOST_TITLES = 20


def is_digit_row(cells: list[str]) -> bool:
    return len(cells) == 1 and _DIGITS.fullmatch(cells[0]) is not None


def _is_words(cells: list[str]) -> bool:
    """Text, and too few values to be a row with a mistake in it."""
    kinds = list(map(kind_of, cells))
    values, texts = kinds.count(ZERO) + kinds.count(ONE), kinds.count(TEXT)
    return texts > 0 and (values == 0 or (texts > values and TEXT in kinds[1:] and len(cells) > 3))


def _counts_up(cells: list[str]) -> bool:
    numbers = list(map(str, range(len(cells) + 1)))
    return cells in (numbers[:-1], numbers[1:])


class _Layout:
    """Finds the header and the first row. `lines` is read more than once, and never held."""

    def __init__(self, lines: Iterable[Line], reading: Reading, unit: str, is_spaced: bool) -> None:
        self._lines, self._reading, self.unit = lines, reading, unit
        head = [line for line in itertools.islice(lines, 10 * _MOST_TITLES) if any(line[1])]
        if not head:
            raise InputError("there is no matrix in it")
        usual = len(head[-1][1])

        def is_title(cells: list[str]) -> bool:
            alone = not any(cells[1:]) and kind_of(cells[0]) == TEXT and usual > 1
            fits = len(cells) in (usual, usual - 1)
            return (alone and not (fits and len(cells) == 1)) or (
                is_spaced and not fits and _is_words(cells)
            )

        # Of several lines of words, all but the last are titles too.
        while len(head) > 1 and (
            is_title(head[0][1])
            and not self._is_empty_row(head)
            or (is_spaced or usual == 1 or len(head[0][1]) < usual - 1)
            and _is_words(head[0][1])
            and _is_words(head[1][1])
            and len(head) > 2
            and not _is_words(head[2][1])
        ):
            head.pop(0)
        self.digits = is_digit_row(head[-1][1]) or is_digit_row(head[0][1])
        self.start = head[0][0]
        self.header = None
        if self._has_header(head):
            self.header, self.start = head[0], head[0][0] + 1

    def rows(self) -> Iterator[Line]:
        for number, cells in self._lines:
            if number >= self.start:
                yield number, list(cells[0]) if self.digits and len(cells) == 1 else cells

    def _is_empty_row(self, head: list[Line]) -> bool:
        """`name,,,` above named rows, with no header to follow, may be a row of missing cells."""
        below = head[1][1]
        return (
            len(head[0][1]) == len(below) > 1 and kind_of(below[0]) == TEXT and not _is_words(below)
        )

    def _has_header(self, head: list[Line]) -> bool:
        if self._reading.header is not None:
            return self._reading.header
        number, cells = head[0]
        cells = cells[:-1] if len(cells) > 1 and not cells[-1] else cells
        kinds, below = list(map(kind_of, cells)), [line[1][0] for line in head[1:]]
        has_names = bool(below) and all(kind_of(cell) == TEXT for cell in below)
        if self.digits and is_digit_row(cells):
            return False
        if _is_words(cells) and (TEXT in kinds[1:] or not has_names or len(cells) == 1):
            return True
        if not cells[0] and has_names:
            return True
        indexed = not cells[0] and _counts_up(cells[1:]) and _counts_up(below)
        numbered = len(cells) > 2 and all(map(str.isdecimal, cells[1:])) and kinds.count(OTHER) > 0
        numbered &= len(set(cells[1:])) == len(cells) - 1 and len(head) > 1
        numbered &= _counts_up(cells) or kinds[0] in (TEXT, MISSING)
        if (
            numbered
            and kinds[0] == MISSING
            and not self._reading.support
            or indexed
            and (len(below) > 2 or self._reading.missing is None)
            and not self._reading.support
        ):
            return True
        if numbered and not self._reading.support and (len(cells) > 3 or cells[0] == "0"):
            return True
        if numbered and self._reading.support or indexed:
            raise InputError(
                f"{self.unit} {number} could be a header or a row; say --header or --no-header"
            )
        return False


def _has_row_names(layout: _Layout, firsts: list[str], width: int, reading: Reading) -> bool:
    if reading.row_names is not None:
        return reading.row_names
    header = layout.header[1] if layout.header else None
    kinds = set(map(kind_of, firsts))
    if width == 1 or layout.digits:
        return False
    if (
        header
        and (not header[0] or len(header) == width - 1)
        and (kinds - {ZERO, ONE} or _counts_up(firsts))
    ):
        return True
    if TEXT in kinds:
        return 2 * sum(kind_of(cell) in (TEXT, OTHER) for cell in firsts) > len(firsts) or bool(
            header and not header[0]
        )
    if header and OTHER in kinds and len(set(firsts)) == len(firsts) > 1:
        if reading.support or len(firsts) == 2:
            raise InputError(
                f"the first column, {quoted(header[0])}, could be names or cells; "
                "say --row-names or --no-row-names"
            )
        return True
    return False


def read_dense(
    lines: Iterable[Line], reading: Reading, unit: str = "line", is_spaced: bool = False
) -> Matrix:
    layout = _Layout(lines, reading, unit, is_spaced)
    firsts, width, first_number, ends_empty = [], 0, 0, True
    blank = []  # rows of nothing but separators
    for number, cells in layout.rows():
        if not any(cells):
            blank.append(number)
            continue
        width, first_number = width or len(cells), first_number or number
        if len(cells) != width:
            raise InputError(
                f"{unit} {number} has {len(cells)} cells, but {unit} {first_number} has {width}"
            )
        firsts.append(cells[0])
        ends_empty &= not cells[-1]
        last_number = number
    if not firsts:
        number, cells = layout.header or (1, [""])
        raise InputError(f"{unit} {number}: {quoted(cells[0])} is not 0 or 1, and no rows follow")

    names = layout.header[1] if layout.header else None
    if ends_empty and not (names and len(names) == width and names[-1]):
        width -= 1  # a separator ends every row
    if names and not names[-1] and (len(names) > width or ends_empty):
        names.pop()
    skip = int(_has_row_names(layout, firsts, width, reading))
    if layout.header and names is not None and len(names) not in (width, width - skip):
        if not layout.digits:
            raise InputError(
                f"{unit} {layout.header[0]} has {len(names)} cells, but {unit} {first_number} has {width}"
            )
        names = None
    inner = [number for number in blank if first_number < number < last_number]
    if inner and not skip and reading.missing is not None:
        raise InputError(
            f"{unit} {inner[0]} could be a blank line or a row of missing cells; remove it, or write ? in its cells"
        )

    collector = Collector(reading)
    for number, cells in layout.rows():
        if any(cells):
            try:
                collector.add_row(cells[skip:width], f"{unit} {number}", 1 + skip)
            except InputError as error:
                is_first = (
                    number == first_number and not names and TEXT in map(kind_of, cells[skip:])
                )
                hint = "; if that is a header, say --header" if is_first else ""
                raise InputError(f"{error}{hint}") from None
    matrix = collector.matrix(width - skip)
    return labelled(matrix, firsts if skip else None, names and names[len(names) - width + skip :])
