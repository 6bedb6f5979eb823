"""--where: the lines of a table that are read."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from bnp.io.readers.cells import BITS, TEXT, kind_of, kinds_of
from bnp.io.readers.names import Field, name_key
from bnp.io.readers.notes import counted, some_of
from bnp.io.readers.reading import Condition, Reading
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.field_names import FieldNames
from bnp.io.readers.tables.marks import is_flag
from bnp.io.readers.tables.table import Table, column
from bnp.io.readers.tables.words import ALLOWING, DENYING
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import ZERO
from bnp.model.messages import option


def with_chosen_lines(table: Table, fields: FieldNames, reading: Reading) -> tuple[Table, set[int]]:
    """Also returns the fields that have no further use."""
    conditions: dict[int, list[Condition]] = defaultdict(list)
    for condition in reading.where:
        if condition.is_negated and not fields.found(condition.field):
            if fields.found(name := f"{condition.field}!"):  # the sign is the header's own
                condition = Condition(name, condition.value)
        conditions[fields.place(condition.field)].append(condition)
    # A first line that could be a header is data if it has the values.
    start = fields.top + bool(fields.seen.header_answer)
    numbers, _, columns = read_columns(table, list(conditions), start)
    is_kept, is_named = np.ones((2, len(numbers)), bool)
    settled = set()
    for place, field in zip(conditions, columns):
        values = _kept_values(field, quoted(fields.title(place)), conditions[place], reading)
        matches = field.among(*values)
        is_kept &= matches
        is_named &= matches | field.where(DENYING.fullmatch)
        if _has_no_use(place, values, fields):
            settled.add(place)
    if not is_kept.any():
        raise InputError(f"no line meets all the conditions of {option('--where')}")
    if fields.seen.header_answer is None and not is_named[0]:
        reading.notes.omit("header", table.line(fields.top), fields.top)
    if dropped := numbers[~is_kept].tolist():
        reading.notes.omit("selection", f"{counted(len(dropped), 'line')} that --where leaves out")
    denied = frozenset(numbers[is_named & ~is_kept].tolist())
    return replace(table, skipped=table.skipped.union(dropped), denied=denied), settled


def _key(text: str) -> object:
    return kind_of(text) if kind_of(text) in BITS else name_key(text).casefold()


def _kept_values(
    field: Field, title: str, conditions: list[Condition], reading: Reading
) -> list[str]:
    """Those that equal some value after `=`, if there is one, and no value after `!=`."""
    keys = {name: _key(name) for name in field.names}
    wanted = {_key(c.value): c.value for c in conditions if not c.is_negated}
    unwanted = {_key(c.value): c.value for c in conditions if c.is_negated}
    absent = [value for key, value in (wanted | unwanted).items() if key not in keys.values()]
    if absent:
        fault = f"no line has {quoted(absent[0])} in the field {title}: {some_of(field.names)}"
        if wanted and wanted.keys().isdisjoint(keys.values()):
            raise InputError(fault)
        # A misspelt value after != would keep the very lines that were to go.
        (reading.notes.doubt if unwanted else reading.notes.remark)(fault)
    kept = [n for n, key in keys.items() if (key in wanted or not wanted) and key not in unwanted]
    if unwanted or len(kept) > len(wanted):
        reading.notes.remark(f"the lines in which {title} says {some_of(kept)} are kept")
    return kept


def _has_no_use(place: int, values: list[str], fields: FieldNames) -> bool:
    """Whether a field that selects lines is surely not one of the pair, nor a col of cells."""
    if fields.width < 3 or all(map(ALLOWING.fullmatch, values)):
        return fields.width >= 3
    flags = [is_flag(column(fields.seen.rows, at)) for at in range(fields.width)]
    if sum(flags) > 1:
        return place > 0 and not flags[place]
    return place > 1 and (TEXT in kinds_of(values) or kinds_of(values) == {ZERO})
