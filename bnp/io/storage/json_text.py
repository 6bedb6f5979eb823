"""Records as JSON text, in chunks, so that a long list is never in memory as a whole."""

import json
import uuid
from collections.abc import Iterable, Iterator
from typing import Any

from bnp.model.answer import Record

_TIGHT = (",", ":")


def json_chunks(record: Record, separators: tuple[str, str] = (", ", ": ")) -> Iterator[str]:
    """What `json.dumps` would give if each `LongList` were a list.

    >>> from bnp.model.answer import LongList
    >>> "".join(json_chunks({"ones": LongList([[1, 2], [], [3]]), "free": []}))
    '{"ones": [1, 2, 3], "free": []}'
    """
    mark, long_lists = uuid.uuid4().hex, []

    def held_back(value: Any) -> str:
        long_lists.append(value)
        return mark

    first, *rest = json.dumps(record, default=held_back, separators=separators).split(f'"{mark}"')
    yield first
    for long_list, after in zip(long_lists, rest, strict=True):
        yield "["
        for number, items in enumerate(filter(None, long_list.parts)):
            yield separators[0] * (number > 0) + json.dumps(items, separators=separators)[1:-1]
        yield "]" + after


def json_lines(records: Iterable[Record]) -> Iterator[bytes]:
    for record in records:
        yield from map(str.encode, json_chunks(record, _TIGHT))
        yield b"\n"
