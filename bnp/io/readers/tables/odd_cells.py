"""What to tell the user of a table in which some cell is not 0 or 1."""

from collections.abc import Sequence

from bnp.io.readers.cells import MISSING, OTHER, TEXT, is_text, kind_of, kinds_of, no_cell
from bnp.io.readers.names import ignoring
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.marks import as_value, is_flag
from bnp.io.readers.tables.plan import Plan
from bnp.io.readers.tables.profiles import Profile, profiles_of
from bnp.io.readers.tables.questions import which_fields
from bnp.io.readers.tables.table import Line, Rows, Table, column, repeats
from bnp.io.readers.tables.totals import is_last_a_sum
from bnp.io.readers.tables.word_cells import which_words
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option, switch

_MIN_SUMMANDS = 3  # fewer lines add up to another by chance


def named_as_totals(table: Table, plan: Plan, cols: Sequence[int]) -> list[str]:
    """Of the cols, and of the rows that have a number other than 0 and 1 in these fields."""
    lines = dict(table.head + table.tail).items() if plan.rows else ()
    rows = [cells for number, cells in lines if number >= plan.start]
    summing = [c[0] for c in rows if any(kind_of(c[at]) == OTHER for at in cols if at < len(c))]
    found = []
    for names, candidates in ((plan.names[len(plan.rows) :],) * 2, (column(rows, 0), summing)):
        margins = [name for name in names[-2:] if words.MARGIN.fullmatch(name) and len(name) > 1]
        found += [name for name in candidates if words.TOTAL.fullmatch(name) or name in margins]
    return found


def refuse_sums(table: Table, plan: Plan) -> None:
    """--support would make ones of a last line of sums, whatever its name."""
    number, last = table.tail[-1]
    if plan.is_digits or OTHER not in kinds_of(last[len(plan.rows) :]) or len(plan.cols) < 2:
        return
    rows = [cells[len(plan.rows) :] for n, cells in table if n >= plan.start and any(cells)]
    if len(rows) > _MIN_SUMMANDS and is_last_a_sum(rows):
        advice = f"say {ignoring(last[:1])}" if plan.rows and last[0] else "remove it"
        fault = f"line {number} is the sum of the others"
        raise InputError(f"{fault}; {advice}, or say {option('--format', 'dense')} if it is a row")


def cell_refusal(line: Line, place: int, table: Table, plan: Plan, reading: Reading) -> InputError:
    """With the advice that fits the whole table."""
    (number, cells), rows = line, table.rows(plan.start)
    sample = [] if plan.is_digits or plan.names else [row[len(plan.rows) :] for row in rows]
    error = no_cell(f"line {number}, column {table.source_place(place) + 1}", cells[place], sample)
    cause, kinds = error.message.marked.partition("; ")[0], kinds_of(cells[at] for at in plan.cols)
    profiles = profiles_of(table, plan.names, [] if plan.is_digits else rows, plan.cols[-1] + 1)
    if about_fields := _about_fields(cause, profiles, table, plan, reading):
        return about_fields
    if plan.rows and kinds == {MISSING} and number == table.tail[-1][0]:
        return InputError(
            f"{error.message.marked}; if the line is a note, say {ignoring(cells[:1])}"
        )
    if number == plan.start and not plan.names and TEXT in kinds:
        return InputError(f"{error.message.marked}; for a header, say {switch('--header')}")
    if number == plan.start and plan.names and _is_second_header(rows, plan):
        return InputError(f"line {number} looks like a second header; remove one of the two")
    found = [cell for row in rows for cell in row[len(plan.rows) :]]
    worded = [cell for cell in found if is_text(as_value(cell))]
    if worded and (len(worded) > 1 or any(as_value(cell) != cell for cell in found)):
        return which_words(f"line {number}: the cells are not all 0 or 1", found)
    if any(as_value(cell) != cell for cell in cells):
        return which_words(f"{cause}, and a cross table has marks of only one kind", found)
    if (
        len(cells) == 2
        and not is_text(cells[0])
        and not reading.format
        and "pairs" not in str(error)
    ):
        return InputError(
            f"{error.message.marked}; if each line is a pair, say {option('--format', 'pairs')}"
        )
    return error


