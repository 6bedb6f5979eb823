"""A name, a sign and a list on each line: `ada: mail, wiki`, `ada -> mail`, and YAML's lists."""

import json
import re
from collections import defaultdict
from dataclasses import replace
from re import Match, Pattern

from bnp.io.readers.cells import TEXT, is_text, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.syntax.delimited import GLUED, SIGNED, without_remarks
from bnp.io.readers.tables.lists import items_of, refuse_further_signs, settled_separator
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.metadata import question_metadata
from bnp.io.readers.tables.table import Line, Table, repeats, widths
from bnp.model.exceptions import InputError, quoted
from bnp.model.messages import option, switch

_NAMED = re.compile(
    r"""\s*("[^"]*"|[^\s"][^"\t;|]*?)(?:\s*:(?:\s+|$|(?=\[))|\s+(?:=|=>|->|--|→)(?:\s+|$))(.*)"""
)
_GROUP_FILE = re.compile(r"([^\s:]+):[^\s:]*:\d+:([^:]*)")  # Unix's, and what getent prints
# These signs are also common within names, so they count only if the lists bear them out.
_LOOSELY_NAMED = [
    re.compile(r'([^\t,;|":]+):([^:]*)'),
    re.compile(r'([^\t,;|"=]+)=([^=]*)'),
    re.compile(r'([^\t,;|"]+?) - (.*)'),
    re.compile(r'([^\s,;|"]+) +([^\t]*)'),
]
_WEIGHTED = re.compile(r"(.*?)(?:\s+|\s*[(\[:=]\s*)(?:\w+=)?-?[\d.]+[])]?;?")
_SECTION = re.compile(r"\[[\w .-]+\]\s*")  # of INI and TOML
_BULLET = re.compile(r"\s*[-*]\s+(.*)")
_SAMPLE = 200  # lines that decide whether a text is of this kind
_LONGEST = 10**4  # characters of a line that are looked at for that


def line_pattern(text: str, reading: Reading) -> Pattern[str] | None:
    """What splits a line into its name and its list. None if the text is not of this kind."""
    start = [line[:_LONGEST] for line in text[: 10**6].split("\n", _SAMPLE)[:_SAMPLE]]
    lines = [ln for ln in start if ln.strip(" -.") and not (SIGNED.match(ln) or _BULLET.match(ln))]
    if not lines or reading.format in ("dense", "fimi"):
        return None
    if all(map(_GROUP_FILE.fullmatch, lines)):
        return _GROUP_FILE
    named = _matches(_NAMED, lines)
    if 3 * len(named) >= 2 * len(lines):
        return None if _are_cells(named, reading) or _are_fields(named, lines) else _NAMED
    is_ruled = any(re.fullmatch("-+ [- ]+", line) for line in start)
    for pattern in () if is_ruled or reading.format == "pairs" else _LOOSELY_NAMED:
        named = _matches(pattern, lines)
        if len(named) == len(lines) and _are_lists(named) and not _are_cells(named, reading):
            return pattern
    return None


def _matches(pattern: Pattern[str], lines: list[str]) -> list[Match[str]]:
    return [found for line in lines if (found := pattern.fullmatch(line))]


def _are_cells(named: list[Match[str]], reading: Reading) -> bool:
    """As in `ada: 1 0 1`."""
    lists = [re.split(r"[\s,;|]+", found[2].strip(" []")) for found in named if found[2].strip()]
    cells = {as_value(cell) for cells in lists for cell in cells}
    are_bits = all(re.fullmatch("[01?*]|[01]{3,}", cell) for cell in cells)
    return len(widths(lists)) == 1 and (are_bits or reading.support and TEXT not in kinds_of(cells))


def _are_fields(named: list[Match[str]], lines: list[str]) -> bool:
    """As in `ada,app: read`, and not as in `Lind, Ada: mail`."""
    if not any("," in found[1] and found[1][0] != '"' for found in named):
        return False
    return any(": " in found[2] for found in named) or not all(", " in line for line in lines)


def _are_lists(named: list[Match[str]]) -> bool:
    """Whether a first item comes later in another list, or the sign is the only separator."""
    if not any(re.search(r"[\s,;|]", found[0].strip()) for found in named):
        return True
    is_tight = named[0][0][named[0].end(1)] in ":="
    signs = " " if is_tight and not any(re.search("[,;|]", f[2]) for f in named) else "[,;|]"
    lists = [[item.strip() for item in re.split(signs, found[2])] for found in named]
    firsts = {items[0] for items in lists if is_text(items[0])}
    is_shared = any(firsts.intersection(items[1:]) for items in lists)
    return is_shared and not repeats([found[1] for found in named])


