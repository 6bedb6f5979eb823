"""The steps that every table takes: its frame comes off, the options select, a rule proposes a
plan, the reader of its kind completes the plan, and the matrix is built from it."""

from dataclasses import replace

from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.dense import read_dense
from bnp.io.readers.tables.frame import doubt_last_lines, doubt_title, without_frame
from bnp.io.readers.tables.items import read_items
from bnp.io.readers.tables.list_fields import are_unlike_names, is_plural
from bnp.io.readers.tables.lists import Listing, listing_of
from bnp.io.readers.tables.pairs import read_pairs
from bnp.io.readers.tables.plan import LISTS, MEANINGS, Plan
from bnp.io.readers.tables.rules import proposed_plan
from bnp.io.readers.tables.selection import selected
from bnp.io.readers.tables.size_lines import without_sizes
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Table, column, repeats, widths
from bnp.io.readers.tables.totals import without_totals
from bnp.io.readers.tables.word_cells import marks_of_words, refuse_word_cells
from bnp.io.readers.unread import refuse_metis
from bnp.model.exceptions import InputError
from bnp.model.matrix import Matrix
from bnp.model.messages import option

TABLE_READERS = {"dense": read_dense, "pairs": read_pairs, "rmp": read_items, "fimi": read_items}


def read_table(table: Table, reading: Reading, extension: str = "") -> tuple[Matrix, str]:
    """The matrix, and the name of the format that it was read as."""
    _check_format(reading)
    table = without_frame(table, reading)
    if reading.graph and reading.format is None and not reading.fields:
        refuse_metis(table.rows(), extension)
    table, reading = without_sizes(table, reading)
    table, reading = without_totals(table, reading)
    plan = Plan(reading.format) if reading.format in TABLE_READERS else None
    if reading.selects:
        table, reading, chosen = selected(table, extension, reading)
        plan = chosen or plan
    seen = Survey(table, reading, extension)
    doubt_last_lines(table, reading)
    if reading.one and not reading.fields:
        seen, marks = marks_of_words(seen)
        plan = Plan("dense", marks=marks)
    if plan is None:
        refuse_word_cells(seen)
        plan = proposed_plan(seen := _with_names_first(seen))
    is_indexed = seen.has_index and (not reading.format or seen.is_headed and not seen.first[0])
    if plan.kind == "rmp" and is_indexed and seen.is_narrow:  # which is pairs with lists
        plan = replace(plan, kind="pairs")
    reading.notes.rule = plan.rule
    matrix = TABLE_READERS[plan.kind](seen, plan)
    doubt_title(table, plan.kind, reading)
    return matrix, plan.kind


def _check_format(reading: Reading) -> None:
    if reading.fields and reading.format in ("dense", "fimi"):
        raise InputError(
            f"{option('--fields')} names a pair, "
            f"which {option('--format')} {reading.format} does not have"
        )
    if reading.cells and reading.format in LISTS:
        raise InputError(
            f"{option('--cells')} is for a table of cells, and these are {MEANINGS[reading.format]}"
        )
    is_pair = reading.fields or reading.format in LISTS
    if reading.one and is_pair and len(reading.fields) < 3 and not reading.flags:
        raise InputError(
            f"beside a pair, {option('--one')} is for {option('--fields', 'ROW,COL,VALUE')} or "
            f"{option('--flags', 'A,B,C')}"
        )


def _with_names_first(seen: Survey) -> Survey:
    """Of two fields, the lists may stand before their names."""
    if widths(seen.rows) != {2} or repeats(names := column(seen.rows, 1)):
        return seen
    if listing_of(column(seen.rows, 0)) < Listing.SURELY or listing_of(names) > Listing.MAYBE:
        return seen
    lists, header = column(seen.rows, 0), seen.first[0] if seen.header_answer else ""
    if not (are_unlike_names(lists) or is_plural(header) or lists[0].startswith(("[", "{"))):
        raise InputError(
            "the first field could hold lists, or names with commas; "
            f"say {option('--fields', '2,1')} if the "
            f"second names the rows, and else {option('--fields', '1,2')}"
        )
    seen.reading.notes.remark("the second field names the rows, and the first holds their lists")
    table = seen.table.without_titles(seen.top, seen.reading.notes)
    return Survey(table.with_fields([1, 0], 2), seen.reading, seen.extension)
