"""The outcome of reading one input."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bnp.io.readers.cells import Named
from bnp.io.readers.notes import Notes
from bnp.model.exceptions import InputError, quoted
from bnp.model.instance import Instance
from bnp.model.matrix import Matrix
from bnp.model.messages import Message

_SAMPLES = 3


class Source(NamedTuple):
    instances: list[Instance]
    name: str
    format: str
    notes: Notes
    doubts: Sequence[Message]  # that the user has not been told

    @staticmethod
    def of(name: str, found: Named, format: str, notes: Notes) -> "Source":
        instances = [Instance(name + suffix, (matrix,)) for suffix, matrix in found]
        return Source(instances, name, format, notes, notes.doubts)

    @property
    def description(self) -> str:
        """How it was read, in one line that holds the remarks too."""
        first, count = self.instances[0].factors[0], len(self.instances)
        batch = f"{count} {'graphs' if first.is_graph else 'matrices'}, the first " * (count > 1)
        size = f"{self.name}: {self.format}, {batch}{described(first)}"
        return "; ".join([size, *self.sides, *self.notes.sentences()])

    @property
    def sides(self) -> list[str]:
        return list(_sides(self.instances[0].factors[0], self.notes))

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
    sides = list(zip(("rows", "cols"), notes.sides, (matrix.row_labels, matrix.col_labels)))
    if matrix.is_graph:
        sides = [("vertices", " and ".join(filter(None, notes.sides)), matrix.row_labels)]
    for side, origin, labels in sides:
        if labels:
            samples = ", ".join([*map(quoted, labels[:_SAMPLES]), "..."][: len(labels)])
            yield f"{side}{' from ' * bool(origin)}{origin}: {samples}"
