"""Among names with their lists, a key such as `version` is no row, and its value no item."""

import re
from collections.abc import Mapping, Sequence

from bnp.io.readers.cells import TEXT, kinds_of
from bnp.io.readers.names import ignoring
from bnp.io.readers.notes import some_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.words import DATE, is_none
from bnp.model.exceptions import InputError
from bnp.model.messages import option

_KEY = re.compile(
    r"(?i)[$@_].*|(.*[ _-])?(id|name|label|title|description|comment|note|kind|type|state|status|"
    r"count|total|date|time|timestamp|at|by)|.*version|schema|(created|updated|generated|exported).*"
)


def question_metadata(
    lists: Mapping[str, Sequence[str]], plain: Sequence[str], reading: Reading, are_marked: bool
) -> None:
    """`plain` are the names whose one value is not written as a list. If the lists `are_marked` by
    brackets or bullets, that sets them apart."""
    unlisted = set(plain)
    listed = [name for name in lists if name not in unlisted]
    items = {item for name in listed for item in lists[name]}
    if not items or reading.format:
        return
    apart = [name for name in plain if items.isdisjoint(lists[name]) and name not in reading.ignore]
    apart = [name for name in apart if not is_none(lists[name][0])]
    are_words = kinds_of(items) == {TEXT}

    def is_odd(name: str) -> bool:
        (value,) = lists[name]
        is_no_word = TEXT not in kinds_of([value]) or DATE.fullmatch(value)
        return bool(_KEY.fullmatch(name) or are_words and is_no_word)

    if odd := [name for name in apart if is_odd(name)]:
        raise InputError(
            f"the keys {some_of(odd)} hold one value each, beside the lists of "
            f"{some_of(listed, 3)}; if it is one record, say {option('--fields', 'ROW,COL')}; "
            "to leave keys out, "
            f"say {ignoring(['KEY'])}; if each key is a row, say {option('--format', 'rmp')}"
        )
    if apart and are_marked:
        advice = f"if it is no row, say {ignoring(apart[:1])}"
        reading.notes.doubt(f"the key {some_of(apart[:1])} has one value and no list; {advice}")
