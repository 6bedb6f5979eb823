from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.io.readers.tables import columns
from bnp.io.readers.tables.columns import read_columns
from bnp.io.readers.tables.table import Table

PIECES = ["a", "b", "é", "12345678", "x" * 70, ",", ",", " ", "\t", "\n", "\n", "\xa0", '"', "\x1b"]


@pytest.mark.parametrize("mixer", [columns._MIXER, 0], ids=["hashed", "all hashes equal"])
@given(
    chunks=st.lists(st.sampled_from(PIECES), max_size=40),
    separator=st.sampled_from([",", "\t", None]),
    skipped=st.frozensets(st.integers(1, 6)),
    start=st.integers(1, 3),
)
def test_splitting_bytes_gives_the_cells_of_each_line(mixer, chunks, separator, skipped, start):
    table = replace(Table.of_text("".join(chunks), separator), skipped=skipped)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(columns, "_MIXER", mixer)
        patch.setattr(columns, "_CHUNK", 30)
        numbers, _, fields = read_columns(table, [0, 1, 2], start)
    found = {number: [field[at] for field in fields] for at, number in enumerate(numbers)}
    wanted = {number: [*cells, "", ""][:3] for number, cells in table if number >= start}
    assert {n: cells for n, cells in found.items() if any(cells) or n in wanted} == wanted
