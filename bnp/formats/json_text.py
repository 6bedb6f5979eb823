"""JSON: lists of rows, our own objects, and what pandas' `to_json` writes."""

import json
from dataclasses import replace
from typing import Any

from bnp.errors import InputError
from bnp.formats.cells import TEXT, Named, Reading, kind_of, token
from bnp.formats.frames import of_frame
from bnp.formats.pasted import bracketed_rows
from bnp.matrix import Matrix


def _of_records(records: list[Any], reading: Reading, index: list[Any] | None = None) -> Matrix:
    if not all(isinstance(record, dict) for record in records):
        raise InputError("the JSON mixes objects with other values")
    names = list(dict.fromkeys(name for record in records for name in record))
    rows = [[record.get(name) for name in names] for record in records]
    return of_frame(rows, reading, index, names)


def _of_object(value: dict[str, Any], reading: Reading) -> Matrix:
    if isinstance(value.get("schema"), dict) and isinstance(value.get("data"), list):
        key, records = (value["schema"].get("primaryKey") or [None])[0], value["data"]
        index = [r.pop(key, None) for r in records if isinstance(r, dict) and isinstance(key, str)]
        return _of_records(records, reading, index or None)
    if value and all(isinstance(inner, dict) for inner in value.values()):
        index = list(dict.fromkeys(name for inner in value.values() for name in inner))
        is_text = any(kind_of(token(cell)) == TEXT for c in value.values() for cell in c.values())
        if is_text and all(map(str.isdecimal, value)) and not all(map(str.isdecimal, index)):
            return _of_records(list(value.values()), reading)  # pairs, with orient="index"
        cells = [[inner.get(name) for inner in value.values()] for name in index]
        reading.notes.remark("the outer keys are the cols, as pandas writes them")
        return of_frame(cells, reading, index, list(value))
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
        return _of_records(value, reading)
    return of_frame(value, reading)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text.lstrip().startswith("{"):  # an object a line
            return _parsed("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
        if (rows := bracketed_rows(text)) is not None:
            return rows
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; a batch has 3 levels") from None
    except ValueError:
        raise InputError("a number in the JSON has too many digits") from None


def read_json(text: str, reading: Reading) -> Named:
    value = _parsed(text)
    reading = replace(reading, format=None) if reading.format == "json" else reading
    first = value[0] if isinstance(value, list) and value else None
    inner = (
        first.values() if isinstance(first, dict) else first[:1] if isinstance(first, list) else ()
    )
    if not any(isinstance(item, list | dict) for item in inner):
        return [("", _matrix(value, reading))]
    batch = []
    for number, entry in enumerate(value):
        try:
            batch.append((f"[{number}]", _matrix(entry, reading)))
        except InputError as error:
            raise InputError(f"matrix [{number}]: {error}") from None
    return batch
