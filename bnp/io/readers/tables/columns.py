"""Some fields of all the lines of a table, fast enough for millions of pairs.

Text without quotes is split by NumPy, as bytes, and only its different cells become strings.
"""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.io.readers.names import Field, FieldBuilder, by_first_use
from bnp.io.readers.tables.table import Line, Table
from bnp_runtime.arrays import Array

ABSENT = "\0"  # the cell of a line that ends before the field; no text holds this character
_PIECE = 2**21  # characters split at once
_BATCH = 20_000  # lines, likewise
_WORD = 8  # bytes that are compared as one number
_MOST_WORDS = 8  # of a cell; longer ones are faster as strings
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(_WORD)] + [-1], np.int64)
_MIXER = 0x2545F4914F6CDD1D  # odd, so that multiplying by it loses nothing
_REMARK = re.compile(r"#\s(?<=[^\S\n]#\s)")
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")

Piece = tuple[Array, list[Field]]  # the numbers of some lines, and their fields


def read_columns(table: Table, places: Sequence[int], start: int) -> tuple[Array, list[Field]]:
    """The numbers of the lines from `start` on, and their fields at these places."""
    builders, numbers = [FieldBuilder() for _ in places], [np.zeros(0, np.int64)]
    for piece_numbers, fields in _pieces(table, places, start):
        numbers.append(piece_numbers)
        for builder, field in zip(builders, fields):
            builder.append(field)
    return np.concatenate(numbers), [builder.field() for builder in builders]


def _pieces(table: Table, places: Sequence[int], start: int) -> Iterator[Piece]:
    text, at, number = table.text, 0, start
    for _ in range(start - 1 if text else 0):
        at = text.find("\n", at) + 1 or len(text)
    if table.rows is not None or text.find('"', at) >= 0:
        yield from _line_by_line((line for line in table if line[0] >= start), places)
        return
    skipped = np.fromiter(table.skipped, np.int64)
    while at < len(text):
        end = text.find("\n", at + _PIECE) + 1 or len(text)
        piece = text[at:end]
        if _is_plain(piece, table.separator):
            cells = _Cells.of(piece, table.separator)
            numbers = number + np.arange(len(cells.counts))
            lines = np.flatnonzero((cells.counts > 0) & ~np.isin(numbers, skipped))
            yield numbers[lines], [cells.field(table.source_place(at), lines) for at in places]
        else:
            yield from _line_by_line(table.lines_of(piece, number), places)
        at, number = end, number + piece.count("\n")


def _is_plain(piece: str, separator: str | None) -> bool:
    """Whether its bytes split as its characters do, and no line ends in a remark."""
    if separator is None and not piece.isascii() and _WIDE_SPACE.search(piece):
        return False
    return separator in (None, *"\t;,|") and not ("#" in piece and _REMARK.search(piece))


def _line_by_line(lines: Iterable[Line], places: Sequence[int]) -> Iterator[Piece]:
    lines = iter(lines)
    while batch := list(itertools.islice(lines, _BATCH)):
        columns = (
            [cells[at] if at < len(cells) else ABSENT for _, cells in batch] for at in places
        )
        yield np.array([number for number, _ in batch]), list(map(Field.of, columns))


class _Cells(NamedTuple):
    """Where the cells of some lines are in their bytes."""

    data: bytes
    starts: Array
    ends: Array
    firsts: Array  # of each line, its first cell
    counts: Array  # and the number of its cells, which is 0 if it is empty

    @staticmethod
    def of(piece: str, separator: str | None) -> "_Cells":
        data = piece.removesuffix("\n").encode("utf-8", "surrogatepass") + b"\n"
        signs = np.frombuffer(data, np.uint8)
        is_line_end = signs == ord("\n")
        if separator is None:
            edges = np.flatnonzero(np.diff(signs > ord(" "), prepend=False))
            starts, ends = edges[::2], edges[1::2]
            bounds = np.r_[0, np.searchsorted(starts, np.flatnonzero(is_line_end))]
            counts = np.diff(bounds)
        else:
            ends = np.flatnonzero(is_line_end | (signs == ord(separator)))
            starts = np.r_[0, ends[:-1] + 1]
            bounds = np.r_[0, np.flatnonzero(is_line_end[ends]) + 1]
            counts = np.diff(bounds)
            counts[starts[bounds[:-1]] == ends[bounds[1:] - 1]] = 0
        return _Cells(data + bytes(_WORD * (_MOST_WORDS + 1)), starts, ends, bounds[:-1], counts)

    def field(self, place: int, lines: Array) -> Field:
        is_there = self.counts[lines] > place
        if not is_there.any():
            return Field([ABSENT] if len(lines) else [], np.zeros(len(lines), np.int64))
        cells = self.firsts[lines] + place
        starts = self.starts.take(cells, mode="clip")
        lengths = self.ends.take(cells, mode="clip") - starts
        lengths[~is_there] = -1
        examples, codes = self._grouped(starts, lengths)
        names = [
            ABSENT if length < 0 else self.data[at : at + length].decode("utf-8", "surrogatepass")
            for at, length in zip(starts[examples].tolist(), lengths[examples].tolist())
        ]
        return Field(list(map(str.strip, names)), codes)

    def _grouped(self, starts: Array, lengths: Array) -> tuple[Array, Array]:
        """One cell of each group of equal cells, and the group of each cell.

        Cells are grouped by a hash. If that joins two that differ, each is a group of its own.
        """
        if lengths.max() <= _WORD * _MOST_WORDS:
            at_each_byte = np.ndarray(len(self.data) - _WORD, "<i8", self.data, strides=(1,))
            parts, hashes = [lengths], lengths * _MIXER
            for offset in range(0, lengths.max(), _WORD):
                word = at_each_byte[offset:][starts] & _LOW_BYTES.take(
                    lengths - offset, mode="clip"
                )
                hashes = (hashes ^ hashes >> 29 ^ word) * _MIXER
                parts.append(word)
            examples, codes = by_first_use(hashes >> len(hashes).bit_length())
            if all(np.array_equal(part[examples][codes], part) for part in parts):
                return examples, codes
        return np.arange(len(starts)), np.arange(len(starts))
