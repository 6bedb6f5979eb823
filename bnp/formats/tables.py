"""Tells the four kinds of table apart (cells, pairs, and two kinds of item list), and reads them.

A table of mostly 0 and 1 is cells, whatever else is wrong with it, so that a mistake in a matrix is
reported and not read as a list.
"""

import re
from collections.abc import Callable
from functools import partial

from bnp.errors import InputError, quoted
from bnp.formats.cells import OTHER, TEXT, Reading, kind_of
from bnp.formats.dense import read_dense
from bnp.formats.lists import read_items, read_pairs, without_titles
from bnp.formats.text import Table
from bnp.matrix import ZERO, Matrix

TABLE_READERS: dict[str, Callable[[Table, Reading], Matrix]] = {
    "dense": read_dense,
    "pairs": read_pairs,
    "rmp": partial(read_items, named=True),
    "fimi": partial(read_items, named=False),
}
_LONG = 500  # lines; a list this long with many ids of 0 and 1 is still a list


def table_format(table: Table, extension: str, reading: Reading) -> str:
    head = [cells for _, cells in without_titles(table)]
    if not head:
        return "dense"
    rows = head[1:] if len(head) > 1 and TEXT in map(kind_of, head[0]) else head
    lengths = sorted(map(len, rows))
    if lengths[len(lengths) // 2] == lengths[len(lengths) * 9 // 10] == 2:
        return _two_columns(table, [cells for cells in rows if len(cells) == 2], reading)

    is_ragged = lengths[0] != lengths[-1]
    kinds = [kind_of(cell) for cells in rows for cell in cells]
    are_items = all(
        len(set(cells)) == len(cells) and all(map(str.isdecimal, cells)) for cells in rows
    )
    if are_items and extension == ".dat" and OTHER in kinds:
        return "fimi"
    if are_items and is_ragged and 2 * kinds.count(OTHER) > len(kinds) and not reading.support:
        return "fimi"
    if is_ragged and set(kinds) == {TEXT} and table.separator in (None, "\t"):
        return "rmp"
    return "dense"


def _two_columns(table: Table, rows: list[list[str]], reading: Reading) -> str:
    left, right = ([kind_of(cell) for cell in side] for side in zip(*rows))
    strange = sum(kind in (OTHER, TEXT) for kind in left + right)
    names_once = len({cells[0] for cells in rows}) == len(rows)
    if not strange or (names_once and set(left) == {TEXT} and not {OTHER, TEXT} & set(right)):
        return "dense"
    if names_once and all(re.fullmatch("[01]{2,}", cells[1]) for cells in rows):
        raise InputError(
            f"{quoted(rows[0][1])} could be a name or a row of cells; say --format pairs, or "
            "put spaces between the cells"
        )
    is_mostly_binary = strange <= len(rows) < _LONG
    if not all(re.fullmatch(r"\d+([.,]0*)?", cell) for cells in rows for cell in cells):
        has_names = {TEXT} in (set(left), set(right)) or (
            TEXT in left + right and not is_mostly_binary
        )
        return "pairs" if has_names else "dense"
    has_zero = ZERO in left + right
    if reading.support and (has_zero or len(rows) < _LONG):
        raise InputError(
            "two columns could be cells or pairs; say --format dense or --format pairs"
        )
    if not is_mostly_binary or (not has_zero and len(rows) > 2):
        return "pairs"
    try:
        read_dense(table, reading)
    except InputError as error:
        raise InputError(f"{error}; if each line is a pair, say --format pairs") from None
    return "dense"
