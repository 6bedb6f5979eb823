"""The last step for every format: the options that go by the names of rows and cols."""

import re
from collections.abc import Sequence

import numpy as np

from bnp.io.readers.blame import within
from bnp.io.readers.cells import Named, checked_shape, labelled
from bnp.io.readers.graphs import of_adjacency
from bnp.io.readers.names import Field, name_key
from bnp.io.readers.reading import Reading
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp.model.messages import option, switch

_AROUND_NAME = re.compile(r"(?m)^(?:\((?!.*\))|(?:vertex|node) (?=\d))|(?<=\S)[),;.]+(?=:|$)")


def finished(found: Named, reading: Reading) -> Named:
    """With --table, --ignore, --merge-rows and --graph applied."""
    if reading.table and not reading.notes.is_table_chosen:
        found = [found[reading.chosen_table([name or "all of it" for name, _ in found])]]
    matrices = []
    for suffix, matrix in found:
        if reading.ignore or not matrix.is_graph:
            with within(suffix and f"matrix {suffix}"):
                matrix = _finished(_without_ignored(matrix, reading), reading)
        matrices.append((suffix, matrix))
        for labels in (matrix.row_labels, matrix.col_labels):
            _doubt_similar_names(labels or (), reading)
    left_out = [name_key(item.text) for item in reading.notes.left_out()] if reading.ignore else []
    for name in reading.ignore:
        key = name_key(name)
        if key not in reading.notes.found and not any(text.startswith(key) for text in left_out):
            raise InputError(f"{option('--ignore')}: there is no field and no row {quoted(name)}")
    return matrices


def _doubt_similar_names(labels: Sequence[str], reading: Reading) -> None:
    """Names that differ only in letter case, or in a sign at an end, may well be meant as one."""
    text = "\n".join(label.replace("\n", " ") for label in labels).casefold()
    first: dict[str, str] = {}
    for key, label in zip(_AROUND_NAME.sub("", text).split("\n"), labels):
        if (other := first.setdefault(key, label)) != label:
            names = f"{quoted(other)} and {quoted(label)}"
            reading.notes.doubt(f"{names} are read as two names; if they are one, edit them")
            return


def _finished(matrix: Matrix, reading: Reading) -> Matrix:
    if matrix.is_graph:
        return matrix
    matrix = _with_rows_merged(matrix, reading)
    return of_adjacency(matrix, reading) if reading.graph else matrix


def _without_ignored(matrix: Matrix, reading: Reading) -> Matrix:
    """A table has lost its fields and lines by now. This is for the other formats, and for cols."""
    keys = {name_key(name) for name in reading.ignore if not name.isdecimal()}
    keys |= set(map(name_key, reading.ignore)) - reading.notes.found
    if not keys:
        return matrix
    kept, names = [], []
    sides = zip(("row", "col"), (matrix.row_labels, matrix.col_labels), matrix.shape)
    for side, labels, size in sides:
        ignored = {at: label for at, label in enumerate(labels or ()) if name_key(label) in keys}
        for label in ignored.values():
            reading.notes.found.add(name_key(label))
            reading.notes.omit("vertex" if matrix.is_graph else side, label)
        kept.append(np.delete(np.arange(size), list(ignored)))
        names.append(labels and [labels[at] for at in kept[-1]])
    checked_shape(list(map(len, kept)))
    rest = matrix.subgraph(kept[0]) if matrix.is_graph else matrix.submatrix(*kept)
    return labelled(rest, *names)


def _with_rows_merged(matrix: Matrix, reading: Reading) -> Matrix:
    """A cell is a one if it is in any row of the name, and else free if it is in any."""
    if not matrix.row_labels:
        if reading.merge_rows:
            raise InputError(f"{switch('--merge-rows')} needs rows that have names")
        return matrix
    rows = Field.of(matrix.row_labels).unified(reading.notes)
    if len(rows.names) == matrix.shape[0]:
        return matrix
    counts = np.bincount(rows.codes)
    if not reading.merge_rows:
        name = quoted(rows.names[counts.argmax()])
        reading.notes.doubt(
            f"{counts.max()} rows are named {name}; {switch('--merge-rows')} makes them one"
        )
        return matrix
    reading.notes.remark(f"{matrix.shape[0]} rows are merged into {len(rows.names)}")
    ones, free = (np.c_[rows.codes[c[:, 0]], c[:, 1]] for c in (matrix.ones, matrix.free))
    width = matrix.shape[1]
    free = free[~np.isin(free @ [width, 1], ones @ [width, 1])]
    merged = Matrix.of_cells((len(rows.names), width), ones, free)
    return labelled(merged, rows.names, matrix.col_labels)