def named_lists_table(text: str, pattern: Pattern[str], reading: Reading) -> tuple[Table, Reading]:
    named: dict[int, tuple[str, str]] = {}  # by line: the name, and the text of its list
    bullets: dict[int, list[str]] = defaultdict(list)  # the items below the name of that line
    for number, line in enumerate(without_remarks(text, reading).split("\n"), 1):
        is_signed = SIGNED.match(line) and not _is_row(line, pattern, reading)
        if is_signed or line.strip() in ("---", "...") or _SECTION.fullmatch(line):
            reading.notes.omit("comment", line, number)
        elif named and (bullet := _BULLET.match(line)):
            bullets[next(reversed(named))].append(bullet[1].strip().strip("'\""))
        elif found := pattern.fullmatch(line):
            named[number] = found[1].strip(" '\""), found[2].strip()
        elif line.strip():
            if named and (line[0].isspace() or named[next(reversed(named))][1].endswith(",")):
                raise InputError(
                    f"line {number} seems to continue a list; put each list on one line, and a "
                    "colon after a name that has none"
                )
            named[number] = line.strip(), ""
    if records := _records(named) or _one_record(named, bullets, reading):
        return Table.of_lines(records), replace(reading, header=True)
    first = min(named, default=1)
    if text.split("\n", first)[first - 1].strip() == str(len(named) - 1) and not reading.header:
        reading.notes.omit("size line", named.pop(first)[0], first)
    _refuse_mixed_blocks(named, reading)
    sign = None if reading.split else _separator(list(named.values()), reading)
    lines = [(n, [name, *items_of(its, sign), *bullets[n]]) for n, (name, its) in named.items()]
    if reading.format is None:
        texts = [its for _, its in named.values() if its and not its.startswith(("[", "{"))]
        single = {its for its in texts if len(items_of(its, sign)) == 1}
        plain = [name for name, its in named.values() if its in single]
        lists = {cells[0]: cells[1:] for _, cells in lines}
        question_metadata(lists, plain, reading, are_marked=single.issuperset(texts))
    if reading.graph and reading.format is None:
        _refuse_weights(lines)
    return replace(Table.of_lines(lines), holds_lists=False), replace(reading, format="rmp")


def _refuse_weights(lines: list[Line]) -> None:
    """As in `a -> b 3` or `a: b(3), c(2)`, where the numbers would become parts of vertices."""
    names = [cells[0] for _, cells in lines]
    vertices, are_words = (
        {*names, *(name.split()[-1] for name in names if name)},
        kinds_of(names) == {TEXT},
    )
    are_edges = repeats(names) and widths([cells for _, cells in lines]) == {3}
    for number, (_, *items) in lines:
        for item in (item for item in items if item not in vertices or are_edges):
            weighted = _WEIGHTED.fullmatch(item)
            is_number = not is_text(item) and (are_words or are_edges or not item.isdecimal())
            if is_number and item == items[-1] or weighted and weighted[1] in {*vertices, ""}:
                raise InputError(
                    f"line {number}: {quoted(item)} seems to hold a weight; write each edge on a "
                    "line of its own, as in 'a b 3', "
                    f"or say {option('--format', 'rmp')} if it is a vertex"
                )


def _is_row(line: str, pattern: Pattern[str], reading: Reading) -> bool:
    """Of a line with a comment sign, such as `#dev: ada, ben`."""
    could_be = bool(GLUED.match(line) and pattern.fullmatch(line))
    if could_be and reading.comments is None:
        reading.notes.doubt(
            f"{quoted(line)} is read as a comment; {switch('--comments', False)} makes it a row"
        )
    return could_be and reading.comments is False


def _refuse_mixed_blocks(named: dict[int, tuple[str, str]], reading: Reading) -> None:
    """Below a blank line, numbered vertices may give way to another graph, or to remarks."""
    seen: set[str] = set()
    for number, (name, _) in named.items():
        is_other = name in seen or not name.isdecimal()
        if reading.graph and seen and number - 1 not in named and is_other:
            raise InputError(
                f"line {number} begins another graph, or facts about this one; keep one adjacency "
                "list in the file, or save the graphs as graph6"
            )
        if not name.isdecimal():
            return
        seen.add(name)


def _separator(named: list[tuple[str, str]], reading: Reading) -> str | None:
    """Spaces separate items if nothing else does, unless names repeat: then each has one item."""
    texts = [text for _, text in named if not text.startswith("[")]
    if reading.format == "pairs":
        return None
    separator = settled_separator(texts or [text for _, text in named])
    if separator or not texts or repeats([name for name, text in named if text]):
        return separator
    spaced = any(" " in text and is_text(text.split()[0]) for text in texts)
    if spaced and reading.format is None:
        refuse_further_signs({word for text in texts for word in text.split()}, " ")
        reading.notes.doubt(
            f"the lists are split at spaces; {option('--format', 'pairs')} reads each as one name"
        )
    return " "


def _one_record(
    named: dict[int, tuple[str, str]], bullets: dict[int, list[str]], reading: Reading
) -> list[Line] | None:
    """If the options name its keys as fields."""
    header = [name for name, _ in named.values()]
    cells = [json.dumps(bullets[n]) if bullets[n] else text for n, (_, text) in named.items()]
    return (
        [(1, header), (2, cells)]
        if reading.names_fields_in(header) and not repeats(header)
        else None
    )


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
