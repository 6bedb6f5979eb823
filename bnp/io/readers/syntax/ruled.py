"""Tables that are drawn with rules and boxes: by Markdown, SQL shells, PowerShell and tabulate."""

import math
import re
from dataclasses import replace
from itertools import pairwise

from bnp.io.readers.cells import BITS, counts_up, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.syntax.delimited import SIGNED, delimited_table, separator_of
from bnp.io.readers.tables.headers import header_question
from bnp.io.readers.tables.table import Table, split

_STROKE = "[-=_─━═╌┄]"
_BARS = "|│┃║┆┊"
BAR = re.compile(rf"(?<!\\)[{_BARS}]")
_DRAWN = re.compile(r'[-=_+:|\u2500-\u257f \t,;"]+')
_LONG_STROKE = re.compile(rf"{_STROKE}{{3}}|--[ \t]+--")
_MARKDOWN = re.compile(r"[ \t]*\|?(?:[ \t]*:?-+:?[ \t]*\|)+(?:[ \t]*:?-+:?)?[ \t]*")
# DuckDB and Polars print these below the header.
_TYPE = re.compile(r"varchar|boolean|bool|str|date|double|u?int\d+|[iuf](8|16|32|64)")
_ENDS = 10_000  # characters at either end of a text, among which a rule is looked for

Lines = dict[int, str]  # by their numbers


def is_rule(line: str) -> bool:
    """A lone dash is a mark in a cross table."""
    return bool(_DRAWN.fullmatch(line) and (_LONG_STROKE.search(line) or _MARKDOWN.fullmatch(line)))


def is_markdown_rule(line: str) -> bool:
    return bool(_MARKDOWN.fullmatch(line))


def is_header_rule(line: str) -> bool:
    """It has a stroke for each field, unlike the line below a title."""
    return is_rule(line) and len(re.findall(f"{_STROKE}+", line)) > 1


def has_rules(text: str) -> bool:
    return any(map(is_rule, f"{text[:_ENDS]}\n{text[-_ENDS:]}".split("\n")))


def ruled_table(text: str, reading: Reading, separator: str | None = None) -> tuple[Table, Reading]:
    """A rule below the first line of cells shows that it is a header."""
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    rules = {number: line for number, line in lines.items() if is_rule(line)}
    for number, rule in rules.items():
        reading.notes.omit("rule", rule, number)
        del lines[number]
    content = {number: line for number, line in lines.items() if not SIGNED.match(line)}
    header, rule = _header_and_rule(content, rules)
    barred = [line for line in content.values() if BAR.search(line)]
    is_barred = barred and separator_of("\n".join(barred)) in ("|", None)
    if separator is None and (content[header] in barred if header else is_barred):
        is_boxed = barred[0].lstrip()[0] in _BARS and barred[0].rstrip()[-1] in _BARS
        rows = {number: _between_bars(line, is_boxed) for number, line in content.items()}
    elif not (rows := {} if separator else _cut_at_gaps(content, header, rule)):
        plain = "\n".join(lines.get(number, "") for number in range(1, text.count("\n") + 2))
        return _with_header(delimited_table(plain, reading, separator), header, reading)
    for number in lines.keys() - content.keys():
        reading.notes.omit("comment", lines[number], number)
    return _with_header(Table.of_lines(rows.items()), header, reading)


def _header_and_rule(content: Lines, rules: Lines) -> tuple[int, str]:
    """The line above the first rule that has several strokes and lines on both sides, unless it
    is one row of many. (0, "") if there is none."""
    first, last = min(content, default=0), max(content, default=0)
    inner = [n for n in rules if first < n < last and is_header_rule(rules[n])]
    for number in inner:
        rule, above = rules[number], [line for line in content if line < number]
        header = above[-2 if len(above) > 1 and _are_types(content[above[-1]]) else -1]
        is_above_box = number + 2 in rules or BAR.search(content.get(number + 1, ""))
        if is_above_box and not BAR.search(content[header]) and rule.strip()[0] not in "-=":
            continue
        is_grid = sum(rules[n] == rule for n in inner) > 1 and all(n - 2 in rules for n in inner)
        if is_grid and list(content.values()).count(content[header]) == 1:
            break  # every row has its rule
        if header - 1 in content and _are_alike(content[header - 1], content[header]):
            break
        return header, rule
    return 0, ""


def _are_types(line: str) -> bool:
    return all(map(_TYPE.fullmatch, BAR.sub(" ", line).split()))


def _are_alike(line: str, other: str) -> bool:
    separator = "|" if "|" in other else separator_of(other)
    return len({len(next(split(text[:_ENDS], separator))[1]) for text in (line, other)}) == 1


def _between_bars(line: str, is_boxed: bool) -> list[str]:
    if is_boxed:
        line = re.sub(rf"^\s*[{_BARS}]|{BAR.pattern}\s*$", "", line)
    return [cell.replace("\\|", "|") for cell in BAR.split(line)]


def _cut_at_gaps(content: Lines, header: int, rule: str) -> dict[int, list[str]]:
    """In each gap of the rule, where every row has a space. Empty if there is no such place.

    Titles stay whole, and so does a footer: it is set off, and is not padded.
    """
    if not re.fullmatch(r"[-= ─]+", rule):
        return {}
    below = [number for number in content if number >= header]
    end = min((n for n in below[2:][-3:] if n - 1 not in content), default=math.inf)
    rows = {n for n in below if "  " in content[n].strip() or n < end and content[n][0] != "("}
    cuts = []
    for gap in re.finditer(r"(?<=\S) +(?=\S)", rule):
        free = [i for i in range(*gap.span()) if all(content[n][i : i + 1] in " " for n in rows)]
        cuts.append(max(free, default=0))
    if not cuts or not all(cuts):
        return {}
    spans = list(pairwise([0, *cuts, None]))
    return {n: [content[n][a:b] for a, b in spans] if n in rows else [content[n]] for n in content}


def _with_header(table: Table, header: int, reading: Reading) -> tuple[Table, Reading]:
    """Without the titles above the header, and without the types below it."""
    lines = [line for line in table.head if line[0] >= header]
    if not header or not lines or reading.header is False:
        return table, reading
    number, names = lines[0]
    if number > header:  # Markdown needs a header, so an empty one says that there is none
        return table, replace(reading, header=bool(reading.header))
    if len(names) < 2:
        return table, reading
    if reading.header is None and kinds_of(names) <= BITS and not counts_up(names):
        raise header_question(number, "a row")
    types = [line for line in lines[1:2] if all(map(_TYPE.fullmatch, line[1]))]
    table = table.without_titles(header, reading.notes)
    return table.without(types, "header", reading.notes), replace(reading, header=True)
