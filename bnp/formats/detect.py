"""Chooses a reader by content, and by extension where the content leaves it open."""

import re

from bnp.errors import InputError, quoted
from bnp.formats.binary import is_workbook
from bnp.formats.cells import OTHER, TEXT, Reading, kind_of
from bnp.formats.lists import KONECT, without_titles
from bnp.formats.text import Table

_BY_EXTENSION = {
    ".json": "json",
    ".mtx": "mtx",
    ".cxt": "cxt",
    ".graphml": "graphml",
    ".rmp": "rmp",
}


def binary_format(data: bytes, extension: str) -> str | None:
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith(b"PK\x03\x04"):
        return "xlsx" if is_workbook(data) else "npz"
    if (
        data.startswith(b"MATLAB ")
        and b"MAT-file" in data[:30]
        or extension == ".mat"
        and b"\0" in data[:20]
    ):
        return "mat"
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("old Excel files are not read; save it as .xlsx or .csv")
    return None


def text_format(text: str, extension: str, reading: Reading) -> str:
    start = text[:10_000].lstrip()
    if re.search(r"^%%matrixmarket", start, re.IGNORECASE | re.MULTILINE):
        return "mtx"
    if re.match(r'\[\s*([][{"\d]|$)|\{\s*["}]', start):
        return "json"
    if re.match(r"<(\?xml|graphml|!--)", start):
        return "graphml"
    if re.match(r"B\s*\n(.*\n)?\s*\d+\s*\n\s*\d+\s*\n\s*[^\d\s]", start):
        return "cxt"
    if KONECT.match(start):
        return "pairs"
    if extension in _BY_EXTENSION:
        return _BY_EXTENSION[extension]
    return (
        "rmp"
        if re.search("^#.*RMPlib", start, re.MULTILINE)
        else _table_format(text, extension, reading)
    )


def _table_format(text: str, extension: str, reading: Reading) -> str:
    """Cells, pairs or items? A table of mostly 0 and 1 is cells, whatever else is wrong with it."""
    table = Table.of(text)
    head = without_titles(table)
    if not head:
        return "dense"
    rows = [cells for _, cells in head[1:] or head]
    if TEXT not in map(kind_of, head[0][1]):
        rows = [cells for _, cells in head]
    lengths = sorted(map(len, rows))
    is_ragged = lengths[0] != lengths[-1]
    kinds = [kind_of(cell) for cells in rows for cell in cells]
    values = [kind_of(cell) for cells in rows for cell in cells[1:]]
    is_binary = 2 * sum(kind not in (OTHER, TEXT) for kind in values) >= len(values)

    if lengths[len(lengths) // 2] == 2 and lengths[len(lengths) * 9 // 10] == 2:
        return _two_columns([cells for cells in rows if len(cells) == 2], len(head) > 500, reading)
    has_repeats = any(len(set(cells)) < len(cells) for cells in rows)
    are_items = (
        not has_repeats and OTHER in kinds and all(c.isdecimal() for row in rows for c in row)
    )
    if are_items and (extension == ".dat" or (is_ragged and not is_binary and not reading.support)):
        return "fimi"
    if is_ragged and set(kinds) == {TEXT} and len(rows) > 1 and table.separator in (None, "\t"):
        return "rmp"
    return "dense"


def _two_columns(rows: list[list[str]], is_long: bool, reading: Reading) -> str:
    kinds = [[kind_of(cell) for cell in side] for side in zip(*rows)]
    strange = [sum(kind in (OTHER, TEXT) for kind in side) for side in kinds]
    if not any(strange):
        return "dense"
    names = [cells[0] for cells in rows]
    if not strange[1] and set(kinds[0]) == {TEXT} and len(set(names)) == len(names):
        return "dense"  # one named column of cells
    is_whole = all(re.fullmatch(r"\d+([.,]0*)?", cell) for cells in rows for cell in cells)
    has_zero = any(0 in side for side in kinds)
    is_mostly_binary = sum(strange) <= len(rows) and not is_long
    if TEXT not in kinds[0] + kinds[1] and not is_whole:
        return "dense"
    if is_mostly_binary and not is_whole and set(kinds[0]) != {TEXT} and set(kinds[1]) != {TEXT}:
        return "dense"
    if all(re.fullmatch("[01]{2,}", cells[1]) for cells in rows) and len(set(names)) == len(names):
        raise InputError(
            f"{quoted(rows[0][1])} could be a name or a row of cells; say --format pairs, or "
            "put spaces between the cells"
        )
    if is_whole and (reading.support or (is_mostly_binary and (has_zero or len(rows) < 3))):
        return "two columns"
    return "pairs"
