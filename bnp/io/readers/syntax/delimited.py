"""Text whose cells stand between separators: which separator, and which lines are comments."""

import re
from collections import Counter
from dataclasses import replace
from functools import cached_property

from bnp.io.readers.cells import TEXT, is_text, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.tables.table import Table, column, split, trimmed, widths
from bnp.io.readers.tables.words import is_heading
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import switch

SIGNED = re.compile(r"^[^\S\n]*(?:#|%|//).*", re.MULTILINE)
GLUED = re.compile(r"(?:#|%|//)([^\s#%/!=*-].*)")
_QUOTED = re.compile(r'"[^"]*"|\[[^][\n]*\]')
_DECIMAL_COMMAS = re.compile(r"(?:^|\s)\d+,\d+\s+\d+,\d+\s*$")
_SEPARATORS = "\t;,|"
_SAMPLE = 200  # lines that decide the separator


def delimited_table(text: str, reading: Reading, separator: str | None = None) -> Table:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's first line
        reading.notes.omit("separator line", declared[0], 1)
        text, separator = "\n" + text[declared.end() :], declared[1]
    if not separator:  # a sheet has no comments within its cells
        text = without_remarks(text, reading, separator := separator_of(text))
    table = _without_comments(text, separator, signed := _signed_lines(text))
    glued = {n: _cells(line, separator) for n, line in signed.items() if GLUED.match(line)}
    others = _Others(table, list(glued.values()))
    for number, cells in () if reading.comments else glued.items():
        is_told = reading.comments is False or reading.names_fields_in(cells)
        if is_told or others.has_row(number, cells):
            del signed[number]
    for number, line in signed.items():
        reading.notes.omit("comment", line, number)
    return table if signed.keys() == table.skipped else _without_comments(text, separator, signed)


def separator_of(text: str) -> str | None:
    """None for white space."""
    tail = text[-(10**6) :].split("\n")[-_SAMPLE:]
    if "".join(tail).count('"') % 2 == 0:  # a quoted cell may have several lines
        tail = _QUOTED.sub("q", "\n".join(tail)).split("\n")
    filled = [_QUOTED.sub("q", line) for line in tail if line.strip()]
    sample = [line for line in filled if not SIGNED.match(line)] or filled
    body = sample[len(sample) > 2 :]  # below a title
    in_all = [sign for sign in _SEPARATORS if all(sign in line for line in body)]
    for place, separator in enumerate(_SEPARATORS):
        having = [line for line in sample if separator in line]
        if 2 * len(having) < len(sample) or not having:
            continue
        if separator not in in_all and set(in_all) & set(_SEPARATORS[place:]):
            continue  # it only separates the items within some cells
        if separator == ";" and not _is_regular(";", sample) and _is_regular(",", sample):
            if not any(", " in line for line in sample):
                continue  # likewise; but `Lind, Ada` is a name
        words = [cell.split() for cell in having[-1].split("\t") if separator == "\t"]
        are_numbers = any(len(cell) > 1 and TEXT not in kinds_of(cell) for cell in words)
        is_decimal = separator == "," and _DECIMAL_COMMAS.search(having[-1])
        return None if are_numbers or is_decimal else separator
    return None


def _is_regular(separator: str, lines: list[str]) -> bool:
    return separator in lines[0] and len({line.count(separator) for line in lines}) == 1


def _signed_lines(text: str) -> dict[int, str]:
    """Comments, and lines whose first name begins with a comment sign, by their numbers."""
    signed, number, quotes, at = {}, 1, 0, 0
    has_signs = "#" in text or "%" in text or "/" in text and "//" in text  # one is found faster
    for match in SIGNED.finditer(text) if has_signs else ():
        number += text.count("\n", at, match.start())
        quotes += text.count('"', at, match.start())
        is_in_cell = quotes % 2 and text.count('"', match.start()) % 2
        at = match.start() if is_in_cell else match.end()
        if not is_in_cell:
            signed[number] = match[0].strip()
    return signed


def without_remarks(text: str, reading: Reading, separator: str | None = None) -> str:
    """A comment can end a line's last cell. In `Room # B,1` and `Room # 5` the sign is a name's."""
    if reading.comments is False or "#" not in text or not re.search(r"#(?<=[^\S\n]#)", text):
        return text
    sign, lines = re.escape(separator or ""), text.split("\n")
    space = rf"[^\S{sign}]"
    in_name = r"(?<=[^\W\d] #)($| \d\S*($|(?<=[,;:]) ))"
    remark = re.compile(rf'(?<={space})#(?!{in_name})({space}[^"{sign}]*)?$')
    for at, line in enumerate(lines):
        if (found := remark.search(line)) and not SIGNED.match(line):
            reading.notes.omit("comment", found[0])
            lines[at] = line[: found.start()]
    return "\n".join(lines)


def _without_comments(text: str, separator: str | None, comments: dict[int, str]) -> Table:
    lines = text.split("\n", max(comments, default=0))
    bare = "\n".join("" if number in comments else line for number, line in enumerate(lines, 1))
    return replace(Table.of_text(bare, separator), text=text, skipped=frozenset(comments))


def _cells(line: str, separator: str | None) -> list[str]:
    cells = line.split(separator) if len(line) > 10**5 else next(split(line, separator))[1]
    return next(trimmed([(0, list(map(str.strip, cells)))]))[1]


class _Others:
    """What the lines without a comment sign are like."""

    def __init__(self, table: Table, glued: list[list[str]]) -> None:
        self._table, self._glued = table, glued

    @cached_property
    def _seen(self) -> tuple[set[str], Counter[str]]:
        names, items = set(), Counter(item for cells in self._glued for item in set(cells[1:]))
        for _, cells in self._table:
            names.add(cells[0])
            items.update(cells[1:])
        return names, items

    def has_row(self, number: int, cells: list[str]) -> bool:
        name, rest, head = cells[0].lstrip("#%/"), cells[1:], self._table.head
        is_spaced = self._table.separator is None
        if not rest or is_heading([name, *rest]) and not (head and head[0][0] < number):
            return False
        if not head:
            return len(self._glued) > 1 and len({len(cells) for cells in self._glued}) == 1
        below = [cells for _, cells in head[len(head) > 1 :]]
        fits, has_names = len(cells) in widths(below), TEXT in kinds_of(column(below, 0))
        if TEXT not in kinds_of(rest):  # with a number for a name, it was put out of use
            return is_text(name) and (not is_spaced or fits and has_names)
        if all(TEXT not in kinds_of(other[1:]) for other in below):
            return False  # text where the rows have numbers
        names, items = self._seen
        if name in names:
            return False  # a row that was put out of use
        if (fits or len(widths(below)) > 1) and all(items[item] > 1 for item in rest if item):
            return True
        if not fits or " " in rest[0] and not any(" " in item for item in items.keys() - rest):
            return False
        if "/" in name or not is_spaced and head[0][0] < number:
            return True
        question = f"{quoted(cells[0])} could begin a comment or be a name"
        raise InputError(
            f"line {number}: {question}; "
            f"say {switch('--comments')} or {switch('--comments', False)}"
        )
