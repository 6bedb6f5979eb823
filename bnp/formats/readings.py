"""The one place that decides what kind of table a text is.

Each kind proposes itself, or not, from the first lines. The best proposal is read; if two are as
good, the user is told the option that settles it. A table of mostly 0 and 1 is cells, whatever else
is wrong with it, so that a mistake in a matrix is reported and not read as a list.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from enum import IntEnum
from functools import partial

from bnp.errors import InputError
from bnp.formats.cells import MISSING, OTHER, TEXT, Reading, is_heading, kind_of
from bnp.formats.dense import has_size_line, read_dense
from bnp.formats.items import listed_in, read_items
from bnp.formats.list_layout import WHOLE, ListLayout, Rows, column, is_prose, repeats, shares_items
from bnp.formats.marks import Marks
from bnp.formats.pairs import read_pairs
from bnp.formats.table import Table
from bnp.matrix import ONE, ZERO, Matrix

TABLE_READERS: dict[str, Callable[[Table, Reading], Matrix]] = {
    "dense": read_dense,
    "pairs": read_pairs,
    "rmp": partial(read_items, named=True),
    "fimi": partial(read_items, named=False),
}
_MEANINGS = {
    "dense": "cells",
    "pairs": "pairs",
    "rmp": "names with lists of items",
    "fimi": "lists of items",
}
_LONG = 500  # lines; a list this long with many ids of 0 and 1 is still a list


class Fit(IntEnum):
    LAST_RESORT = 0  # its reader will at least say what is wrong
    PLAUSIBLE = 1
    SURE = 2


Proposals = Iterator[tuple[Fit, str]]


class _Evidence:
    def __init__(self, table: Table, extension: str, reading: Reading) -> None:
        self.table, self.extension, self.reading = table, extension, reading
        self.layout = layout = ListLayout(table, reading)
        self.rows: Rows = [cells[layout.has_index :] for cells in layout.rows]
        lengths = sorted(map(len, self.rows))
        self.width, self.is_ragged = lengths[len(lengths) // 2], lengths[0] != lengths[-1]
        self.is_narrow = self.width == lengths[len(lengths) * 9 // 10] == 2
        self.is_headed = len(layout.rows) < len(layout.head) and is_heading(layout.names[:2])

    def kinds(self, place: int) -> set[int]:
        return set(map(kind_of, column(self.rows, place)))


def _cells(seen: _Evidence) -> Proposals:
    yield Fit.LAST_RESORT, "dense"
    marks, widths = Marks.of(seen.table), {len(cells) for _, cells in seen.table.head[1:]}
    if (
        has_size_line(seen.table)
        or marks is not None
        and (marks.width > 2 or 1 in widths or not seen.layout.first[0])
    ):
        yield Fit.SURE, "dense"
    elif marks is not None and len(set(column(seen.rows, 1))) > 1:
        if not repeats(column(seen.rows, 0)):
            yield Fit.PLAUSIBLE, "dense"


def _two_columns(seen: _Evidence) -> Proposals:
    rows = [cells for cells in seen.rows if len(cells) == 2]
    if not seen.is_narrow or not rows:
        return
    left, right = ([kind_of(cell) for cell in side] for side in zip(*rows))
    strange = sum(kind in (OTHER, TEXT) for kind in left + right)
    names_once, is_mostly_binary = not repeats(column(rows, 0)), strange <= len(rows) < _LONG
    if seen.layout.sizes is not None:
        yield Fit.SURE, "pairs"
    elif not strange or (names_once and set(left) == {TEXT} and not {OTHER, TEXT} & set(right)):
        if seen.is_headed and all(seen.layout.names) and not repeats(list(map(tuple, rows))):
            seen.reading.notes.doubt("if each line is a pair, say --format pairs")
    elif names_once and all(re.fullmatch("[01]{2,}", cells[1]) for cells in rows):
        raise InputError(
            f"'{rows[0][1][:40]}' could be a name or a row of cells; say --format pairs, or put "
            "spaces between the cells"
        )
    elif not all(WHOLE.fullmatch(cell) for cells in rows for cell in cells):
        if {TEXT} in (set(left), set(right)) or TEXT in left + right and not is_mostly_binary:
            yield from _named_pairs(seen, rows)
    elif seen.is_headed:
        yield Fit.SURE, "pairs"
    elif seen.reading.support and (ZERO in left + right or len(rows) < _LONG):
        yield from ((Fit.PLAUSIBLE, "dense"), (Fit.PLAUSIBLE, "pairs"))
    elif not is_mostly_binary or (ZERO not in left + right and len(rows) > 2):
        yield Fit.PLAUSIBLE, "pairs"


def _named_pairs(seen: _Evidence, rows: Rows) -> Proposals:
    """With each name once, a long line above them may be a row, and a cell may hold a list."""
    if repeats(column(rows, 0)) and not seen.is_ragged:
        yield Fit.SURE, "pairs"
        return
    long = [cells for cells in seen.layout.titles if len(cells) > 1 and not is_prose(cells, rows)]
    if long and seen.kinds(1) == {TEXT}:
        yield Fit.PLAUSIBLE, "rmp"
        if any(shares_items(cells, [*rows, *long[at + 1 :]]) for at, cells in enumerate(long)):
            return
    if seen.is_ragged and seen.kinds(1) == {TEXT} and not repeats(column(seen.rows, 0)):
        yield Fit.PLAUSIBLE, "rmp"
        return
    cells = {cells[1] for _, cells in seen.layout.head if len(cells) == 2}
    if lists := [cell for cell in cells if listed_in(cell) != [cell]]:
        uses = Counter(item for cell in cells for item in set(listed_in(cell)))
        yield Fit.PLAUSIBLE, "rmp"
        is_whole = any(item in cells for cell in lists for item in listed_in(cell))
        if is_whole or any(min(uses[item] for item in listed_in(c) or [c]) > 1 for c in lists):
            return
    yield Fit.PLAUSIBLE, "pairs"


def _more_columns(seen: _Evidence) -> Proposals:
    """Pairs with a value, a date or a note after them."""
    rows = seen.rows
    if seen.width < 3 or min(map(len, rows)) < 2:
        return
    width = max(map(len, rows))
    later = [seen.kinds(place) - {MISSING} for place in range(2, width)]
    if sum(bool(kinds) and kinds <= {ZERO, ONE} for kinds in later) > 1:
        return
    left, right = column(rows, 0), column(rows, 1)
    is_listed = not repeats(list(zip(left, right)))
    if seen.kinds(1) == {TEXT} or TEXT in seen.kinds(1) and OTHER in seen.kinds(1):
        lines = [cells[seen.layout.has_index :] for _, cells in seen.table.head]
        are_items = bool(set(column(lines, 1)) & {cell for cells in lines for cell in cells[2:]})
        has_words = any(TEXT in kinds for kinds in later)
        is_dated = all(re.match(r"\d+[-/.]\d+[-/.]\d", cell) for cell in column(rows, 2))
        if not has_words or is_dated or seen.is_headed and len(seen.layout.names) >= width:
            yield Fit.SURE, "pairs"
        elif not are_items and (repeats(left) or not seen.is_ragged):
            yield Fit.SURE if repeats(left) else Fit.PLAUSIBLE, "pairs"
    elif all(map(WHOLE.fullmatch, right)) and not seen.is_ragged:
        is_strange = OTHER in seen.kinds(0) | seen.kinds(1)
        is_dated = any(kinds == {TEXT} for kinds in later)
        if seen.layout.sizes or is_strange and (is_dated or seen.is_headed and repeats(left)):
            yield Fit.SURE, "pairs"
        elif is_strange and is_listed and width <= 4 and _are_ids(seen):
            yield from ((Fit.PLAUSIBLE, "pairs"), (Fit.PLAUSIBLE, "dense"))


def _are_ids(seen: _Evidence) -> bool:
    """Counts in a matrix have zeros all over; ids are mostly not 0, or come in order."""
    left, right = column(seen.rows, 0), column(seen.rows, 1)
    if seen.is_headed:
        return OTHER in seen.kinds(1)
    if not all(map(WHOLE.fullmatch, left)):
        return repeats(left) and OTHER in seen.kinds(1)
    is_sorted = left == sorted(left, key=lambda name: (len(name), name)) and repeats(left)
    has_few_zeros = 10 * (left + right).count("0") <= len(left)
    is_tall = len(left) > seen.width or repeats(left)
    return ZERO not in seen.kinds(2) and is_tall and (is_sorted or has_few_zeros)


def _item_lists(seen: _Evidence) -> Proposals:
    rows = seen.layout.rows
    if seen.is_narrow:
        return
    kinds = [kind_of(cell) for cells in rows for cell in cells]
    are_numbers = all(not repeats(cells) and all(map(str.isdecimal, cells)) for cells in rows)
    if are_numbers and seen.extension == ".dat" and OTHER in kinds:
        yield Fit.SURE, "fimi"
    elif are_numbers and seen.is_ragged and 2 * kinds.count(OTHER) > len(kinds):
        if not seen.reading.support:
            yield Fit.PLAUSIBLE, "fimi"
    elif set(kinds) == {TEXT} and any(len(cells) > 1 for _, cells in seen.table.head):
        yield Fit.PLAUSIBLE, "rmp"


def read_table(table: Table, extension: str, reading: Reading) -> tuple[Matrix, str]:
    """The matrix, and the name of the format that it was read as."""
    name = reading.format if reading.format in TABLE_READERS else "dense"
    if reading.graph and table.head and len(table.head[-1][1]) == 2:
        name = "pairs"
    elif reading.format not in TABLE_READERS and table.head:
        seen = _Evidence(table, extension, reading)
        kinds = (_cells, _two_columns, _more_columns, _item_lists)
        proposals = [proposal for kind in kinds for proposal in kind(seen)]
        best = max(fit for fit, _ in proposals)
        name, *others = dict.fromkeys(name for fit, name in proposals if fit == best)
        if others and best == Fit.PLAUSIBLE:
            meanings = " or ".join(_MEANINGS[name] for name in (name, *others))
            options = " or ".join(f"--format {name}" for name in (name, *others))
            raise InputError(f"the lines could be {meanings}; say {options}")
        if best == Fit.LAST_RESORT and seen.is_narrow and seen.kinds(0) <= {ZERO, ONE, OTHER}:
            try:
                return read_dense(table, reading), name
            except InputError as error:
                raise InputError(f"{error}; if each line is a pair, say --format pairs") from None
    return TABLE_READERS[name](table, reading), name
