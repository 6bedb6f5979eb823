"""The witnesses of a lower bound on the error, as docs/approximation.md gives them.

Each speaks of a table: the `rows` and `cols` that it names, each standing for all its twins.
"""

from typing import Literal, TypedDict

from bnp.proof.witness_kinds import View

DENOMINATOR = 60_000  # of a dual; halves to sixths stay exact


class DualNode(TypedDict):
    values: list[int]  # per one of the table, row by row
    branch: View | None


class DualTreeWitness(View):
    kind: Literal["undercover_tree"]
    value: int
    denominator: int
    nodes: list[DualNode]


class UndercoverDualWitness(View):
    kind: Literal["undercover_dual"]
    denominator: int
    values: list[int]
    heaviest: int


class RankOneWitness(View):
    kind: Literal["rank_one"]
    saving: int


class PackingWitness(View):
    kind: Literal["fooling_packing"]
    sets: list[list[int]]  # each a divisor, and then numbers of the table's ones, row by row
    price: str


class DollsWitness(View):
    kind: Literal["dolls"]
    side: Literal["rows", "cols"]
    groups: list[list[list[int]]]  # [line, error]: of that line with those before it in its group
