"""Cells that are words, such as `Own only`: --one says which of them are ones."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from bnp.io.readers.cells import MISSING, OTHER, is_text, kind_of
from bnp.io.readers.names import name_key
from bnp.io.readers.notes import some_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables import words
from bnp.io.readers.tables.marks import TICKS, Marks, as_value, settled_marks
from bnp.io.readers.tables.profiles import profiles_of
from bnp.io.readers.tables.questions import which_fields
from bnp.io.readers.tables.survey import Survey
from bnp.io.readers.tables.table import Rows, column, repeats, widths
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ONE, ZERO
from bnp.model.messages import option
from bnp.model.options import Missing

_ANY = "any"


def which_words(reason: str, cells: Iterable[str], otherwise: str = "") -> InputError:
    found = some_of([word for word, _ in Counter(filter(None, cells)).most_common()])
    return InputError(
        f"{reason}. The cells are {found}. Say which make a one with {option('--one', 'WORD')}, "
        f"which may repeat, or with {option('--one', _ANY)}{otherwise}"
    )


def refuse_word_cells(seen: Survey) -> None:
    """Below a header of other words, the fields share a few words, and a list would not hold one
    twice, nor have gaps."""
    header, rows = seen.first, seen.table.rows(seen.top + 1)
    if len(header) < 3 or len(rows) < 2 or seen.reading.header is False or seen.reading.graph:
        return
    lists = [cells[1:] for cells in rows]
    cells = [cell for found in lists for cell in found if cell]
    worded = [cell for cell in cells if is_text(as_value(cell)) and not words.is_none(cell)]
    is_headed = all(map(is_text, header[1:])) and set(header[1:]).isdisjoint(cells)
    if not is_headed or not worded or max(widths(rows)) > len(header) or words.heads_items(header):
        return
    fields = [set(column(lists, at)) - {""} for at in range(len(header) - 1)]
    uses = Counter(word for field in fields for word in field)
    has_own_words = any(len(f) > 1 and all(uses[word] == 1 for word in f) for f in fields)
    if has_own_words or max(map(uses.__getitem__, worded)) < 2 or Marks.of(seen.table):
        return
    are_odd = [repeats(found) or any(map(_is_no_item, found)) for found in lists]
    if 4 * sum(are_odd) >= len(lists):
        otherwise = f"; if each line is a name with its items, say {option('--format', 'rmp')}"
        raise which_words(f"the cells below {quoted(header[1])} are words", cells, otherwise)


def _is_no_item(cell: str) -> bool:
    return not cell or as_value(cell) != cell and cell != "-"


def _key(word: str) -> str:
    """Without Markdown's emphasis."""
    word = name_key(word).casefold().replace("\ufe0f", "")
    emphasised = re.fullmatch(r"([*_`]+)([^*_`].*?)\1", word)
    return emphasised[2] if emphasised else word


def _says_no(key: str, has_ticks: bool) -> bool:
    if words.is_none(key) or words.verdict(key) == "0" or words.NO.fullmatch(key):
        return True
    if len(parts := key.split()) > 1:  # a mark beside its word
        return all(_says_no(part, has_ticks) for part in parts)
    return kind_of(as_value(key)) == ZERO or has_ticks and key in ("x", "×")


def digits_of(cells: Iterable[str], reading: Reading) -> dict[str, str]:
    """1, 0 or ? for each different cell, as --one says. The user is told what went where."""
    keys = {cell: _key(cell) for cell in cells}
    wanted, has_ticks = set(map(_key, reading.one)), bool(TICKS & set(keys.values()))
    digits = {}
    for cell, key in keys.items():
        if key in wanted:
            digits[cell] = "1"
        elif reading.missing == Missing.FREE and kind_of(key) == MISSING:
            digits[cell] = "?"
        else:
            digits[cell] = "1" if _ANY in wanted and not _says_no(key, has_ticks) else "0"
    ones, zeros = ([cell for cell in digits if cell and digits[cell] == d] for d in "10")
    if absent := [word for word in reading.one if _key(word) not in {_ANY, *keys.values()}]:
        if not ones:
            raise which_words(f"no cell is {quoted(absent[0])}", keys)
        reading.notes.doubt(f"no cell is {quoted(absent[0])}")
    if _ANY in wanted and ones:
        reading.notes.remark(f"read as ones: {some_of(ones)}")
    if zeros:
        reading.notes.remark(f"read as zeros: {some_of(zeros)}")
    for cell in zeros:
        if kind_of(as_value(keys[cell])) == ONE and not _says_no(keys[cell], has_ticks):
            reading.notes.doubt(f"{quoted(cell)} is a zero, unless you add {option('--one', cell)}")
    return digits


