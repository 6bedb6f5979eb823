"""The steps that every table takes: its frame comes off, the options select, and a reader reads."""

from collections.abc import Callable
from functools import partial

from bnp.errors import InputError
from bnp.formats.reading import Reading
from bnp.formats.tables.dense import read_dense
from bnp.formats.tables.frame import doubt_last_lines, without_frame
from bnp.formats.tables.items import read_items
from bnp.formats.tables.kinds import choose_kind, with_names_first
from bnp.formats.tables.pairs import read_pairs
from bnp.formats.tables.selection import selected
from bnp.formats.tables.table import Table
from bnp.formats.tables.totals import without_totals
from bnp.matrix import Matrix

TABLE_READERS: dict[str, Callable[[Table, Reading], Matrix]] = {
    "dense": read_dense,
    "pairs": read_pairs,
    "rmp": partial(read_items, named=True),
    "fimi": partial(read_items, named=False),
}


def read_table(table: Table, extension: str, reading: Reading) -> tuple[Matrix, str]:
    """The matrix, and the name of the format that it was read as."""
    if reading.fields and reading.format in ("dense", "fimi"):
        raise InputError(f"--fields names a pair, which --format {reading.format} does not have")
    table = without_frame(table, reading)
    table, reading = without_totals(table, reading)
    if reading.selects:
        table, reading = selected(table, extension, reading)
    if not table.head:
        raise InputError("there is no matrix in it")
    doubt_last_lines(table, reading)
    if reading.fields:
        name = "pairs"
    elif reading.format in TABLE_READERS:
        name = reading.format
    else:
        table = with_names_first(table, reading)
        name = choose_kind(table, extension, reading)
    return TABLE_READERS[name](table, reading), name
