"""Rows, records and mappings, from Python or from JSON: cells, or else a table."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from bnp.io.readers.cells import OTHER, TEXT, counts_up, is_text, kind_of, labelled, of_rows, token
from bnp.io.readers.names import ignoring
from bnp.io.readers.notes import some_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.marks import Marks, is_flag
from bnp.io.readers.tables.metadata import question_metadata
from bnp.io.readers.tables.pipeline import read_table
from bnp.io.readers.tables.plan import LISTS
from bnp.io.readers.tables.table import Table, column, repeats, widths
from bnp.io.readers.tables.words import is_heading, is_total, verdict
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option

Labels = Sequence[Any] | None
_SAMPLE = 1000  # rows that tell a table from cells
_PLAIN = {str, int, float, bool, type(None)}
_DEEPEST = 4  # objects within objects that become fields


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) == 1


def is_told_a_table(shape: Sequence[int], reading: Reading) -> bool:
    """Whether the options say that an array holds pairs or lists."""
    are_edges = reading.graph and len(shape) == 2 and shape[0] != shape[1] in (2, 3)
    return bool(reading.format in LISTS or reading.selects or reading.one or are_edges)


def is_table(rows: Sequence[Any], names: Labels, reading: Reading) -> bool:
    """Whether these first rows hold names, marks or totals, and not just cells."""
    width = max(map(len, rows), default=0) if all(map(is_list, rows)) else 0
    if is_told_a_table((len(rows), width and len(rows[0])), reading):
        return True
    if width < 2:
        return False
    if names is None and {type(cell) for row in rows for cell in row} <= {int, float, bool}:
        are_pairs = all(isinstance(row, tuple) and len(row) == 2 for row in rows)
        return are_pairs and not reading.support and max(map(max, rows)) > 1
    if any(is_list(cell) for row in rows for cell in list(row)[1:]):
        return bool(names) or not any(is_list(cell) for row in rows for cell in list(row)[:1])
    kinds = [kind_of(token(cell)) for row in rows for cell in row if not isinstance(cell, dict)]
    if names and OTHER in kinds and reading.format is None:
        is_pair = is_heading(list(map(str, names[:2]))) or len(names) == 2 and not reading.support
        if is_pair or is_total(str(names[-1])):
            return True
    return 2 * kinds.count(TEXT) >= len(rows)


def of_frame(
    rows: Sequence[Any], reading: Reading, index: Labels = None, names: Labels = None
) -> Matrix:
    """`index` and `names` label the rows and the cols; None says that there are no labels."""
    if len(rows) and isinstance(rows[0], Mapping):
        return _of_records(rows, reading, index)
    are_sets = len(rows) and all(isinstance(row, set | frozenset) for row in rows)
    if are_sets and not reading.format and not reading.graph:
        reading = replace(reading, format="fimi")  # a set has no first item to be its name
    if not is_table(rows[:_SAMPLE], names, reading):
        return labelled(of_rows(rows, reading), index, names)
    sample = list(map(_line, rows[:_SAMPLE]))
    header, first = list(map(str, names or ())), sample[0] if sample else []
    lines: Iterable[list[str]] = map(_line, rows)
    if index is not None and _needs_index(sample[:200], index, reading):
        lines = ([str(name), *line] for name, line in zip(index, lines))
        header, reading = header and ["", *header], replace(reading, row_names=True)
    has_header = bool(header or reading.header) or reading.names_fields_in(first)
    if not has_header and len(sample) > 1 < len(first) and all(first[:2]):
        if is_heading(first[:2]) and first[0] not in column(sample[1:], 0):
            reading.doubt_first("the first row may be a header")
    table = Table.of_lines(enumerate(chain([header] * bool(header), lines), 1))
    try:
        matrix, kind = read_table(table, replace(reading, header=has_header))
    except InputError as error:  # the lines of the table are not those of any file
        raise _by_rows(error, bool(header)) from None
    is_told = reading.format or header or reading.graph
    if kind == "rmp" and not is_told and max(map(len, sample)) > 2:
        reading.notes.doubt(
            f"each list begins with its name; for lists of items, say {option('--format', 'fimi')}"
        )
    return matrix


def _by_rows(error: InputError, has_header: bool) -> InputError:
    line = re.match(r"line (\d+)", marked := error.message.marked)
    return InputError(f"row {int(line[1]) - has_header}{marked[line.end() :]}") if line else error


def _items(value: Any) -> Iterable[Any]:
    """A single value is its one item. A set's order would differ from run to run."""
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return value if is_list(value) else [value]


