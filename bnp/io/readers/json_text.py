"""JSON and JSON Lines: rows, records, names with lists, and what pandas' `to_json` writes."""

import ast
import json
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bnp.io.readers.blame import each_of
from bnp.io.readers.cells import Named
from bnp.io.readers.reading import Reading
from bnp.io.readers.records import of_frame, of_mapping
from bnp.io.readers.syntax.pasted import bracketed_rows
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix

_LONGEST_LITERAL = 10**7  # characters; Python's parser needs a hundred bytes for each
_START = re.compile(r"""\s*(\[\s*([][{"\d]|\(?'|$)|\{\s*(["'}]|\d+: ))""")
_FILLED = re.compile(r"[^\s,]")
_OUR_KEYS, _PANDAS_KEYS = ("matrix", "row_labels", "col_labels"), ("data", "index", "columns")


def is_json(text: str) -> bool:
    return bool(_START.match(text)) or bracketed_rows(text) is not None


def read_json(text: str, reading: Reading) -> Matrix | Named:
    value = _parsed(text)
    reading = replace(reading, format=None) if reading.format == "json" else reading
    if _is_batch(value):
        return each_of(dict(enumerate(value)), lambda entry: _matrix(entry, reading))
    return _matrix(value, reading)


def _holds_rows(value: dict[str, Any]) -> bool:
    """Whether it is our own object or pandas', and not one with a name `matrix` or `data`."""
    rows = value.get("data", value.get("matrix"))
    return isinstance(rows, list) and bool(rows) and isinstance(rows[0], list)


def _matrix(value: Any, reading: Reading) -> Matrix:
    if isinstance(value, list):
        return of_frame(value, reading)
    if not isinstance(value, dict):
        raise InputError("the JSON value is not a list of rows")
    if isinstance(value.get("schema"), dict) and isinstance(value.get("data"), list):
        key, records = (value["schema"].get("primaryKey") or [None])[0], value["data"]
        index = [r.pop(key, None) for r in records if isinstance(r, dict) and isinstance(key, str)]
        return of_frame(records, reading, index or None)
    if isinstance(value.get("columns"), list) and _holds_rows({"data": value.get("rows")}):
        value = {"columns": value["columns"], "data": value["rows"]}  # as SQL clients save a result
    if not _holds_rows(value) and "matrix" not in value:
        return of_mapping(value, reading)
    keys = _PANDAS_KEYS if "data" in value else _OUR_KEYS
    rows, *labels = map(value.get, keys)
    if not isinstance(rows, list):
        raise InputError('a JSON object needs a list of rows under "matrix"')
    width = len(rows[0]) if rows and isinstance(rows[0], list) else 0
    for key, names, size in zip(keys[1:], labels, (len(rows), width)):
        if names is not None and (not isinstance(names, list) or len(names) != size):
            raise InputError(f'"{key}" must be a list of {size} names')
    return of_frame(rows, reading, *labels)


def _object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """Python would keep only the last value of a repeated key."""
    found = dict(members)
    if len(found) < len(members):
        for key, value in members:
            if value != found[key]:
                raise InputError(f"an object has the key {quoted(key)} twice; join them")
    return found


def _json(text: str) -> Any:
    """One value; or several in a list, as in JSON Lines and what jq prints."""
    decoder, values, at = json.JSONDecoder(object_pairs_hook=_object), list[Any](), 0
    while start := _FILLED.search(text, at):
        if len(values) == 1 and not re.match(r'\s*(\{|\[\s*")', text):
            raise json.JSONDecodeError("Extra data", text, start.start())
        value, at = decoder.raw_decode(text, start.start())
        values.append(value)
    return values[0] if len(values) == 1 else values


def _parsed(text: str) -> Any:
    """Also lists and dicts as Python prints them, which are parsed and never run."""
    try:
        return _json(text)
    except json.JSONDecodeError as error:
        if (rows := bracketed_rows(text)) is not None:
            return rows
        with suppress(ValueError, TypeError, SyntaxError, MemoryError, RecursionError):
            with warnings.catch_warnings(action="ignore"):
                value = len(text) <= _LONGEST_LITERAL and ast.literal_eval(text.strip())
            if isinstance(value, list | dict):
                return value
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; a batch has 3 levels") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number in the JSON has too many digits") from None


def _is_batch(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    if not isinstance(first, dict):
        return isinstance(first, list) and bool(first) and isinstance(first[0], list | dict)
    if first and all(isinstance(inner, dict) for inner in first.values()):
        if not any(isinstance(cell, str) for inner in first.values() for cell in inner.values()):
            return True
    return _holds_rows(first) or "matrix" in first or "schema" in first
