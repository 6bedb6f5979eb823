"""Python objects as instances. pandas, SciPy and networkx are not imported to recognise them."""

import os
from typing import Any

import numpy as np

from bnp.errors import InputError
from bnp.formats.cells import Reading, labelled, of_array, of_rows, of_sparse
from bnp.formats.files import read_source
from bnp.formats.graphs import of_graph
from bnp.instance import Instance
from bnp.matrix import Matrix


def as_list(times: Any) -> list[Any]:
    """`times=` takes one matrix or a list of them."""
    if times is None:
        return []
    if not isinstance(times, list | tuple):
        return [times]
    first = times[0] if times else None
    is_row = isinstance(first, list | tuple) and not (first and np.iterable(first[0]))
    return [times] if is_row or getattr(first, "ndim", 2) == 1 else list(times)


def instance_of(value: Any, reading: Reading) -> Instance:
    if isinstance(value, str | os.PathLike):
        return read_source(os.fsdecode(value), reading).only()
    return Instance("matrix", (_matrix(value, reading),))


def _matrix(value: Any, reading: Reading) -> Matrix:
    if isinstance(value, list | tuple):
        return of_rows(value, reading)
    if hasattr(value, "tocoo"):
        return of_sparse(value, reading)
    if hasattr(value, "is_multigraph"):
        return of_graph(value, reading)
    if hasattr(value, "columns") and hasattr(value, "isna"):
        return labelled(_frame(value, reading), _names(value.index), _names(value.columns))
    if isinstance(value, np.ma.MaskedArray):
        return of_array(np.where(np.ma.getmaskarray(value), np.array(None), value.data), reading)
    if hasattr(value, "__array__"):
        return of_array(np.asarray(value), reading)
    raise InputError(
        f"a {type(value).__name__} is no matrix: give nested lists, an array, a sparse matrix, "
        "a data frame, a bipartite graph, a path or a built-in name"
    )


def _frame(frame: Any, reading: Reading) -> Matrix:
    if len(frame.columns) and all(getattr(d, "fill_value", None) == 0 for d in frame.dtypes):
        return of_sparse(frame.sparse.to_coo(), reading)
    cells = frame.to_numpy()
    if cells.dtype.kind == "O":
        cells = np.where(frame.isna().to_numpy(), np.array(None), cells)
    return of_array(cells, reading)


def _names(index: Any) -> list[Any] | None:
    """pandas' default index names nothing."""
    is_default = type(index).__name__ == "RangeIndex" and list(index[:2]) == [0, 1][: len(index)]
    return None if is_default else list(index)
