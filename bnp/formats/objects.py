"""Python objects as instances. pandas, SciPy and networkx are not imported to recognise them."""

import logging
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from bnp.errors import InputError
from bnp.formats.cells import Reading, labelled, of_array, of_sparse
from bnp.formats.files import Source, read_source
from bnp.formats.frames import LISTS, is_table, of_frame
from bnp.formats.graphs import of_adjacency, of_igraph, of_networkx
from bnp.formats.notes import Notes
from bnp.formats.shown import Input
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


def instances_of(value: Any, reading: Reading) -> Source:
    """What else a file could mean goes to the log, as the command prints it."""
    if isinstance(value, Input):
        return value.source._replace(doubts=())  # they were told when it was read
    if not isinstance(value, str | os.PathLike):
        reading = replace(reading, notes=Notes())
        matrix = _matrix(value, reading)
        found = [("", of_adjacency(matrix) if reading.graph and not matrix.is_graph else matrix)]
        return Source.of("matrix", found, type(value).__name__, reading.notes)
    source = read_source(os.fsdecode(value), reading)
    logging.getLogger("bnp").info("%s", source.description)
    return source


def _matrix(value: Any, reading: Reading) -> Matrix:
    is_frame = hasattr(value, "columns") and hasattr(value, "isna")
    if reading.format in LISTS and not is_frame and isinstance(value, Iterable):
        if isinstance(value, dict):
            value = [[name, *items] for name, items in value.items()]
            reading = replace(reading, format="rmp")
        if not any(hasattr(value, name) for name in ("tocoo", "is_multigraph")):
            return of_frame(value.tolist() if hasattr(value, "tolist") else list(value), reading)
    if isinstance(value, list | tuple):
        return of_frame(value, reading)
    if hasattr(value, "tocoo"):
        return of_sparse(value, reading)
    if hasattr(value, "is_multigraph"):
        return of_networkx(value, reading)
    if hasattr(value, "get_edgelist"):
        return of_igraph(value, reading)
    if is_frame:
        index, names = _names(value.index), _names(value.columns)
        if is_table(_values(value.head(100)), list(value.columns), reading):
            return of_frame(_values(value), reading, index, names or list(value.columns))
        return labelled(_frame(value, reading), index, names)
    if isinstance(value, np.ma.MaskedArray):
        return of_array(np.where(np.ma.getmaskarray(value), np.array(None), value.data), reading)
    if hasattr(value, "__array__"):
        return of_array(np.asarray(value), reading)
    raise InputError(
        f"a {type(value).__name__} is no matrix: give nested lists, an array, a sparse matrix, "
        "a data frame, a bipartite graph, a path or a built-in name"
    )


def _values(frame: Any) -> list[list[Any]]:
    return np.where(frame.isna().to_numpy(), np.array(None), frame.to_numpy(object)).tolist()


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
