"""A name, a sign and a list on each line: `ada: mail, wiki`, `ada -> mail`, and YAML's lists."""

import re
from dataclasses import replace

from bnp.formats.cells import TEXT, kind_of
from bnp.formats.reading import Reading
from bnp.formats.syntax.delimited import SIGNED
from bnp.formats.tables.lists import items_of, separator_of
from bnp.formats.tables.marks import as_value
from bnp.formats.tables.table import Line, Table, repeats

_NAMED = re.compile(
    r"""\s*("[^"]*"|[^\s"][^"\t;|]*?)(?:\s*:(?:\s+|$)|\s+(?:=|=>|->|--|→)(?:\s+|$))(.*)"""
)
_BULLET = re.compile(r"\s*[-*]\s+(.*)")
_SAMPLE = 200  # lines that decide whether a text is of this kind
_LONGEST = 10**4  # characters of a line that are looked at for that


def has_named_lists(text: str, reading: Reading) -> bool:
    """Whether nearly all of the first lines are, and their lists are no rows of cells."""
    lines = [line[:_LONGEST] for line in text[: 10**6].split("\n", _SAMPLE)[:_SAMPLE]]
    lines = [line for line in lines if line.strip(" -.") and not SIGNED.match(line)]
    plain = [line for line in lines if not _BULLET.match(line)]
    named = [found for line in plain if (found := _NAMED.match(line))]
    if 3 * len(named) < 2 * len(plain) or not named or reading.format in ("dense", "fimi"):
        return False
    if any("," in found[1] and found[1][0] != '"' for found in named):
        # `Lind, Ada: mail`, unless it is a table whose cells have colons
        if any(": " in found[2] for found in named) or not all(", " in line for line in plain):
            return False
    lists = [re.split(r"[\s,;|]+", found[2].strip(" []")) for found in named if found[2].strip()]
    cells = {as_value(cell) for cells in lists for cell in cells}
    are_cells = cells <= {"0", "1", "?", "*"} or reading.support and TEXT not in map(kind_of, cells)
    return not (lists and are_cells and len(set(map(len, lists))) == 1)


def named_lists_table(text: str, reading: Reading) -> tuple[Table, Reading]:
    named: dict[int, tuple[str, str]] = {}  # by line: the name, and the text of its list
    bullets: dict[int, list[str]] = {}  # the items below the name of that line
    for number, line in enumerate(text.split("\n"), 1):
        if SIGNED.match(line) or line.strip() in ("---", "..."):
            reading.notes.skip(number, "comment", line)
        elif named and (bullet := _BULLET.match(line)):
            bullets.setdefault(next(reversed(named)), []).append(bullet[1].strip().strip("'\""))
        elif found := _NAMED.match(line):
            named[number] = found[1].strip("'\""), found[2].strip()
        elif line.strip():
            named[number] = line.strip(), ""
    if records := _records(named):
        return Table(rows=records), replace(reading, header=True)
    texts = [text for _, text in named.values()]
    separator = separator_of([text for text in texts if not text.startswith("[")])
    if separator is None and not repeats([name for name, _ in named.values()]):
        separator = " "
    if separator == " " and any(" " in text and text[0] != "[" for text in texts):
        reading.notes.remark("the lists are split at spaces")
    rows = [
        (number, [name, *items_of(text, separator), *bullets.get(number, ())])
        for number, (name, text) in named.items()
    ]
    return Table(rows=rows, holds_lists=False), replace(reading, format="rmp")


def _records(named: dict[int, tuple[str, str]]) -> list[Line] | None:
    """Blocks that each have the same names are records, as PowerShell's Format-List writes."""
    blocks: dict[int, list[tuple[str, str]]] = {}
    for number, entry in named.items():
        start = next(reversed(blocks)) if number - 1 in named else number
        blocks.setdefault(start, []).append(entry)
    headers = {tuple(name for name, _ in block) for block in blocks.values()}
    if len(blocks) < 2 or len(headers) > 1 or len(header := list(headers.pop())) < 2:
        return None
    rows = [(start + 1, [text for _, text in block]) for start, block in blocks.items()]
    return [(min(blocks), header), *rows]