def set_flags(cells: list[str], reading: Reading) -> list[str]:
    """Of the different cells of the fields of --flags, those that say that the flag is set."""
    if reading.one:
        return [cell for cell, digit in digits_of(cells, reading).items() if digit == "1"]
    marks = settled_marks(cells)
    digits = {cell: words.verdict(cell) or as_value(cell, marks) for cell in cells}
    kinds = {cell: ZERO if words.is_none(cell) else kind_of(digits[cell]) for cell in cells}
    setting = (ONE, OTHER) if reading.support else (ONE,)
    if unknown := [cell for cell in cells if kinds[cell] not in (ZERO, *setting)]:
        raise which_words(f"a flag says {quoted(unknown[0])}, which is neither yes nor no", cells)
    return [cell for cell in cells if kinds[cell] in setting]


def marks_of_words(seen: Survey) -> tuple[Survey, Marks]:
    """For a table of cells. A first line or field holds names if none of it is a cell elsewhere."""
    reading = seen.reading
    top = seen.table.head[0][0] if reading.header is False else seen.top
    table = seen.table.without_titles(top, reading.notes)
    first, *rest = rows = table.rows()
    has_header, has_names = reading.header, reading.row_names
    if has_header is None:
        has_header = bool(rest) and _are_names(first[1:], [c[1:] for c in rest], reading)
    body = rest if has_header else rows
    if not body:
        raise InputError("there are no rows below the header")
    if has_names is None:
        has_names = _are_names(column(body, 0), [cells[1:] for cells in body], reading)
    if table.separator is None and len(widths(body)) > 1:
        raise InputError("spaces do not say which cells are empty; save the table as CSV")
    _question_strays(seen, first if has_header else [], body, has_names)
    start = table.head[has_header][0]
    cells = (cell for number, cells in table if number >= start for cell in cells[has_names:])
    digits = digits_of(dict.fromkeys(cells), reading)
    marks = Marks(digits, set(), start, max(widths(rows)), has_names)
    return Survey(table, replace(reading, header=has_header, row_names=has_names)), marks


def _are_names(cells: list[str], others: Rows, reading: Reading) -> bool:
    known = {_key(cell) for row in others for cell in row} | set(map(_key, reading.one))
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(_key(cell) in known for cell in filled) < len(filled)


def _question_strays(seen: Survey, header: list[str], body: Rows, has_names: bool) -> None:
    """A field that shares none of its several words with the others may hold notes, or names."""
    if seen.reading.cells or seen.reading.format:
        return
    profiles = profiles_of(seen.table, header, body)
    fields = profiles[has_names:]
    uses = Counter(key for field in fields for key in set(map(_key, field.texts)))
    wanted = set(map(_key, seen.reading.one))
    for field in fields if len(fields) > 1 else ():
        keys = list(map(_key, field.texts))
        has_answers = any(key in wanted or _says_no(key, False) for key in keys)
        if len(keys) > 1 and all(uses[key] == 1 for key in keys) and not has_answers:
            reason = f"{field} shares no word with the other cells"
            if repeats(column(body, 0)) or len(field.texts) > 2:
                raise which_fields(reason, profiles)
            seen.reading.notes.doubt(f"{reason}; {option('--ignore', field.title)} leaves it out")
