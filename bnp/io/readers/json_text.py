"""JSON and JSON Lines: rows, records, names with lists, and what pandas' `to_json` writes."""

import ast
import json
import re
import warnings
from dataclasses import replace
from typing import Any

from bnp.io.readers.cells import Named
from bnp.io.readers.reading import Reading
from bnp.io.readers.records import of_frame, of_mapping, of_records
from bnp.io.readers.syntax.pasted import bracketed_rows
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

_LONGEST_LITERAL = 10**7  # characters; Python's parser needs a hundred bytes for each
_FILLED = re.compile(r"[^\s,]")


class _RepeatedKey(Exception):
    """No ValueError, which would be taken for a fault of syntax."""


def _holds_rows(value: dict[str, Any]) -> bool:
    """Whether it is our own object or pandas', and not one with a name `matrix` or `data`."""
    rows = value.get("data", value.get("matrix"))
    return isinstance(rows, list) and bool(rows) and isinstance(rows[0], list)


def _of_object(value: dict[str, Any], reading: Reading) -> Matrix:
    if isinstance(value.get("schema"), dict) and isinstance(value.get("data"), list):
        key, records = (value["schema"].get("primaryKey") or [None])[0], value["data"]
        index = [r.pop(key, None) for r in records if isinstance(r, dict) and isinstance(key, str)]
        return of_records(records, reading, index or None)
    if not _holds_rows(value) and "matrix" not in value:
        return of_mapping(value, reading)
    # The first spelling is that of orient="split".
    keys = (
        ("data", "index", "columns") if "data" in value else ("matrix", "row_labels", "col_labels")
    )
    rows, *labels = map(value.get, keys)
    if not isinstance(rows, list):
        raise InputError('a JSON object needs a list of rows under "matrix"')
    width = len(rows[0]) if rows and isinstance(rows[0], list) else 0
    for key, names, size in zip(keys[1:], labels, (len(rows), width)):
        if names is not None and (not isinstance(names, list) or len(names) != size):
            raise InputError(f'"{key}" must be a list of {size} names')
    return of_frame(rows, reading, *labels)


def _matrix(value: Any, reading: Reading) -> Matrix:
    if isinstance(value, dict):
        return _of_object(value, reading)
    if not isinstance(value, list):
        raise InputError("the JSON value is not a list of rows")
    if value and isinstance(value[0], dict):
        return of_records(value, reading)
    return of_frame(value, reading)


def _object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """Python would keep only the last value of a repeated key."""
    found = dict(members)
    if len(found) < len(members):
        for key, value in members:
            if value != found[key]:
                raise _RepeatedKey(key)
    return found


def _values_in_turn(text: str) -> list[Any]:
    """JSON Lines, and what jq prints."""
    decoder, values, at = json.JSONDecoder(object_pairs_hook=_object), [], 0
    while start := _FILLED.search(text, at):
        try:
            value, at = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError):
            raise InputError(
                f"line {text.count(chr(10), 0, start.start()) + 1}: not JSON"
            ) from None
        values.append(value)
    return values


def _python_literal(text: str) -> Any:
    """Lists and dicts as Python prints them, which are parsed and never run. None for others."""
    if len(text) > _LONGEST_LITERAL:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(text.strip())
    except (ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
        return None
    return value if isinstance(value, list | dict) else None


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and re.match(r'\s*(\{|\[\s*")', text):  # JSON Lines
            return _values_in_turn(text)
        if (rows := bracketed_rows(text)) is not None:
            return rows
        if (value := _python_literal(text)) is not None:
            return value
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; a batch has 3 levels") from None
    except ValueError:
        raise InputError("a number in the JSON has too many digits") from None


def _is_batch(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    if isinstance(first, dict):
        is_nested = bool(first) and all(isinstance(inner, dict) for inner in first.values())
        is_nested = is_nested and not any(
            isinstance(c, str) for v in first.values() for c in v.values()
        )
        return is_nested or _holds_rows(first) or "matrix" in first or "schema" in first
    return isinstance(first, list) and bool(first) and isinstance(first[0], list | dict)


def read_json(text: str, reading: Reading) -> Named:
    try:
        value = _parsed(text)
    except _RepeatedKey as key:
        raise InputError(f"an object has the key {quoted(key.args[0])} twice; join them") from None
    reading = replace(reading, format=None) if reading.format == "json" else reading
    if not _is_batch(value):
        return [("", _matrix(value, reading))]
    batch = []
    for number, entry in enumerate(value):
        try:
            batch.append((f"[{number}]", _matrix(entry, reading)))
        except InputError as error:
            raise InputError(f"matrix [{number}]: {error}") from None
    return batch
