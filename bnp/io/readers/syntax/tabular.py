"""The first step for text and sheets: a table of fields, from whichever syntax they have."""

import re
from dataclasses import replace

from bnp.io.readers.reading import Reading
from bnp.io.readers.syntax import latex
from bnp.io.readers.syntax.aligned import aligned_table
from bnp.io.readers.syntax.delimited import delimited_table
from bnp.io.readers.syntax.named_lists import line_pattern, named_lists_table
from bnp.io.readers.syntax.pages import chosen_text
from bnp.io.readers.syntax.pasted import as_plain_table
from bnp.io.readers.syntax.ruled import has_rules, ruled_table
from bnp.io.readers.tables.pairs import KONECT
from bnp.io.readers.tables.table import Table


def table_of_text(text: str, extension: str, reading: Reading) -> tuple[Table, Reading]:
    """Also returns the options, with those that the syntax settles."""
    if KONECT.match(text):
        reading = replace(reading, format=reading.format or "pairs")
    if extension == ".rmp" or re.search("(?m)^#.*RMPlib", text[:10_000]):
        reading = replace(reading, format=reading.format or "rmp")
    if extension == ".fimi":
        reading = replace(reading, format=reading.format or "fimi")
    if latex.BEGIN.search(text, 0, 10_000):
        return latex.latex_table(text, reading), reading
    if extension == ".gmt" and not reading.format:  # a name, a description, and the genes
        reading.notes.omit("field", "2")
        return delimited_table(text, reading, "\t").with_fields([0], 2), replace(
            reading, format="rmp"
        )
    text, reading = as_plain_table(chosen_text(text, reading), reading)
    if pattern := line_pattern(text, reading):
        return named_lists_table(text, pattern, reading)
    if has_rules(text):
        return ruled_table(text, reading)
    return aligned_table(delimited_table(text, reading)), reading


def table_of_csv(text: str, reading: Reading) -> tuple[Table, Reading]:
    if has_rules(text):
        return ruled_table(text, reading, ",")
    return delimited_table(text, reading, ","), reading
