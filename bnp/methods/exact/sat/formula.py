"""A formula that is satisfiable just if `count` bicliques suffice."""

from collections.abc import Sequence
from typing import Any, Protocol

from bnp.model.matrix import Lines
from bnp.proof.witness import Bound
from bnp_runtime.arrays import Array

Clauses = list[list[int]]
Refuted = Sequence[tuple[Sequence[int], str]]  # cubes, each with its packed steps


class Formula(Protocol):
    """What cube and conquer needs. It travels to the workers without its clauses."""

    @property
    def count(self) -> int: ...

    @property
    def size(self) -> int:
        """About the number of clauses."""

    @property
    def clauses(self) -> Clauses: ...

    @property
    def line_variables(self) -> Array:
        """Per biclique and line: the line is in the biclique."""

    def choices(self) -> dict[str, Any]:
        """What a checkpoint needs to build it again."""

    def bicliques(self, model: list[int]) -> list[Lines]: ...

    def is_refuted(self, cube: Sequence[int], steps: Array) -> bool:
        """Whether the verifier accepts these steps, on the formula as it builds it itself."""

    def refuted_by(self, cubes: Refuted) -> Bound: ...
