"""Python objects as matrices. Their libraries are not imported to recognise them."""

import sys
from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping, Set
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from bnp.io.readers.cells import is_text, labelled, of_array, of_sparse, token
from bnp.io.readers.graphs import of_igraph, of_networkx
from bnp.io.readers.reading import Reading
from bnp.io.readers.records import is_list, is_table, is_told_a_table, of_frame, of_mapping
from bnp.io.readers.tables.marks import as_value
from bnp.io.readers.tables.plan import LISTS
from bnp.model.exceptions import InputError
from bnp.model.matrix import Matrix

_BY_ATTRIBUTE: dict[str, Callable[[Any, Reading], Matrix]] = {
    "tocoo": of_sparse,
    "is_multigraph": of_networkx,
    "get_edgelist": of_igraph,
}


def rereadable(value: Any) -> Any:
    """An iterator as a list, and a frame that is not pandas' as narwhals has it."""
    if isinstance(value, Iterator) and not hasattr(value, "schema"):
        value = list(value)
    kind = type(value := _with_its_index(_as_arrow_table(value)))
    if hasattr(kind, "isna") or not (hasattr(kind, "schema") or hasattr(kind, "columns")):
        return value
    import narwhals

    frame = narwhals.from_native(value, pass_through=True)
    return frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame


def _as_arrow_table(value: Any) -> Any:
    """Of pyarrow's tables narwhals knows only one kind. Anything else stays as it is."""
    if (arrow := sys.modules.get("pyarrow")) is None:
        return value
    if isinstance(value, arrow.RecordBatchReader):
        return value.read_all()
    if isinstance(value, arrow.Array | arrow.ChunkedArray) and arrow.types.is_struct(value.type):
        return arrow.Table.from_struct_array(value)
    batches = value if isinstance(value, list | tuple) and value else [value]
    if all(isinstance(batch, arrow.RecordBatch) for batch in batches):
        if not all(batch.schema.equals(batches[0].schema) for batch in batches):
            raise InputError("these record batches have different fields, and make no one table")
        return arrow.Table.from_batches(batches)
    return value


def _with_its_index(value: Any) -> Any:
    """Arrow keeps the nameless index of a pandas frame as one more field, which holds no cells."""
    names = getattr(value, "column_names", ()) if hasattr(type(value), "to_pandas") else ()
    if not (index := [name for name in names if name.startswith("__index_level_")]):
        return value
    if value.schema.pandas_metadata and find_spec("pandas"):
        return value.to_pandas()
    return value.drop_columns(index)


def is_one_matrix(value: Any) -> bool:
    """Whether it would make no sense as a list of matrices."""
    signs = ("columns", "schema", "read", *_BY_ATTRIBUTE)
    is_grid = (
        getattr(value, "ndim", None) == 2 or isinstance(value, np.ndarray) and value.dtype.names
    )
    return (
        bool(is_grid) or any(hasattr(type(value), sign) for sign in signs) or not np.iterable(value)
    )


def matrix_of(value: Any, reading: Reading) -> Matrix:
    if hasattr(value, "isna"):  # pandas
        if not hasattr(value, "index"):
            return of_frame(list(value), reading)
        return (_of_frame if hasattr(value, "columns") else _of_series)(value, reading)
    for sign, convert in _BY_ATTRIBUTE.items():
        if hasattr(value, sign):
            reading.refuse_fields(f"a {type(value).__name__}")
            return convert(value, reading)
    if hasattr(value, "data") and isinstance(value, Mapping) and isinstance(value, Set):
        return of_frame([edge[:2] for edge in value], reading)  # networkx's view of the edges
    if isinstance(value, Mapping):
        return of_mapping(value, reading)
    if isinstance(value, np.ma.MaskedArray):
        return of_array(np.where(np.ma.getmaskarray(value), np.array(None), value.data), reading)
    if hasattr(value, "iter_columns"):
        return _of_narwhals(value, reading)
    if hasattr(value, "__array__"):
        cells = np.asarray(value)
        is_text_grid = cells.ndim == 2 and cells.dtype.kind in "OU"
        is_listed = is_text_grid or cells.dtype.names or is_told_a_table(cells.shape, reading)
        return of_frame(cells.tolist(), reading) if is_listed else of_array(cells, reading)
    is_set = isinstance(value, Set) and not isinstance(value, ItemsView)
    if is_set and not reading.format and all(isinstance(row, tuple) for row in value):
        reading = replace(reading, format="pairs")  # the rows of a matrix would have an order
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        is_unordered = isinstance(value, set | frozenset)
        return of_frame(sorted(value, key=str) if is_unordered else list(value), reading)
    raise InputError(
        f"a value of the type {type(value).__name__} is no matrix: give nested lists, an array, "
        "a sparse matrix, a data frame, a dict of lists, a graph, a path or a built-in name"
    )


def _of_frame(frame: Any, reading: Reading) -> Matrix:
    index, names = _names(frame.index), _names(frame.columns)
    if set(reading.given_fields) & set(frame.index.names) - set(frame.columns):
        return _of_frame(frame.reset_index(), reading)
    first = _values(frame.head(100))
    if len(frame.columns) == 1 and any(is_list(c) or is_text(as_value(token(c))) for (c,) in first):
        return _of_series(frame.iloc[:, 0], reading)
    if is_table(first, list(frame.columns), reading):
        return of_frame(_values(frame), reading, index, names or list(frame.columns))
    if len(frame.columns) and all(getattr(d, "fill_value", None) == 0 for d in frame.dtypes):
        return labelled(of_sparse(frame.sparse.to_coo(), reading), index, names)
    cells = frame.to_numpy()
    cells = np.where(frame.isna(), np.array(None), cells) if cells.dtype == object else cells
    return labelled(of_array(cells, reading), index, names)


def _of_narwhals(frame: Any, reading: Reading) -> Matrix:
    """polars, Arrow and others. They have no index, and `column_0` names nothing."""
    names = frame.columns
    is_unnamed = names == [f"column_{number}" for number in range(len(names))]
    if is_table(frame.head(100).rows(), names, reading):
        return of_frame(frame.rows(), reading, None, names)
    return labelled(of_array(frame.to_numpy(), reading), None, None if is_unnamed else names)


def _of_series(series: Any, reading: Reading) -> Matrix:
    """Its index names the rows, and each value is a list or an item."""
    values = [cell for (cell,) in _values(series.to_frame())]
    if series.index.nlevels == 2:  # the pairs with their values, as `stack` and `size` give them
        rows = [[*pair, value] for pair, value in zip(series.index, values)]
        return of_frame(rows, replace(reading, format="pairs", fields=("1", "2", "3")))
    if reading.format in LISTS and _names(series.index) is None:
        return of_frame(values, reading)
    if not any(is_list(value) or isinstance(value, str) for value in values):
        raise InputError("a Series is a matrix only if it has a list of items for each name")
    return of_frame(list(zip(series.index, values)), replace(reading, format="rmp"))


def _values(frame: Any) -> list[list[Any]]:
    return np.where(frame.isna().to_numpy(), np.array(None), frame.to_numpy(object)).tolist()


def _names(index: Any) -> list[Any] | None:
    """pandas' default index names nothing."""
    is_default = type(index).__name__ == "RangeIndex" and list(index[:2]) == [0, 1][: len(index)]
    return None if is_default else list(index)
