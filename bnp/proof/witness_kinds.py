"""The fields of the common kinds of witness, as docs/result-files.md gives them.

A kind that only one method makes is declared in that method's file.
"""

from collections.abc import Mapping
from typing import Any, Literal, NotRequired, TypedDict

Witness = Mapping[str, Any]  # of any kind; each is built as a TypedDict, which mypy checks
Cells = list[list[int]]  # [row, col] pairs


class View(TypedDict):
    """The lines of a submatrix, or the images of lines under a permutation."""

    rows: list[int]
    cols: list[int]


class Group(TypedDict):
    generators: list[View]
    transposition: View | None


class SymmetryGroups(TypedDict):
    groups: list[Group]
    equal: list[list[int]]


class NoWitness(TypedDict):
    kind: Literal["none"]


class FoolingWitness(TypedDict):
    kind: Literal["fooling"]
    ones: Cells


class AntichainWitness(TypedDict):
    kind: Literal["antichain"]
    side: str
    lines: list[int]


class RankWitness(TypedDict):
    kind: Literal["rank"]


class DualWitness(TypedDict):
    kind: Literal["dual"]
    symmetry: SymmetryGroups
    denominator: str
    values: list[list[int | str]]


class RefutedCube(TypedDict):
    literals: list[int]
    steps: str


class RefutationWitness(TypedDict):
    kind: Literal["refutation"]
    problem: str
    count: int
    pinned: Cells
    order: list[int]
    cubes: list[RefutedCube]


class SearchWitness(TypedDict):
    kind: Literal["search"]
    value: int
    witness: Witness


class ProductWitness(TypedDict):
    kind: Literal["product"]
    covers: list[Witness | None]
    witness: Witness


class Summand(View):
    ones: NotRequired[Cells]
    witness: Witness


class SumWitness(TypedDict):
    kind: Literal["sum"]
    fooling: Cells
    parts: list[Summand]


class SubmatrixWitness(TypedDict):
    kind: Literal["submatrix"]
    factors: list[View]
    witness: Witness


class KroneckerWitness(TypedDict):
    kind: Literal["kronecker"]
    witness: Witness


class AdjacencyWitness(TypedDict):
    kind: Literal["adjacency"]
    witness: Witness


class BipartiteWitness(View):
    kind: Literal["bipartite"]
    witness: Witness


class CliqueWitness(TypedDict):
    kind: Literal["clique"]
    vertices: list[int]


class LinesWitness(TypedDict):
    kind: Literal["lines"]


class TwinsWitness(TypedDict):
    kind: Literal["twins"]
    rows: list[list[int]]
    cols: list[list[int]]
    witness: Witness


class ComponentView(View):
    witness: Witness


class ComponentsWitness(TypedDict):
    kind: Literal["components"]
    parts: list[ComponentView]


class CostDualWitness(TypedDict):
    kind: Literal["cost_dual"]
    denominator: str
    values: list[list[int | str]]
    caps: list[str]
