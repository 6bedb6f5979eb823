"""Rows, records and mappings, from Python or from JSON: cells, or else a table."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bnp.io.readers.cells import OTHER, TEXT, kind_of, labelled, of_rows, token
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.marks import Marks, is_flag
from bnp.io.readers.tables.pipeline import read_table
from bnp.io.readers.tables.profiles import profiles_of
from bnp.io.readers.tables.questions import which_fields
from bnp.io.readers.tables.table import Table, column, repeats
from bnp.io.readers.tables.words import MARGIN, TOTAL, is_heading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

LISTS = ("pairs", "rmp", "fimi")
SAMPLE = 1000  # rows that tell a table from cells
_PLAIN = {str, int, float, bool, type(None)}
_DEEPEST = 4  # objects within objects that become fields


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) == 1


def is_list_array(cells: Any, reading: Reading) -> bool:
    """Whether an array of two dimensions holds pairs or lists, as the options say."""
    are_edges = reading.graph and cells.shape[1] in (2, 3) and cells.shape[0] != cells.shape[1]
    return bool(reading.format in LISTS or reading.selects or are_edges)


def is_table(rows: Sequence[Any], names: Sequence[Any] | None, reading: Reading) -> bool:
    """Whether these first rows hold names, marks or totals, and not just cells."""
    if reading.format in LISTS or reading.selects:
        return True
    if not len(rows) or not all(map(is_list, rows)) or max(map(len, rows)) < 2:
        return False
    if reading.graph and len(rows[0]) in (2, 3) and len(rows) != len(rows[0]):
        return True
    if names is None and {type(cell) for row in rows for cell in row} <= {int, float, bool}:
        are_pairs = all(isinstance(row, tuple) and len(row) == 2 for row in rows)
        return are_pairs and not reading.support and max(map(max, rows)) > 1
    if any(is_list(cell) for row in rows for cell in list(row)[1:]):
        return bool(names) or not any(is_list(cell) for row in rows for cell in list(row)[:1])
    kinds = [kind_of(token(cell)) for row in rows for cell in row if not isinstance(cell, dict)]
    if names and OTHER in kinds and reading.format is None:
        last = str(names[-1])
        if is_heading(list(map(str, names[:2]))) or TOTAL.fullmatch(last) or MARGIN.fullmatch(last):
            return True
        if len(names) == 2 and not reading.support:
            return True
    return 2 * kinds.count(TEXT) >= len(rows)


def of_frame(
    rows: Sequence[Any],
    reading: Reading,
    index: Sequence[Any] | None = None,
    names: Sequence[Any] | None = None,
) -> Matrix:
    """`index` and `names` label the rows and the cols; None says that there are no labels."""
    if len(rows) and all(isinstance(row, Mapping) for row in rows):
        return of_records(rows, reading, index)
    if len(rows) and all(isinstance(row, set | frozenset) for row in rows) and not reading.format:
        if not reading.graph:
            reading = replace(reading, format="fimi")  # a set has no first item to be its name
    if not is_table(rows[:SAMPLE], names, reading):
        return labelled(of_rows(rows, reading), index, names)
    lines = [list(map(_cell, _ordered(row))) if is_list(row) else [_cell(row)] for row in rows]
    header = None if names is None else list(map(str, names))
    has_index = index is not None and _needs_index(lines, reading)
    if index is not None and has_index:
        lines = [[str(name), *line] for name, line in zip(index, lines)]
        header = header and ["", *header]
    first = lines[0] if lines else []
    has_header = bool(header or reading.header) or reading.names_fields_in(first)
    if not has_header and reading.header is None and len(lines) > 1 < len(first):
        if all(first[:2]) and is_heading(first[:2]) and first[0] not in column(lines[1:], 0):
            reading.notes.doubt("the first row may be a header; --header skips it")
    table = Table.of_rows([header, *lines] if header else lines)
    row_names = True if has_index else reading.row_names
    try:
        told = replace(reading, header=has_header, row_names=row_names)
        matrix, kind = read_table(table, "", told)
    except InputError as error:  # the lines of the table are not those of any file
        message = re.sub(r"^line (\d+)", lambda n: f"row {int(n[1]) - bool(header)}", str(error))
        raise InputError(message) from None
    if (
        kind == "rmp"
        and not (reading.format or header or reading.graph)
        and max(map(len, lines)) > 2
    ):
        reading.notes.doubt("each list begins with its name; for lists of items, say --format fimi")
    return matrix


def _ordered(items: Any) -> list[Any]:
    """A set's order differs from run to run."""
    return sorted(items, key=str) if isinstance(items, set | frozenset) else list(items)