def _about_fields(
    cause: str, profiles: list[Profile], table: Table, plan: Plan, reading: Reading
) -> InputError | None:
    """If whole fields or lines hold no cells. They are named only if that leaves cells alone."""
    fields, rows = [profiles[at] for at in plan.cols], table.rows(plan.start)
    # Fields without a single cell: text, or numbers such as ages beside fields of 0 and 1.
    strays = [field for field in fields if field.kinds in ({TEXT}, {TEXT, OTHER})]
    has_cells = sum(field.is_flag for field in fields) > 1 and len(rows) > 2
    if has_cells and not reading.support:
        strays += [field for field in fields if field.kinds == {OTHER}]
    rest = [field for field in fields if field not in strays]
    totals = named_as_totals(table, plan, [at for at in plan.cols if profiles[at] in rest])
    has_numbers = any(OTHER in field.kinds for field in fields) and not reading.support
    if strays and plan.rows:
        cause = f"{strays[0]} holds {quoted(strays[0].texts[0])}, which is not 0 or 1"
    if strays and not rest and _share_words(strays):
        return None
    is_listed = repeats(column(rows, 0)) or any(p.texts[0].startswith('["') for p in strays)
    unwanted = ignoring([field.title for field in strays] + totals)
    is_settled = _are_cells(rest, totals, reading) and not _could_be_notes(rest, strays)
    if strays and (is_listed and sum(p.could_name for p in profiles) > 1 or not is_settled):
        leaving = unwanted if is_settled else ignoring(["NAME"])
        return which_fields(cause, profiles, f", or {leaving}")
    if strays or totals and has_numbers:
        are_words = any(field.kinds == {TEXT} for field in strays)
        as_cells = f"; if those words are cells, say {option('--one', 'WORD')}" * are_words
        return InputError(f"{cause}; to read the rest, say {unwanted}{as_cells}")
    grid = [[field.field[at] for at in range(len(field.field.codes))] for field in fields]
    if has_numbers and is_last_a_sum(list(zip(*grid))):
        return InputError(f"{cause}; the last line is the sum of the others, so remove it")
    if has_numbers and is_last_a_sum(grid):
        advice = ignoring([fields[-1].title])
        return InputError(f"{cause}; the last field is the sum of the others, so say {advice}")
    counting = [field for field in fields if OTHER in field.kinds]
    are_notes = has_cells and plan.names and not any(field.has_zeros for field in counting)
    if has_numbers and are_notes and any(len(field.texts) > 2 for field in counting):
        return which_fields(cause, profiles)
    if len(profiles) > 2 < len(rows) and sum(field.holds_ids for field in fields) > 1:
        as_lists = f"; for lists of items, say {option('--format', 'fimi')}" * (
            not any(map(repeats, rows))
        )
        return which_fields(cause, profiles, as_lists)
    return None


def _is_second_header(rows: Rows, plan: Plan) -> bool:
    first, *rest = (cells[len(plan.rows) :] for cells in rows)
    is_worded = any(map(is_text, first)) and not any(is_flag([cell]) for cell in first)
    return is_worded and is_flag(cell for cells in rest for cell in cells)


def _share_words(fields: list[Profile]) -> bool:
    return repeats([text for field in fields for text in field.texts])


def _are_cells(fields: list[Profile], totals: list[str], reading: Reading) -> bool:
    refused = {TEXT} if reading.support or totals else {TEXT, OTHER}
    return bool(fields) and all(refused.isdisjoint(field.kinds) for field in fields)


def _could_be_notes(fields: list[Profile], strays: list[Profile]) -> bool:
    """Whether a field that is empty or constant stands between those that hold no cells."""
    numbers = [stray.number for stray in strays] or [0]
    return any(field.is_constant and min(numbers) < field.number < max(numbers) for field in fields)
