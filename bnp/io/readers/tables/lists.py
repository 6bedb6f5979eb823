"""Lists within a cell, such as `mail; wiki` or `['mail', 'wiki']`.

All the cells of a field split at one separator, the outermost that any of them has.
"""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from itertools import islice

from bnp.io.readers.cells import token
from bnp.io.readers.tables.words import DATE
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option

_SEPARATORS = "\n\t;；|,，、"  # from the outermost in
_JOINING = "/+&"  # far more often within names
_BRACKETED = re.compile(r"\[(?![\w $]*\].)(.*)\]|\{(.*)\}|c?\(([^()]*)\)", re.DOTALL)
# Within these a separator is part of an item.
_ENCLOSED = r"""(?<!\w)(?:"[^"]*"|'[^']*')|\([^()]*\)|\[[^][]*\]|\\."""
_BREAK = re.compile(r"<br ?/?>")  # a line break in a cell of Markdown
_DIRECTORY_NAME = re.compile(r"[A-Za-z]+=.*,\s*(DC|OU|O|C)=[^,]*", re.IGNORECASE)
_SAMPLE = 1000  # different cells that are searched for a second separator


class Listing(IntEnum):
    """Whether the cells of a field are lists."""

    NO = 0
    MAYBE = 1  # as "Lee, Ada" may be
    LIKELY = 2  # the items of some list all occur in other cells
    SURELY = 3  # and lists differ in length; or they have brackets


def _parts(text: str, separator: str) -> list[str]:
    if len(separator) == 1 and not re.search(r"""["'(\[\\]""", text):
        parts = text.split(separator)
    else:
        parts = re.findall(f"(?:{_ENCLOSED}|[^{re.escape(separator)}])+", text)
    return [_unquoted(part.strip()) for part in parts if part.strip()]


def _unquoted(item: str) -> str:
    return item[1:-1] if len(item) > 1 and item[0] == item[-1] and item[0] in "'\"" else item


def _inside(cell: str) -> str:
    """Without the brackets of a list."""
    bracketed = _BRACKETED.fullmatch(cell)
    return bracketed[bracketed.lastindex or 0] if bracketed else cell


def separator_of(cells: Collection[str]) -> str | None:
    if any(map(_BREAK.search, cells)):
        return "\n"
    for separator in _SEPARATORS:
        having = [cell for cell in cells if separator in cell]
        if separator == ",":
            having = [cell for cell in having if not _DIRECTORY_NAME.fullmatch(cell)]
        if separator.isspace() and len(having) == 1 and sum("," in cell for cell in cells) > 2:
            continue  # a slip in one cell
        if any(len(_parts(cell, separator)) > 1 for cell in having):
            return separator
    return " " if _are_spaced_lists(set(map(_inside, cells))) else None


def settled_separator(cells: Collection[str]) -> str | None:
    """Of cells that are known to be lists. It must leave no item that is a list itself."""
    separator = separator_of(cells)
    plain = [cell for cell in islice(cells, _SAMPLE) if _inside(cell) == cell]
    items = {item for cell in plain for item in items_of(cell, separator)}
    refuse_further_signs(
        items, separator if any(separator in c for c in plain if separator) else None
    )
    return separator


def refuse_further_signs(items: Collection[str], separator: str | None) -> None:
    """`separator` is that at which the items were split from each other, if they were."""
    items = [item for item in items if not DATE.fullmatch(item)]
    text = "".join(items)
    for sign in _SEPARATORS if separator and separator != " " else _SEPARATORS + _JOINING:
        is_alone = sign in items and separator == " "  # as in `mail + wiki`
        if is_alone or sign in text and change_places(_parts(item, sign) for item in items):
            kept = (separator or "").strip()
            example = sign if is_alone else next(item for item in items if _parts(item, sign)[1:])
            as_names = option("--split", kept) if kept else option("--format", "pairs")
            raise InputError(
                f"{quoted(example)} could be a name, or show that the lists are split at "
                f"{quoted(sign)}; say {option('--split', kept + sign)} for lists, or {as_names}"
            )


def change_places(lists: Iterable[Sequence[str]]) -> bool:
    """Whether most long lists have an item that is first in one list and later in another, as the
    parts of a name never are."""
    lists = [list(dict.fromkeys(items)) for items in lists if items]
    moving = {items[0] for items in lists} & {item for items in lists for item in items[1:]}
    long = [items for items in lists if len(items) > 1]
    return 2 * sum(not moving.isdisjoint(items) for items in long) > len(long)


def is_quoted_list(cell: str) -> bool:
    """As JSON and Python write one."""
    return cell.startswith(('["', "['")) and cell.endswith("]")


def _are_spaced_lists(cells: set[str]) -> bool:
    """Unlike names of several words, they differ in length and are made of the same few words."""
    lists = [cell.split() for cell in cells if " " in cell and "," not in cell]
    uses = Counter(word for cell in cells for word in set(cell.split()))
    shared = [words for words in lists if all(uses[word] > 1 for word in words)]
    return len(set(map(len, shared))) > 1 and 2 * len(shared) > len(lists)


def items_of(cell: str, separator: str | None) -> list[str]:
    cell = _BREAK.sub("\n", cell) if separator == "\n" else cell
    if (inside := _inside(cell)) == cell:
        return _parts(cell, separator) if separator else [cell] * bool(cell)
    if cell.startswith("["):
        with suppress(ValueError, RecursionError):
            return [text for item in json.loads(cell) if (text := token(item).strip())]
    if inside.endswith(("...", "…")):
        raise InputError(f"the list {quoted(cell)} is cut short with '...'; export it in full")
    is_spaced = separator == " " or re.search(r"' '|^[\d ]+$", inside)  # as NumPy prints
    splits = (_parts(inside, sign) for sign in (",; " if is_spaced else ",;"))
    return next((items for items in splits if len(items) > 1), _parts(inside, ","))


def items_at(cell: str, signs: str) -> list[str]:
    """As the user has said: at each of these signs, also within brackets."""
    return [part for item in items_of(cell, None) for part in _parts(item, signs)]


def listing_of(cells: Collection[str]) -> Listing:
    cells = {cell for cell in cells if cell}
    if cells and all(map(_BRACKETED.fullmatch, cells)):
        # A row of numbers in round brackets is a tuple that names something, as networkx has it.
        if any(cell[0] == "[" for cell in cells) or len({cell.count(",") for cell in cells}) > 1:
            return Listing.SURELY
    separator = separator_of(cells)
    items = {cell: items_of(cell, separator) for cell in cells}
    lists = [found for cell, found in items.items() if found != [cell]]
    if not lists or separator == " ":
        return Listing.MAYBE if lists else Listing.NO
    uses = Counter(item for found in items.values() for item in set(found))
    if any(item in cells for found in lists for item in found):
        return Listing.SURELY
    if not any(found and all(uses[item] > 1 for item in found) for found in lists):
        is_long = separator != "," and max(map(len, lists)) > 2
        return Listing.LIKELY if is_long and len(lists) == 1 else Listing.MAYBE
    return Listing.SURELY if len(set(map(len, lists))) > 1 else Listing.LIKELY
