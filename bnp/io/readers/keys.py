"""The caller's own objects behind the names of rows and cols, so that results join with the input.

Readers turn every name into text. Here each side is looked up again, among the index, the header
and the fields of the object that was read.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from bnp.model.instance import Keys
from bnp.model.matrix import Matrix

_LISTS = (list, set, frozenset)


def keys_of(value: Any, matrix: Matrix, fields: Sequence[str]) -> Keys:
    rows, cols = (
        labels and _looked_up(labels, _groups(value, side, fields[side : side + 1]))
        for side, labels in enumerate((matrix.row_labels, matrix.col_labels))
    )
    return rows or None, cols or None


def _looked_up(labels: Sequence[str], groups: Iterable[Iterable[Any]]) -> list[Any]:
    """From the first group that has them all; else each from the first group that has it."""
    found: dict[str, Any] = {}
    for group in groups:
        by_text = {text: item for item in _items(group) for text in _texts(item)}
        found = by_text if by_text.keys() >= set(labels) else by_text | found
        if found is by_text:
            break
    return [found.get(label, label) for label in labels]


def _items(group: Iterable[Any]) -> Iterator[Any]:
    group = list(group)
    with suppress(TypeError):  # a long field has few different names, unless it holds lists
        group = dict.fromkeys(group)
    for item in group:
        if isinstance(item, Mapping):
            yield from _items([*item, *item.values()])
        elif isinstance(item, _LISTS) or getattr(item, "ndim", None):
            yield from _items(item)
        else:
            yield from item if isinstance(item, tuple) else ()
            yield item


def _texts(item: Any) -> list[str]:
    is_whole = isinstance(item, float) and item.is_integer()
    return [str(int(item)), str(item)] if is_whole else [str(item).strip(), str(item)]


def _groups(value: Any, side: int, chosen: Sequence[str]) -> Iterator[Iterable[Any]]:
    """Where the names of one side may be, the likeliest place first."""
    if hasattr(value, "isna") and hasattr(value, "index"):  # pandas
        frame = value if hasattr(value, "columns") else value.to_frame()
        names = list(map(str, frame.columns))
        fields = (frame.iloc[:, at].tolist() for at in _order(names, side, chosen))
        yield from [next(fields)] if chosen else ()
        if type(frame.index).__name__ != "RangeIndex" or frame.index.start or side:
            yield frame.columns.tolist() if side else frame.index.tolist()
        yield from fields
        yield frame.index.tolist()
    elif hasattr(value, "iter_columns"):  # narwhals
        names = value.columns
        yield from (value[names[at]].to_list() for at in _order(names, side, chosen))
    elif hasattr(value, "is_multigraph"):
        yield value
    elif hasattr(value, "get_edgelist"):
        yield from (value.vs[key] for key in ("name", "_nx_name") if key in value.vs.attributes())
        yield range(value.vcount())
    elif isinstance(value, Mapping):
        yield from [value.values(), value] if side else [value, value.values()]
    elif isinstance(value, Iterable):
        yield (row[side] for row in value if isinstance(row, (list, tuple)) and len(row) > side)
        yield value.tolist() if hasattr(value, "tolist") else value


def _order(names: list[str], side: int, chosen: Sequence[str]) -> list[int]:
    """The places of the fields: the chosen one first, and else the first for rows."""
    return sorted(
        range(len(names)), key=lambda at: (not {names[at], str(at + 1)} & set(chosen), at != side)
    )
