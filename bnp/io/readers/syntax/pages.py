"""A page with several tables, or with prose around one: where each begins and ends."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bnp.io.readers.cells import is_text
from bnp.io.readers.notes import some_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.syntax.delimited import SIGNED, separator_of
from bnp.io.readers.syntax.ruled import BAR, has_rules, is_header_rule, is_markdown_rule, is_rule
from bnp.io.readers.tables.marks import is_flag
from bnp.io.readers.tables.table import Rows, split, trimmed, widths
from bnp.io.readers.tables.words import is_heading

_LONGEST = 10**6  # characters of a page that is searched for tables without being asked
_BLANK = re.compile(r"[\s,;]*")  # as a sheet saves it
_SAMPLES = 4  # names of a header in a message


class Section(NamedTuple):
    """One table of a page."""

    lines: Sequence[int]  # from 0
    header: list[str]

    def __str__(self) -> str:
        return f"line {self.lines[0] + 1}, {some_of(self.header, _SAMPLES)}"


def sections_of(text: str, reading: Reading) -> list[Section]:
    """Empty if the page is one table. Parts below one header are one, unless --table is given."""
    if len(text) > _LONGEST and not reading.table:
        return []
    lines = text.split("\n")
    if has_rules(text) and (sections := _ruled_sections(lines)):
        is_markdown = is_markdown_rule(lines[sections[0].lines[1]])
    else:
        sections, is_markdown = _sections_between_blanks(lines, bool(reading.table)), False
    if len({tuple(section.header) for section in sections}) > 1 or reading.table and sections[1:]:
        return sections
    if not is_markdown:
        return []
    first, *parts = sections
    return [Section([*first.lines, *(at for part in parts for at in part.lines[2:])], first.header)]


def chosen_text(text: str, reading: Reading) -> str:
    """The page with nothing but the table that is meant. Its lines keep their numbers."""
    sections = sections_of(text, reading)
    named = [section for section in sections if reading.names_fields_in(section.header)]
    if not reading.table and len(named or sections) == 1:
        return only(text, (named or sections)[0], reading)
    if not sections:
        return text
    return only(text, sections[reading.chosen_table(list(map(str, sections)))], reading)


def only(text: str, section: Section, reading: Reading) -> str:
    lines, kept = text.split("\n"), set(section.lines)
    for at, line in enumerate(lines):
        if at not in kept and not _BLANK.fullmatch(line):
            kind = "title" if at < section.lines[0] else "note"
            reading.notes.omit("comment" if SIGNED.match(line) else kind, line, at + 1)
    return "\n".join(line if at in kept else "" for at, line in enumerate(lines))


def _cells(line: str) -> list[str]:
    cells = BAR.split(line) if BAR.search(line) else line.split()
    return [cell.strip() for cell in cells if cell.strip()]


def _ruled_sections(lines: list[str]) -> list[Section]:
    """A header is a line above a rule, with no other line of the table above it."""

    def is_row(at: int, header: int) -> bool:
        line = lines[at] if at >= 0 else ""
        is_barred = BAR.search(line) or not BAR.search(lines[header])
        return bool(line.strip() and is_barred) and not is_rule(line) and not SIGNED.match(line)

    headers = []
    for at in range(len(lines) - 1):
        above = at - 2 if at and is_rule(lines[at - 1]) else at - 1
        is_first = not is_row(above, at) or len(_cells(lines[above])) < 2
        is_title = not _cells(lines[at])[1:] or not is_row(at, min(at + 2, len(lines) - 1))
        if is_header_rule(lines[at + 1]) and is_first and not is_title:
            headers.append(at)
    sections = []
    for header, following in zip(headers, [*headers[1:], len(lines)]):
        bars, last = len(BAR.findall(lines[header])), header + 1
        for at in range(header + 2, following):
            is_next = at == last + 1 and (is_row(at, header) or is_rule(lines[at]))
            if is_next or bars and len(BAR.findall(lines[at])) == bars and is_row(at, header):
                last = at
        sections.append(Section(range(header, last + 1), _cells(lines[header])))
    return sections


def _sections_between_blanks(lines: list[str], is_asked: bool) -> list[Section]:
    """Blank lines also stand within tables. Unasked, each block must show that it is one."""
    blanks = [-1, *(at for at, line in enumerate(lines) if _BLANK.fullmatch(line)), len(lines)]
    sections, tables = [], []
    for above, below in zip(blanks, blanks[1:]):
        places = [at for at in range(above + 1, below) if not SIGNED.match(lines[at])]
        text = "\n".join(lines[at] for at in places)
        if len(places) < 2 or len(places) == len(lines) - len(blanks) + 2 or text.count('"') % 2:
            continue
        rows = [cells for _, cells in trimmed(split(text, separator_of(text)))]
        if rows and len(rows[0]) == 1 < len(rows[-1]):  # a title
            places, rows = places[1:], rows[1:]
        if len(rows) > 1 and (len(rows[0]) > 1 or not is_text(rows[0][0])):
            sections.append(Section(range(places[0], below), list(filter(None, rows[0]))))
            tables.append(rows)
    return sections if is_asked or _are_apart(tables) else []


def _are_apart(tables: Sequence[Rows]) -> bool:
    """Whether each has a header, and they could not be the lines of one table."""
    for header, *body in tables:
        names = set(header[1:])
        if not names or not all(map(is_text, names)) or is_flag(names):
            return False
        if max(widths(body)) > len(header) + 1 or not all(map(names.isdisjoint, body)):
            return False
    are_cells = [is_flag(cell for cells in rows[1:] for cell in cells[1:]) for rows in tables]
    are_full = all(len(rows) > 2 and len(widths(rows)) == 1 for rows in tables)
    is_one_width = len({len(rows[0]) for rows in tables}) == 1
    are_headed = all(is_heading(rows[0][:2]) for rows in tables[is_one_width:])
    return any(are_cells) or are_headed or are_full and not is_one_width
