"""The caller's own objects behind the names of rows and cols, so that results join with the input.

Readers turn every name into text. Here each side is looked up again in the object that was read.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any


def keys_of(labels: Sequence[str] | None, side: int, value: Any, fields: Sequence[str]) -> Any:
    """From the first group that has them all; else each from the first group that has it."""
    found: dict[str, Any] = {}
    for group in _groups(value, side, set(fields[side : side + 1])) if labels else ():
        by_text = {text: item for item in _items(group) for text in _texts(item)}
        found = by_text if by_text.keys() >= set(labels or ()) else by_text | found
        if found is by_text:
            break
    return [found.get(label, label) for label in labels] if labels else None


def _items(group: Iterable[Any]) -> Iterator[Any]:
    group = list(group)
    with suppress(TypeError):  # a long field has few different names, unless it holds lists
        group = dict.fromkeys(group)
    for item in group:
        if isinstance(item, list | set | frozenset | Mapping) or getattr(item, "ndim", None):
            yield from _items([*item, *item.values()] if isinstance(item, Mapping) else item)
        else:
            yield from (*item, item) if isinstance(item, tuple) else (item,)


def _texts(item: Any) -> list[str]:
    is_whole = isinstance(item, float) and item.is_integer()
    return [str(int(item)) if is_whole else str(item).strip(), str(item)]


def _groups(value: Any, side: int, chosen: set[str]) -> Iterator[Iterable[Any]]:
    """Where the names of one side may be, the likeliest place first."""

    def in_order(names: Iterable[Any]) -> list[int]:
        ranks = [(not {str(n), str(at + 1)} & chosen, at != side, at) for at, n in enumerate(names)]
        return [at for *_, at in sorted(ranks)]

    if hasattr(value, "isna") and hasattr(value, "index"):  # pandas
        frame = value if hasattr(value, "columns") else value.to_frame()
        fields = (frame.iloc[:, at].tolist() for at in in_order(frame.columns))
        yield from [next(fields)] if chosen else ()
        if type(frame.index).__name__ != "RangeIndex" or frame.index.start or side:
            yield frame.columns.tolist() if side else frame.index.tolist()
        yield from fields
        yield frame.index.tolist()
    elif hasattr(value, "iter_columns"):  # narwhals
        yield from (value[value.columns[at]].to_list() for at in in_order(value.columns))
    elif hasattr(value, "get_edgelist"):
        yield from (value.vs[key] for key in ("name", "_nx_name") if key in value.vs.attributes())
        yield range(value.vcount())
    elif isinstance(value, Mapping):
        yield from [value.values(), value] if side else [value, value.values()]
    elif isinstance(value, Iterable):
        if not hasattr(value, "is_multigraph"):  # whose nodes may be tuples
            yield (row[side] for row in value if isinstance(row, list | tuple) and len(row) > side)
        yield value.tolist() if hasattr(value, "tolist") else value
