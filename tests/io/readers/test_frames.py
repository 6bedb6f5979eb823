"""Frames other than pandas', through narwhals."""

import pytest

import bnp
from tests.io.readers.test_samples import GRANTS, pairs_in

pl = pytest.importorskip("polars")


@pytest.mark.parametrize(
    "frame",
    [
        pl.DataFrame(GRANTS, ["user", "app"], orient="row"),
        pl.DataFrame(GRANTS, ["user", "app"], orient="row").lazy(),
        pl.DataFrame({"user": ["ada", "ben"], "apps": [["mail", "wiki"], ["mail"]]}),
        pl.DataFrame({"user": ["ada", "ben"], "mail": [1, 1], "wiki": [True, False]}),
    ],
)
def test_pairs_lists_and_cells(frame):
    assert pairs_in(frame) == GRANTS


def test_a_table_of_arrow():
    table = pytest.importorskip("pyarrow").table(list(zip(*GRANTS)), ["user", "app"])
    assert pairs_in(table) == GRANTS


def test_numbers_stay_numbers():
    members = bnp.solve(pl.DataFrame({"user": [7, 7], "right": [20, 30]}), "bc").to_frame()
    assert members.name.tolist() == [7, 20, 30]


def test_every_kind_of_arrow_table_keeps_its_names():
    pa = pytest.importorskip("pyarrow")
    for columns in (
        {"user": ["ada", "ada", "ben"], "app": ["mail", "wiki", "mail"]},
        {"mail": [1, 1], "wiki": [1, 0]},
    ):
        batch = pa.RecordBatch.from_pydict(columns)
        pieces = [batch.slice(0, 1), batch.slice(1)]
        reader = pa.RecordBatchReader.from_batches(batch.schema, pieces)
        for value in (pa.table(columns), batch, pieces, reader, batch.to_struct_array()):
            found = bnp.read(value)
            assert found.col_labels == ("mail", "wiki")
            assert found.to_numpy().tolist() == [[1, 1], [1, 0]]


def test_the_index_that_arrow_keeps_for_pandas_is_no_col():
    pa, pd = map(pytest.importorskip, ("pyarrow", "pandas"))
    frame = pd.DataFrame({"x": [1, 1, 0], "y": [0, 1, 1]}, index=[1, 0, 7])
    table = pa.Table.from_pandas(frame)
    for value in (table, table.to_batches()[0], table.replace_schema_metadata()):
        assert bnp.read(value).to_numpy().tolist() == frame.to_numpy().tolist()
    assert bnp.read(table).row_labels == ("1", "0", "7")
