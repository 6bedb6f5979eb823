"""Excel's sheets. openpyxl's fast mode gives the values, and the sheet's XML the rest."""

import csv
import io
import re
from typing import Any

from bnp.io.readers.archives import opened_zip
from bnp.io.readers.blame import blamed_on, each_of
from bnp.io.readers.cells import Named, is_text
from bnp.io.readers.reading import Reading
from bnp.io.readers.syntax.pages import Section, only, sections_of
from bnp.io.readers.syntax.tabular import table_of_csv
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.pipeline import read_table
from bnp.model.exceptions import InputError, quoted

Cells = dict[int, dict[int, str]]  # by row and by column, both from 1
_MAX_CELLS = 5 * 10**7
_MERGED = re.compile(r'mergeCell ref="(\w+:\w+)"')
_HIDDEN = re.compile(r'<(?:\w+:)?(row|col) [^>]*hidden="(?:1|true)"')
_FORMULA = re.compile(
    r'c r="(\w+)"([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?'
)


def read_xlsx(data: bytes, reading: Reading) -> Named:
    import openpyxl

    sheets = {}
    with blamed_on("Excel"):
        is_uncomputed = b"fullCalcOnLoad" in opened_zip(data).read("xl/workbook.xml")
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                reading.notes.remark(f"the sheet {quoted(sheet.title)} is hidden, and is not read")
            elif cells := _cells_of(sheet, is_uncomputed, reading):
                sheets[sheet.title] = cells
    # A sheet with nothing but a few lines of text is a note on the others.
    tables = {name: rows for name, rows in sheets.items() if not _is_note(rows)} or sheets
    for name in sheets.keys() - tables.keys():
        reading.notes.remark(f"the sheet {quoted(name)} holds only notes, and is not read")
    texts = _chosen({name: _as_csv(rows) for name, rows in tables.items()}, reading)
    return each_of(texts, lambda text: read_table(*table_of_csv(text, reading))[0])


def _chosen(texts: dict[str, str], reading: Reading) -> dict[str, str]:
    """Sheets are a batch. --table counts the tables on all of them."""
    tables: list[tuple[str, Section | None]] = []
    for name, text in texts.items():
        tables += [(name, section) for section in sections_of(text, reading)] or [(name, None)]
    if len(tables) == len(texts) and not reading.table:
        return texts
    described = [f"{quoted(name)}, {section or 'the whole sheet'}" for name, section in tables]
    name, section = tables[reading.chosen_table(described)]
    return {name: only(texts[name], section, reading) if section else texts[name]}


def _cells_of(sheet: Any, is_uncomputed: bool, reading: Reading) -> Cells:
    sheet.reset_dimensions()  # the stored ones are often wrong
    rows = {
        number: cells
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1)
        if (cells := {j: str(c).strip() for j, c in enumerate(row, 1) if c not in (None, "")})
    }
    with sheet._get_source() as source:
        xml = source.read().decode("utf-8", "replace")
    formulas = _FORMULA.findall(xml) if re.search("[<:]f[ >]", xml) else []
    has_stand_ins = is_uncomputed and all(value == "0" for _, _, value in formulas)  # XlsxWriter
    for cell, attributes, value in formulas:
        if has_stand_ins or not value and 't="str"' not in attributes:
            raise InputError(
                f"the sheet {quoted(sheet.title)}, cell {cell}: the formula has no stored value; "
                "open the file in a spreadsheet program, recalculate it and save it"
            )
    for kind in sorted(set(_HIDDEN.findall(xml) if "hidden=" in xml else []), reverse=True):
        reading.notes.remark(f"the hidden {kind}s of {quoted(sheet.title)} are read too")
    for area in _MERGED.findall(xml):
        _fill(rows, area)
    return rows


def _fill(rows: Cells, area: str) -> None:
    """A merged cell fills its range, but words fill no further columns: they are a title."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(area)
    if value := rows.get(top, {}).get(left):
        right = left if is_text(as_value(value)) else right
        for number in range(top, min(bottom, next(reversed(rows))) + 1):
            rows.get(number, {}).update(dict.fromkeys(range(left, right + 1), value))


def _is_note(rows: Cells) -> bool:
    return all(len(cells) == 1 and is_text(*cells.values()) for cells in rows.values())


def _as_csv(rows: Cells) -> str:
    """A sheet has no end of row, so the table is the rectangle of the cells in use."""
    used = [cells for cells in rows.values() if len(cells) > 1] or list(rows.values())
    first, last = min(map(min, used)), max(map(max, rows.values()))
    if len(rows) * (last - first) > _MAX_CELLS:
        raise InputError(f"the table has over {_MAX_CELLS:,} cells")
    lines = (
        [rows[number].get(j) for j in range(first, last + 1)] if number in rows else []
        for number in range(1, max(rows) + 1)
    )
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()
