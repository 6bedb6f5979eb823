"""The one place that decides what kind of table a text is.

Each kind proposes itself, or not, from the first lines. The best proposal is read; if two are as
good, the user is told the option that settles it. A table of mostly 0 and 1 is cells, whatever else
is wrong with it, so that a mistake in a matrix is reported and not read as a list.
"""

import re
from collections.abc import Iterator
from enum import IntEnum

from bnp.errors import InputError
from bnp.formats.cells import MISSING, OTHER, TEXT, kind_of
from bnp.formats.names import WHOLE
from bnp.formats.reading import Reading
from bnp.formats.tables.layout import announced
from bnp.formats.tables.list_layout import ListLayout, is_prose, shares_items
from bnp.formats.tables.lists import Listing, listing_of
from bnp.formats.tables.marks import Marks, is_flag
from bnp.formats.tables.questions import profiles_of, which_fields, why_no_pair
from bnp.formats.tables.table import Rows, Table, column, repeats
from bnp.formats.tables.words import heads_items, is_heading
from bnp.matrix import ZERO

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


def _count_flags(rows: Rows, first: int) -> int:
    """The fields from `first` on that hold cells, above a last line that may be a total."""
    rows = rows[:-1] if len(rows) > 2 else rows
    return sum(is_flag(column(rows, place)) for place in range(first, max(map(len, rows))))


def _cells(seen: _Evidence) -> Proposals:
    yield Fit.LAST_RESORT, "dense"
    marks, widths = Marks.of(seen.table), {len(cells) for _, cells in seen.table.head[1:]}
    is_cross_table = marks is not None and (
        marks.width > 2 or not marks.has_names or 1 in widths or not seen.layout.first[0]
    )
    if is_cross_table or announced(seen.table):
        yield Fit.SURE, "dense"
    elif marks is not None and len(set(column(seen.rows, 1))) > 1:
        if not repeats(column(seen.rows, 0)):
            yield Fit.PLAUSIBLE, "dense"


def _numbered_items(seen: _Evidence) -> Proposals:
    if heads_items(seen.table.head[0][1]) and seen.kinds(1) - {MISSING} == {TEXT}:
        yield Fit.SURE, "rmp"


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
    listing = listing_of([cells[1] for _, cells in seen.layout.head if len(cells) == 2])
    listing = max(listing, listing_of(column(rows, 1)))
    if listing:
        yield Fit.PLAUSIBLE, "rmp"
    if listing < Listing.LIKELY:
        yield Fit.PLAUSIBLE, "pairs"


def _more_columns(seen: _Evidence) -> Proposals:
    """Pairs with a value, a date or a note after them."""
    rows = seen.rows
    if seen.width < 3 or min(map(len, rows)) < 2:
        return
    width = max(map(len, rows))
    later = [seen.kinds(place) - {MISSING} for place in range(2, width)]
    left, right = column(rows, 0), column(rows, 1)
    if _count_flags(rows, 2) > 1:
        if not repeats(left) or seen.kinds(1) != {TEXT} or is_flag(right):
            return
    if _are_baskets(seen):
        seen.reading.notes.doubt(
            "each line is read as the items of one row; if it begins with the row's name, say "
            "--format rmp, and if it begins with a pair, --fields 1,2"
        )
        yield Fit.SURE, "fimi"
        return
    if seen.kinds(1) == {TEXT} or {TEXT, OTHER} <= seen.kinds(1):
        yield from _names_and_more(seen, later)
    elif all(map(WHOLE.fullmatch, right)) and not seen.is_ragged:
        yield from _numbers_and_more(seen, later)


def _names_and_more(seen: _Evidence, later: list[set[int]]) -> Proposals:
    """`later` has the kinds of cells in each field after the second."""
    lines = [cells[seen.layout.has_index :] for _, cells in seen.table.head]
    are_items = bool(set(column(lines, 1)) & {cell for cells in lines for cell in cells[2:]})
    has_words = any(TEXT in kinds for kinds in later)
    is_dated = all(re.match(r"\d+[-/.]\d+[-/.]\d", cell) for cell in column(seen.rows, 2))
    is_all_headed = seen.is_headed and len(seen.layout.names) >= 2 + len(later)
    if (
        not has_words
        or is_dated
        or is_all_headed
        or not are_items
        and repeats(column(seen.rows, 0))
    ):
        yield Fit.SURE, "pairs"
    elif not are_items and not seen.is_ragged:
        yield Fit.PLAUSIBLE, "pairs"


def _numbers_and_more(seen: _Evidence, later: list[set[int]]) -> Proposals:
    left, right = column(seen.rows, 0), column(seen.rows, 1)
    are_not_cells = OTHER in seen.kinds(0) | seen.kinds(1)
    is_dated = any(kinds == {TEXT} for kinds in later)
    is_each_once = not repeats(list(zip(left, right)))
    if seen.layout.sizes or are_not_cells and (is_dated or seen.is_headed and repeats(left)):
        yield Fit.SURE, "pairs"
    elif are_not_cells and is_each_once and len(later) <= 2 and _are_ids(seen):
        yield from ((Fit.PLAUSIBLE, "pairs"), (Fit.PLAUSIBLE, "dense"))


