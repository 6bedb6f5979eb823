"""Sets as mathematics writes them: `R = {(p,1), (q,2)}`, or a family such as `{a,b}, {b,c}`."""

import re
from dataclasses import replace

from bnp.io.readers.cells import OTHER, TEXT, kinds_of
from bnp.io.readers.reading import Reading
from bnp.io.readers.syntax.delimited import SIGNED
from bnp.io.readers.tables.table import Table, widths

_FLAT = r"[^][(){}<>⟨⟩:=]*+"
_MEMBER = re.compile(rf"[(<⟨]{_FLAT}[)>⟩]|\{{{_FLAT}\}}")
_MEMBERS = rf"(?:(?:{_MEMBER.pattern})[\s,;]*+)++"
_NAME = r"[\w' ]+:?=\s*"
_SET = re.compile(rf"\s*(?:{_NAME})?(?:[{{[]\s*({_MEMBERS})[]}}]|({_MEMBERS}))[\s,;.]*")
_GROUND_SET = re.compile(rf"\s*{_NAME}\{{({_FLAT})\}}[,;]?")  # such as V = {a, b, c}


def table_of_sets(text: str, reading: Reading) -> tuple[Table, Reading] | None:
    """None if the text is no such set, or may be the rows of a matrix."""
    if not re.search(r"[({<⟨]", text[:10_000]):
        return None
    bare, at, ground_sets = SIGNED.sub("", text), 0, []
    while ground := _GROUND_SET.match(bare, at):
        at = ground.end()
        ground_sets.append(ground)
    if not (found := _SET.fullmatch(bare, at)):
        return None
    members = _MEMBER.findall(found[1] or found[2])
    rows = [_elements(member[1:-1]) for member in members]
    elements = {element for row in rows for element in row}
    declared = {element for ground in ground_sets for element in _elements(ground[1])}
    kinds, are_sets = kinds_of(elements), members[0][0] == "{"
    is_relation = not are_sets and widths(rows) == {2}
    is_in_braces = bool(found[1]) and found[0].rstrip(" \n,;.").endswith("}")
    if declared and not elements <= declared:
        return None
    if TEXT not in kinds and not declared:
        if not (is_relation and is_in_braces and OTHER in kinds) or reading.support:
            return None
    for line in (*SIGNED.finditer(text), *ground_sets):
        reading.notes.omit("comment", line[0])
    are_edges = reading.graph and widths(rows) == {2}
    kind = "pairs" if is_relation or are_edges else "fimi" if are_sets else None
    told = replace(reading, format=reading.format or kind, header=bool(reading.header))
    return Table.of_lines(enumerate(rows, 1)), told


def _elements(text: str) -> list[str]:
    parts = re.split("[,;]", text) if re.search("[,;]", text) else text.split()
    return [part.strip().strip("'\"") for part in parts if part.strip()]
