"""Some fields of all the lines of a table, fast enough for millions of pairs.

The text is split by NumPy, as bytes, and only its different cells become strings.
"""

import re
from collections.abc import Iterator

import numpy as np

from bnp.io.readers.names import Field, by_first_use
from bnp.io.readers.tables.table import Table, unhidden
from bnp_runtime.arrays import Array, joined

_CHUNK = 2**21  # characters split at once
_WORD = 8  # bytes that are compared as one number
_MAX_WORDS = 8  # of a cell; longer ones are faster as strings
_LOW_BYTES = np.array([2 ** (8 * count) - 1 for count in range(_WORD)] + [-1], np.int64)
_MIXER = 0x2545F4914F6CDD1D  # odd, so that multiplying by it loses nothing
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")
_IS_INK = bytes(code > 127 or not chr(code).isspace() for code in range(256))


def read_columns(table: Table, places: list[int], start: int) -> tuple[Array, Array, list[Field]]:
    """Of the lines from `start` on: their numbers, their lengths in the input, and these fields."""
    numbers, lengths, parts = [], [], []
    skipped = np.r_[np.arange(start), np.fromiter(table.skipped, np.int64)]
    for first, data in _chunks(table):
        starts, ends, bounds = _cells_in(data, table.sign)
        counts = np.diff(bounds)
        is_filled = counts > 0 if table.sign is None else starts[bounds[:-1]] < ends[bounds[1:] - 1]
        lines = np.flatnonzero(is_filled & ~np.isin(first + np.arange(len(counts)), skipped))
        counts, fields, padded = counts[lines], [], data + bytes(_WORD * (_MAX_WORDS + 1))
        for place in map(table.source_place, places):
            cells = np.minimum(bounds[lines] + place, len(starts) - 1)
            sizes = (ends[cells] - starts[cells]) * (place < counts)
            fields.append(_field(padded, starts[cells], sizes))
        numbers.append(first + lines)
        lengths.append(counts)
        parts.append(fields)
    fields = [Field.chained([part[at] for part in parts]) for at in range(len(places))]
    return joined(numbers), joined(lengths), fields


def _chunks(table: Table) -> Iterator[tuple[int, bytes]]:
    """Whole lines, and the number of the first."""
    text, at, number = table.plain, 0, 1
    while at < len(text):
        end = text.find("\n", at + _CHUNK) + 1 or len(text)
        chunk = text[at:end].removesuffix("\n") + "\n"
        if table.sign is None and not chunk.isascii():
            chunk = _WIDE_SPACE.sub(" ", chunk)
        yield number, chunk.encode("utf-8", "surrogatepass")
        at, number = end, number + chunk.count("\n")


def _cells_in(data: bytes, sign: str | None) -> tuple[Array, Array, Array]:
    """Where each cell starts and ends, and the cell with which each line starts."""
    codes = np.frombuffer(data, np.uint8)
    is_line_end = codes == ord("\n")
    if sign is None:
        edges = np.flatnonzero(np.diff(np.frombuffer(data.translate(_IS_INK), bool), prepend=False))
        bounds = np.searchsorted(edges[::2], np.flatnonzero(is_line_end))
        return edges[::2], edges[1::2], np.r_[0, bounds]
    ends = np.flatnonzero(is_line_end | (codes == ord(sign)))
    return np.r_[0, ends[:-1] + 1], ends, np.r_[0, np.flatnonzero(is_line_end[ends]) + 1]


def _field(data: bytes, starts: Array, lengths: Array) -> Field:
    """Cells are grouped by a hash. If that joins two that differ, each is a group of its own."""
    examples = codes = np.arange(len(starts))
    if len(starts) and lengths.max() <= _WORD * _MAX_WORDS:
        at_each_byte = np.ndarray(len(data) - _WORD, "<i8", data, strides=(1,))
        parts, hashes = [lengths], lengths * _MIXER
        for offset in range(0, lengths.max(), _WORD):
            word = at_each_byte[offset:][starts] & _LOW_BYTES.take(lengths - offset, mode="clip")
            hashes = (hashes ^ hashes >> 29 ^ word) * _MIXER
            parts.append(word)
        firsts, groups = by_first_use(hashes >> len(hashes).bit_length())
        if all(np.array_equal(part[firsts][groups], part) for part in parts):
            examples, codes = firsts, groups
    spans = zip(starts[examples].tolist(), (starts + lengths)[examples].tolist())
    names = [data[start:end].decode("utf-8", "surrogatepass").strip() for start, end in spans]
    return Field(names if data.isascii() else list(map(unhidden, names)), codes)