def _name(value: Any) -> str:
    """NaN, which pads lists to one length, names nothing."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    return "" if isinstance(value, float) and value != value else str(value)


def _cell(value: Any) -> str:
    return json.dumps(list(map(_name, _ordered(value)))) if is_list(value) else _name(value)


def _needs_index(lines: list[list[str]], reading: Reading) -> bool:
    """Whether the rows of a frame have their names in its index, and not in a field."""
    if reading.format in LISTS or reading.fields or not lines:
        return False
    sample, width = lines[:200], len(lines[0])
    if width == 1 or Marks.of(Table.of_rows(["r", *line] for line in sample)):
        return True
    flags = [is_flag(column(sample, place)) for place in range(width)]
    return flags[0] or sum(flags) > 1 and repeats(column(sample, 0))


def of_records(
    records: Sequence[Any], reading: Reading, index: Sequence[Any] | None = None
) -> Matrix:
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("the list mixes objects with other values")
    if all(len(record) == 1 and is_list(*record.values()) for record in records):
        if not repeats(keys := [key for record in records for key in record]):
            return of_mapping({key: record[key] for key, record in zip(keys, records)}, reading)
    names, rows = _as_table(records, reading)
    return of_frame(rows, reading, index, names)


def _as_table(records: Sequence[Any], reading: Reading) -> tuple[list[Any], list[list[Any]]]:
    lines = [line for record in records for line in _lines_of(record, reading.given_fields)]
    names = list(dict.fromkeys(name for line in lines for name in line))
    return names, [[line.get(name) for name in names] for line in lines]


def _lines_of(record: Mapping[Any, Any], given: list[str], path: str = "") -> list[dict[Any, Any]]:
    """Inner objects become fields such as `groups.name`, and a list of them gives a list in each.

    If the options name several fields of those objects, each object has a line of its own, so
    that its values stay together.
    """
    if not path and _PLAIN.issuperset(map(type, record.values())):
        return [dict(record)]
    lines: list[dict[Any, Any]] = [{}]
    for key, value in record.items():
        name = f"{path}{key}" if path else key
        inner = value if isinstance(value, list) else [value]
        if (
            not isinstance(value, list | Mapping)
            or path.count(".") > _DEEPEST
            or not all(isinstance(one, Mapping) for one in inner)
        ):
            parts = [{name: value}]
        else:
            parts = [line for one in inner for line in _lines_of(one, given, f"{name}.")]
            named = sum(field.startswith(f"{name}.") and "+" not in field for field in given)
            if not parts or isinstance(value, list) and named < 2:
                parts = [_gathered(parts)]
        lines = [line | part for line in lines for part in parts]
    return lines


def _gathered(lines: list[dict[Any, Any]]) -> dict[Any, Any]:
    lists: dict[Any, list[Any]] = {}
    for line in lines:
        for name, value in line.items():
            lists.setdefault(name, []).extend(value if isinstance(value, list) else [value])
    return lists


def _chosen_records(lists: dict[Any, list[Any]], reading: Reading) -> Any:
    """The key of the only list of records that has the fields which the options name."""
    if len(lists) == 1:
        return next(iter(lists))
    tables = {
        key: _as_table([r for r in records[:SAMPLE] if isinstance(r, Mapping)], reading)
        for key, records in lists.items()
    }
    chosen = [key for key in lists if reading.names_fields_in(list(map(str, tables[key][0])))]
    if len(chosen) == 1:
        return chosen[0]
    reason = "{} and {} both hold records".format(*map(quoted, chosen or lists))
    names, rows = max(tables.values(), key=lambda table: len(table[0]) * len(table[1]))
    if chosen or len(names) < 2:
        raise InputError(f"{reason}; save one of them on its own")
    lines = [list(map(_cell, row)) for row in rows]
    raise which_fields(reason, profiles_of(Table(), list(map(str, names)), lines))


def of_mapping(mapping: Mapping[Any, Any], reading: Reading) -> Matrix:
    """Names with their lists, a table field by field, or an object around records."""
    values = list(mapping.values())
    if values and all(isinstance(inner, Mapping) for inner in values):
        return _of_nested(mapping, reading)
    holders = {
        k: v for k, v in mapping.items() if isinstance(v, list) and v and isinstance(v[0], Mapping)
    }
    if holders:
        chosen = _chosen_records(holders, reading)
        for key in mapping:
            if key != chosen:
                reading.notes.omit("key", str(key))
        if reading.graph and len(holders) > 1:
            reading.notes.doubt(f"only {quoted(chosen)} is read, so no vertex without an edge is")
        return of_records(mapping[chosen], reading)
    if not any(map(is_list, values)):
        if not values or not all(isinstance(value, str) for value in values):
            raise InputError(
                'an object needs a list for each name, or a list of rows under "matrix"'
            )
        return of_frame(list(mapping.items()), reading)
    _question_inner_lists(mapping, reading)
    lists = [list(map(_name, _ordered(v) if is_list(v) else [v])) for v in values]
    names = list(map(str, mapping))
    if len(set(map(len, lists))) == 1 and reading.format not in ("rmp", "fimi"):
        if all(map(is_flag, lists)):
            if len(lists[0]) < 3 and not any(map(repeats, lists)):
                reading.notes.doubt("the lists are read as cells; for items, say --format rmp")
            reading.notes.remark("the keys are the rows")
            return labelled(of_rows(lists, reading), names, None)
        if len(names) > 1 and (reading.fields or is_heading(names[:2]) or any(map(repeats, lists))):
            return of_frame(list(zip(*values)), reading, None, names)
    table = replace(Table.of_rows([n, *items] for n, items in zip(names, lists)), holds_lists=False)
    return read_table(table, "", replace(reading, format="rmp", header=False))[0]


def _question_inner_lists(mapping: Mapping[Any, Any], reading: Reading) -> None:
    """A list within a list is rarely one item. More often it is an edge, or a matrix's row."""
    filled = {key: value for key, value in mapping.items() if not isinstance(value, list) or value}
    nested = [k for k, v in filled.items() if isinstance(v, list) and isinstance(v[0], list)]
    if not nested or reading.format == "rmp":
        return
    if 1 < len(nested) == len(filled):
        reading.notes.doubt("each inner list is read as one item; a batch is a list of matrices")
    elif not reading.fields:
        raise InputError(
            f"{quoted(nested[0])} holds lists; if they are pairs or rows, save them on their own"
        )


def _of_nested(mapping: Mapping[Any, Mapping[Any, Any]], reading: Reading) -> Matrix:
    index = list(dict.fromkeys(name for inner in mapping.values() for name in inner))
    cells = [cell for inner in mapping.values() for cell in inner.values()]
    is_by_position = all(str(name).isdecimal() for name in index)
    if not is_by_position and any(is_list(cell) or kind_of(token(cell)) == TEXT for cell in cells):
        if all(str(key).isdecimal() for key in mapping):
            return of_records(list(mapping.values()), reading)  # pandas, with orient="index"
        if len(mapping) == 1 and all(map(is_list, cells)):
            return of_mapping(next(iter(mapping.values())), reading)
        if any(map(is_list, cells)):
            return of_records([{"key": key, **inner} for key, inner in mapping.items()], reading)
    rows = [[inner.get(name) for inner in mapping.values()] for name in index]
    reading.notes.remark("the outer keys are the cols, as pandas writes them")
    return of_frame(rows, reading, index, list(mapping))
