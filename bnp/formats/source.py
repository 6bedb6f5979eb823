"""The outcome of reading one input."""

from collections.abc import Sequence
from typing import NamedTuple

from bnp.errors import InputError
from bnp.formats.cells import Named
from bnp.formats.notes import LeftOut, Notes
from bnp.instance import Instance
from bnp.matrix import Matrix


class Source(NamedTuple):
    instances: list[Instance]
    description: str  # how it was read, in one line that holds the remarks too
    remarks: Sequence[str] = ()
    doubts: Sequence[str] = ()  # the remarks by which the matrix may be the wrong one
    left_out: Sequence[LeftOut] = ()
    format: str = ""
    name: str = ""

    @staticmethod
    def of(name: str, found: Named, format: str, notes: Notes) -> "Source":
        first = found[0][1]
        size = described(first)
        if len(found) > 1:
            size = f"{len(found)} {'graphs' if first.is_graph else 'matrices'}, the first {size}"
        return Source(
            [Instance(name + suffix, (matrix,)) for suffix, matrix in found],
            "; ".join([f"{name}: {format}, {size}", *notes.sentences()]),
            notes.remarks,
            notes.doubts,
            notes.left_out(),
            format,
            name,
        )

    def only(self) -> Instance:
        if len(self.instances) > 1:
            raise InputError(f"{self.description}; one matrix is needed here")
        return self.instances[0]


def described(matrix: Matrix) -> str:
    """The size, and which sides have names."""
    if matrix.is_graph:
        parts = [f"a graph of {matrix.shape[0]} vertices and {len(matrix.demands)} edges"]
        sides = {"vertices": matrix.row_labels}
    else:
        parts = [f"{matrix.shape[0]} x {matrix.shape[1]}", f"{len(matrix.ones)} ones"]
        sides = {"rows": matrix.row_labels, "cols": matrix.col_labels}
    if len(matrix.free):
        parts.append(f"{len(matrix.free)} free cells")
    for side, labels in sides.items():
        if labels and len(set(map(str.casefold, labels))) < len(set(labels)):
            parts.append(f"named {side} (some names differ only in case)")
        elif labels:
            parts.append(f"named {side}")
    return ", ".join(parts)