def _name(value: Any) -> str:
    """NaN, which pads lists to one length, names nothing."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    return "" if isinstance(value, float) and value != value else str(value)


def _line(row: Any) -> list[str]:
    return [cell if type(cell) is str else _cell(cell) for cell in _items(row)]


def _cell(value: Any) -> str:
    return json.dumps(list(map(_name, _items(value)))) if is_list(value) else _name(value)


def _needs_index(lines: list[list[str]], index: Sequence[Any], reading: Reading) -> bool:
    """Whether the rows of a frame have their names in its index, and not in a field."""
    if reading.format in LISTS or reading.fields or not lines:
        return False
    if reading.cells or reading.one:
        return not counts_up(list(map(str, index)))
    flags = [is_flag(column(lines, place)) for place in range(len(lines[0]))]
    if len(flags) < 2 or flags[0] or sum(flags) > 1 and repeats(column(lines, 0)):
        return True
    return bool(Marks.of(Table.of_lines(enumerate((["r", *line] for line in lines), 1))))


def _of_records(records: Sequence[Any], reading: Reading, index: Labels) -> Matrix:
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("the list mixes objects with other values")
    if all(len(record) == 1 and is_list(*record.values()) for record in records):
        if not repeats(keys := [key for record in records for key in record]):
            return of_mapping({key: record[key] for key, record in zip(keys, records)}, reading)
    names, rows = _as_table(records, reading.given_fields)
    return of_frame(rows, reading, index, names)


def _as_table(records: Sequence[Any], given: list[str]) -> tuple[list[Any], list[Any]]:
    lines = [line for record in records for line in _lines_of(record, given)]
    names = list(dict.fromkeys(chain.from_iterable(lines)))
    for name in (n for n in names if given and "." in str(n) and n not in given):
        values = (value for line in lines for value in _items(line.get(name)))
        if any(value is False or verdict(token(value)) == "0" for value in values):
            return _as_table(records, [*given, name])  # so that it stands beside its own pair
    if len(names) == 2 and all(isinstance(value, str) for value in lines[0].values()):
        names = list(next((line for line in lines if len(line) == 2), names))  # if one is missing
    return names, [tuple(map(line.get, names)) for line in lines]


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
        if path.count(".") > _DEEPEST or not all(isinstance(one, Mapping) for one in inner):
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
    if reading.table:
        return list(lists)[reading.chosen_table(list(map(quoted, lists)))]
    samples = {key: [r for r in lists[key][:_SAMPLE] if isinstance(r, Mapping)] for key in lists}
    tables = {key: _as_table(sample, reading.given_fields) for key, sample in samples.items()}
    chosen = [key for key in lists if reading.names_fields_in(list(map(str, tables[key][0])))]
    if len(chosen) == 1:
        return chosen[0]
    described = (f"{quoted(key)} with the fields {some_of(tables[key][0])}" for key in lists)
    advice = (
        f"say which to read with {option('--table')} N, "
        f"or name its fields with {option('--fields', 'ROW,COL')}"
    )
    raise InputError(f"there are several lists of records: {'; '.join(described)}; {advice}")


def of_mapping(mapping: Mapping[Any, Any], reading: Reading) -> Matrix:
    """Names with their lists, a table field by field, or an object around records."""
    values = list(mapping.values())
    if values and all(isinstance(inner, Mapping) for inner in values):
        return _of_nested(mapping, reading)
    filled = {key: value for key, value in mapping.items() if isinstance(value, list) and value}
    if holders := {key: value for key, value in filled.items() if isinstance(value[0], Mapping)}:
        chosen = _chosen_records(holders, reading)
        for key in (key for key in mapping if key != chosen):
            reading.notes.omit("key", str(key))
        if reading.graph and len(holders) > 1:
            reading.notes.doubt(f"only {quoted(chosen)} is read, so no vertex without an edge is")
        return of_frame(mapping[chosen], reading)
    has_fields = reading.fields and reading.names_fields_in(list(map(str, mapping)))
    if has_fields and not all(map(is_list, values)):
        return of_frame([mapping], reading)  # one record
    if any(isinstance(value, Mapping) for value in values):
        return _of_mixed(mapping, reading)
    if not any(map(is_list, values)):
        if not values or not all(isinstance(value, str) for value in values):
            raise InputError('an object needs a list for each name, or rows under "matrix"')
        return of_frame(list(mapping.items()), reading)
    if reading.format != "rmp" and (inner := [k for k in filled if isinstance(filled[k][0], list)]):
        # A list within a list is rarely one item. More often it is an edge, or a matrix's row.
        if 1 < len(inner) == sum(not isinstance(v, list) or bool(v) for v in values):
            reading.notes.doubt("each inner list is one item here; a batch is a list of matrices")
        elif not reading.fields:
            advice = "if they are pairs or rows, save them on their own"
            raise InputError(f"{quoted(inner[0])} holds lists; {advice}")
    lists = [list(map(_name, _items(value))) for value in values]
    names = list(map(str, mapping))
    if len(widths(lists)) == 1 and reading.format not in ("rmp", "fimi"):
        is_told = reading.given_fields or reading.one
        if all(map(is_flag, lists)) and not is_told:
            if len(lists[0]) < 3 and not any(map(repeats, lists)):
                reading.notes.doubt(
                    f"the lists are read as cells; for items, say {option('--format', 'rmp')}"
                )
            reading.notes.remark("the keys are the rows")
            return labelled(of_rows(lists, reading), names, None)
        if len(names) > 1 and (is_told or is_heading(names[:2]) or any(map(repeats, lists))):
            return of_frame(list(zip(*values)), reading, None, names)
    plain = [n for n, value, its in zip(names, values, lists) if not is_list(value) and its[0]]
    question_metadata(dict(zip(names, lists)), plain, reading, are_marked=True)
    table = Table.of_lines(enumerate(([name, *its] for name, its in zip(names, lists)), 1))
    told = replace(reading, format="rmp", header=False)
    return read_table(replace(table, holds_lists=False), told)[0]


def _of_mixed(mapping: Mapping[Any, Any], reading: Reading) -> Matrix:
    """Some values are objects. One with lists is the matrix, and any other is no list of items."""
    objects = {key: value for key, value in mapping.items() if isinstance(value, Mapping)}
    ignored = [key for key in objects if str(key) in reading.ignore]
    holders = [k for k in objects if k not in ignored and any(map(is_list, objects[k].values()))]
    if not holders and (others := [key for key in objects if key not in ignored]):
        advice = ignoring(list(map(str, others)))
        raise InputError(f"{quoted(others[0])} holds an object and no list; {advice} leaves it out")
    if len(holders) > 1:
        holders = [holders[reading.chosen_table(list(map(quoted, holders)))]]
    for key in (key for key in (mapping if holders else ignored) if key not in holders):
        reading.notes.omit("key", str(key))
        if is_list(mapping[key]) and str(key) not in reading.ignore:
            reading.notes.doubt(f"only {quoted(holders[0])} is read, and not {quoted(key)}")
    rest = {key: value for key, value in mapping.items() if key not in ignored}
    return of_mapping(mapping[holders[0]] if holders else rest, reading)


def _of_nested(mapping: Mapping[Any, Mapping[Any, Any]], reading: Reading) -> Matrix:
    index = list(dict.fromkeys(name for inner in mapping.values() for name in inner))
    cells = [cell for inner in mapping.values() for cell in inner.values()]
    is_by_position = all(str(name).isdecimal() for name in index)
    if not is_by_position and any(is_list(cell) or is_text(token(cell)) for cell in cells):
        if all(str(key).isdecimal() for key in mapping):
            return of_frame(list(mapping.values()), reading)  # pandas, with orient="index"
        if len(mapping) == 1 and all(map(is_list, cells)):
            return of_mapping(next(iter(mapping.values())), reading)
        if any(map(is_list, cells)):
            return of_frame([{"key": key, **inner} for key, inner in mapping.items()], reading)
    rows = [[inner.get(name) for inner in mapping.values()] for name in index]
    reading.notes.remark("the outer keys are the cols, as pandas writes them")
    return of_frame(rows, reading, index, list(mapping))
