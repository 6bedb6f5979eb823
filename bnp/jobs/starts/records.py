"""The forms in which a start comes, each turned into records with a list of bicliques."""

import csv
import gzip
import io
import itertools
import json
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from bnp.io.readers.objects import rereadable
from bnp.io.readers.text import decoded
from bnp.io.storage.names import Holds
from bnp.model.answer import Biclique, Record
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option

_MEMBER_FIELDS = ("biclique", "side", "name")
_NO_START = (
    f"it is no result file, no {option('--json')} record, and no list of {option('--members')}"
)


def records_of(given: Any) -> list[Record]:
    if isinstance(given, str | os.PathLike):
        path = Path(os.fsdecode(given))
        try:
            return _read(path.read_bytes())
        except (OSError, EOFError, zlib.error, ValueError, RecursionError, csv.Error) as error:
            cause = error if isinstance(error, InputError) else getattr(error, "strerror", None)
            raise InputError(f"{path}: {cause or _NO_START}") from None
    if hasattr(given, "record"):
        return [_named(given.record())]
    if isinstance(given, dict):
        return [_named(given)]
    if set(_MEMBER_FIELDS) <= set(map(str, getattr(frame := rereadable(given), "columns", ()))):
        return [_of_frame(frame)]
    try:
        return [{"bicliques": list(map(_as_record, frame)), "from_pairs": True}]
    except (TypeError, ValueError):
        raise InputError(
            "start must be a path, a result, what to_frame() gives, or pairs of rows and cols"
        ) from None


def kind_of_file(path: str | os.PathLike[str]) -> Holds | None:
    """None for a file of several results, which no one result brings up to date."""
    first, *others = records_of(path)
    if others:
        return None
    return Holds.MEMBERS if isinstance(first, dict) and first.get("from_text") else Holds.RESULT


def _of_frame(frame: Any) -> Record:
    """Its names stay the objects that they are."""
    header = list(map(str, frame.columns))
    rows = frame.itertuples(index=False) if hasattr(frame, "itertuples") else frame.iter_rows()
    lines = (
        [cell if field == "name" else str(cell) for field, cell in zip(header, row)] for row in rows
    )
    return _members(header, enumerate(lines, 1))


def _as_record(biclique: Any) -> Record:
    if isinstance(biclique, Biclique):
        return biclique.record()
    rows, cols = biclique
    return {"rows": list(rows), "cols": list(cols)}


def _named(record: Any) -> Any:
    """A record's bicliques go by their places unless they have names. A fault shows later."""
    try:
        pairs = enumerate(record["bicliques"], 1)
        named = [own | {"name": str(own.get("name") or f"B{place}")} for place, own in pairs]
        return record | {"bicliques": named}
    except (LookupError, TypeError, AttributeError):
        return record


def _read(data: bytes) -> list[Record]:
    """JSON Lines, one record over many lines, or a table of members."""
    data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    if not (text := decoded(data, None)[0]).lstrip().startswith("{"):
        return [_of_members(text)]
    text = data.decode(json.detect_encoding(data))
    try:
        return [_named(json.loads(text))]
    except ValueError:
        return [_named(json.loads(line)) for line in text.strip().split("\n")]


def _of_members(text: str) -> Record:
    """A spreadsheet may have changed the separator, the order of the fields, or added some."""
    for separator in ",;\t":
        lines = csv.reader(io.StringIO(text), delimiter=separator)
        for header in lines:
            header = [field.strip().lower() for field in header]
            if all(header.count(field) == 1 for field in _MEMBER_FIELDS):
                return _members(header, _lines_after(lines.line_num, text, separator))
    raise InputError(_NO_START)


def _lines_after(count: int, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each with its number. Strictly, since an open quote would swallow the rest."""
    rest, number = itertools.islice(io.StringIO(text), count, None), count + 1
    lines = csv.reader(rest, delimiter=separator, strict=True)
    try:
        for line in lines:
            yield number, line
            number = count + lines.line_num + 1
    except csv.Error:
        raise InputError(f"line {number} has a quote that does not end with its field") from None


def _members(header: Sequence[str], lines: Iterable[tuple[int, list[Any]]]) -> Record:
    bicliques: dict[str, Record] = {}
    for number, line in lines:
        if not "".join(map(str, line)).strip():
            continue
        fields = dict.fromkeys(header, "") | dict(zip(header, line))
        name, side = fields["biclique"].strip(), fields["side"].strip().lower()
        if "".join(line[len(header) :]).strip():
            raise InputError(f"line {number} has more fields than the header; quote its name")
        if side not in ("row", "col"):
            raise InputError(f"line {number}: the side must be row or col, not {quoted(side)}")
        if not name:
            raise InputError(f"line {number} names no biclique")
        weight = fields.get("weight", "1").strip()
        is_escaped = name.startswith(("'=", "'+", "'-", "'@"))  # so that it is no formula
        new: Record = {"name": name[is_escaped:], "rows": [], "cols": [], "weight": weight}
        biclique = bicliques.setdefault(name, new)
        if biclique["weight"] != weight:
            raise InputError(f"line {number}: {quoted(name)} has two weights")
        biclique[f"{side}s"].append(fields["name"])
    return {"bicliques": list(bicliques.values()), "from_text": True}