def _are_baskets(seen: _Evidence) -> bool:
    """Words that change places between the fields, of which the first two cannot be a pair."""
    rows = [cells for _, cells in seen.layout.head]
    if seen.layout.header_answer or any(map(repeats, rows)) or not repeats(column(rows, 0)):
        return False
    if not set(column(rows, 0)) & {cell for cells in rows for cell in cells[2:]}:
        return False
    first, second, *others = profiles_of(seen.table, [], rows)
    return seen.kinds(0) == {TEXT} and why_no_pair(first, second, others) is not None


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
    kinds = [kind_of(cell) for cells in rows for cell in cells if cell not in ("NA", "nan", "NaN")]
    are_numbers = all(not repeats(cells) and all(map(str.isdecimal, cells)) for cells in rows)
    if are_numbers and seen.extension == ".dat" and OTHER in kinds:
        yield Fit.SURE, "fimi"
    elif are_numbers and seen.is_ragged and 2 * kinds.count(OTHER) > len(kinds):
        if not seen.reading.support:
            yield Fit.PLAUSIBLE, "fimi"
    elif _count_flags(rows, 1) > 1:
        return
    elif set(kinds) == {TEXT} and any(len(cells) > 1 for _, cells in seen.table.head):
        yield Fit.PLAUSIBLE, "rmp"


def _records(seen: _Evidence) -> Proposals:
    """Fields below a header, of which two could be names, wherever they stand."""
    layout = seen.layout
    if not layout.header_answer or layout.sizes or len(layout.names) < 3:
        return
    if max(map(len, seen.rows)) > len(layout.names):
        return
    profiles = profiles_of(seen.table, layout.names, seen.rows)
    naming = [p for p in profiles if p.could_name]
    worded = [p for p in naming if kind_of(p.texts[0]) == TEXT or is_heading([p.header or "?"])]
    is_each_once = any(len(p.field.names) == len(seen.rows) for p in worded)
    are_items = set(column(seen.rows, 1)) & {c for cells in seen.rows for c in cells[2:]}
    flags = _count_flags(seen.rows, 0)
    are_cells = flags > 1 or flags == 1 and len(worded) == 2
    if len(worded) > 1 and not (is_each_once and (are_cells or are_items)):
        yield Fit.SURE, "pairs"


def with_names_first(table: Table, reading: Reading) -> Table:
    """Of two fields, the lists may stand before their names."""
    layout = ListLayout(table, reading)
    if any(len(cells) != 2 for cells in layout.rows) or repeats(names := column(layout.rows, 1)):
        return table
    if listing_of(column(layout.rows, 0)) < Listing.SURELY or listing_of(names) > Listing.MAYBE:
        return table
    reading.notes.remark("the second field names the rows, and the first holds their lists")
    titles = table.head[: len(layout.titles)]
    return table.without(titles, "title", reading.notes).with_fields([1, 0], 2)


def choose_kind(table: Table, extension: str, reading: Reading) -> str:
    """The name of the table's format."""
    seen = _Evidence(table, extension, reading)
    if reading.graph and (name := _kind_of_graph(seen)):
        return name
    kinds = (_cells, _numbered_items, _two_columns, _more_columns, _records, _item_lists)
    proposals = [proposal for kind in kinds for proposal in kind(seen)]
    best = max(fit for fit, _ in proposals)
    names = list(dict.fromkeys(name for fit, name in proposals if fit == best))
    if len(names) == 1 or best != Fit.PLAUSIBLE:
        return names[0]
    question = "the lines could be " + " or ".join(_MEANINGS[name] for name in names)
    options = " or ".join(f"--format {name}" for name in names)
    if "pairs" in names and seen.width > 2:
        header = seen.layout.names if seen.layout.header_answer is not False else []
        profiles = profiles_of(table, header, seen.rows)
        if why_no_pair(profiles[0], profiles[1], profiles[2:]):
            others = " or ".join(f"--format {name}" for name in names if name != "pairs")
            raise which_fields(question, profiles, f"; otherwise say {others}")
    raise InputError(f"{question}; say {options}")


def _kind_of_graph(seen: _Evidence) -> str | None:
    """Edges, perhaps with weights, or each vertex with its neighbours. A matrix is square."""
    rows, lines = seen.rows, [cells for _, cells in seen.table.head]
    if _is_metis(lines, seen.extension):
        raise InputError(
            "METIS files are not read; list the edges with "
            "awk '!/^%/ && n++ {for (i = 1; i <= NF; i++) print n - 1, $i}' FILE; "
            "if each line begins with its own vertex, say --format rmp"
        )
    if _are_mutual(lines):
        return "rmp"
    if seen.layout.vertices and not seen.is_ragged and not is_flag(column(rows, 1)):
        return "pairs"
    if seen.is_narrow or len(seen.table.head[-1][1]) == 2 and not seen.is_ragged:
        return "pairs"
    if is_flag(cell for cells in rows for cell in cells[1:]):
        return None
    if seen.is_ragged and not repeats(column(rows, 0)) and not seen.layout.header_answer:
        return "rmp"
    is_square = len(rows) in (seen.width, seen.width - 1)
    return None if is_square else "pairs"


def _is_metis(lines: Rows, extension: str) -> bool:
    """`n m`, then the neighbours of each vertex without its name: each edge is there twice."""
    first, *rest = lines
    if first[2:] not in ([], ["0"], ["000"]) or len(first) < 2 or not rest:
        return False
    if not all(cell.isdecimal() and len(cell) < 10 for cells in lines for cell in cells):
        return False
    size, count = map(int, first[:2])
    if set(map(len, rest)) == {2}:  # a cycle's lists look like edges
        return extension in (".graph", ".metis") and size == count == len(rest)
    is_counted = len(rest) <= size and sum(map(len, rest)) == 2 * count
    return is_counted or extension in (".graph", ".metis") and len(set(map(len, rest))) > 1


def _are_mutual(lines: Rows) -> bool:
    """Whether each line is a vertex with neighbours that all list it in turn."""
    if min(map(len, lines)) < 3 or repeats(column(lines, 0)) or any(map(repeats, lines)):
        return False
    arcs = {(name, other) for name, *others in lines for other in others}
    return all((other, name) in arcs for name, other in arcs)
