"""The outcome of reading one input."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bnp.io.readers.cells import Named
from bnp.io.readers.notes import LeftOut, Notes
from bnp.model.exceptions import InputError, quoted
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix

_SAMPLES = 3


class Source(NamedTuple):
    instances: list[Instance]
    description: str  # how it was read, in one line that holds the remarks too
    remarks: Sequence[str] = ()
    doubts: Sequence[str] = ()  # the remarks by which the matrix may be the wrong one
    left_out: Sequence[LeftOut] = ()
    format: str = ""
    name: str = ""
    rule: str = ""

    @staticmethod
    def of(name: str, found: Named, format: str, notes: Notes) -> "Source":
        first = found[0][1]
        size = described(first)
        if len(found) > 1:
            size = f"{len(found)} {'graphs' if first.is_graph else 'matrices'}, the first {size}"
        return Source(
            [Instance(name + suffix, (matrix,)) for suffix, matrix in found],
            "; ".join([f"{name}: {format}, {size}", *_sides(first, notes), *notes.sentences()]),
            notes.remarks,
            notes.doubts,
            notes.left_out(),
            format,
            name,
            notes.rule,
        )

    def only(self) -> Instance:
        if len(self.instances) > 1:
            raise InputError(f"{self.description}; one matrix is needed here")
        return self.instances[0]


def described(matrix: Matrix) -> str:
    if matrix.is_graph:
        return f"a graph of {matrix.shape[0]} vertices and {len(matrix.demands)} edges"
    free = f", {len(matrix.free)} free cells" if len(matrix.free) else ""
    return f"{matrix.shape[0]} x {matrix.shape[1]}, {len(matrix.ones)} ones{free}"


def _sides(matrix: Matrix, notes: Notes) -> Iterator[str]:
    """What the rows and the cols are, each with a few of their names."""
    sides = [
        ("rows", notes.sides[0], matrix.row_labels),
        ("cols", notes.sides[1], matrix.col_labels),
    ]
    if matrix.is_graph:
        sides = [("vertices", " and ".join(filter(None, notes.sides)), matrix.row_labels)]
    for side, origin, labels in sides:
        if labels:
            samples = ", ".join([*map(quoted, labels[:_SAMPLES]), "..."][: len(labels)])
            is_mixed = len(set(map(str.casefold, labels))) < len(set(labels))
            remark = " (some names differ only in case)" if is_mixed else ""
            yield f"{side}{' from ' * bool(origin)}{origin}: {samples}{remark}"
