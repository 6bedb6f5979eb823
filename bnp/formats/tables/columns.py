"""Some fields of all the lines of a table, fast enough for millions of pairs."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bnp.formats.names import Field, FieldBuilder
from bnp.formats.tables.table import Line, Table
from bnp_runtime.arrays import Array

ABSENT = "\0"  # the cell of a line that ends before the field; no text holds this character
_PIECE = 2**16  # characters split at once, whose cells then stay in the cache
_BATCH = 2000  # lines, likewise

Piece = tuple[Array, list[Sequence[str]]]  # the numbers of some lines, and each field's cells


def read_columns(table: Table, places: Sequence[int], start: int) -> tuple[Array, list[Field]]:
    """The numbers of the lines from `start` on, and their fields at these places."""
    builders, numbers = [FieldBuilder() for _ in places], [np.zeros(0, np.int64)]
    for piece_numbers, columns in _pieces(table, places, start):
        numbers.append(piece_numbers)
        for builder, cells in zip(builders, columns):
            builder.extend(cells)
    fields = [builder.field() for builder in builders]
    fields = [field.renamed(list(map(str.strip, field.names))) for field in fields]
    lines = np.concatenate(numbers)
    is_kept = ~np.isin(lines, np.fromiter(table.skipped, np.int64))
    if is_kept.all():
        return lines, fields
    return lines[is_kept], [field.taken(is_kept) for field in fields]


def _pieces(table: Table, places: Sequence[int], start: int) -> Iterator[Piece]:
    text, at = table.text, 0
    if table.rows is None:
        for _ in range(start - 1):
            at = text.find("\n", at) + 1 or len(text)
    if table.rows is not None or text.find('"', at) >= 0 or table.separator == " ":
        yield from _line_by_line((line for line in table if line[0] >= start), places)
        return
    sources, number = list(map(table.source_place, places)), start
    while at < len(text):
        end = text.find("\n", at + _PIECE) + 1 or len(text)
        piece = text[at:end].removesuffix("\n")
        count = piece.count("\n") + 1
        columns = _at_once(piece, count, table.separator, sources)
        if columns is None:
            yield from _line_by_line(table.lines_of(piece, number), places)
        else:
            yield np.arange(number, number + count), columns
        at, number = end, number + count


def _at_once(
    piece: str, count: int, separator: str | None, places: Sequence[int]
) -> list[Sequence[str]] | None:
    """With one split, in which each line's end is a cell. None unless all lines are as wide."""
    if "#" in piece and any(f"{space}#" in piece for space in " \t"):
        return None
    gap = separator or " "
    cells = f"{piece}\n".replace("\n", f"{gap}{ABSENT}{gap}").removesuffix(gap).split(separator)
    width = cells.index(ABSENT)
    step = width + 1
    if width < 2 or len(cells) != count * step or cells[width::step].count(ABSENT) != count:
        return None
    return [cells[place::step] if place < width else [ABSENT] * count for place in places]


def _line_by_line(lines: Iterable[Line], places: Sequence[int]) -> Iterator[Piece]:
    lines = iter(lines)
    while batch := list(itertools.islice(lines, _BATCH)):
        yield (
            np.array([number for number, _ in batch]),
            [[cells[at] if at < len(cells) else ABSENT for _, cells in batch] for at in places],
        )
