"""Lower bounds, each with the witness that `bnp verify` checks (docs/result-files.md)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from bnp.model.matrix import Lines, Matrix
from bnp.proof import witness_kinds as kinds
from bnp.proof.encoding import encode_lines, encode_symmetry
from bnp.proof.witness_kinds import Cells, Witness
from bnp.structure.orbits import Orbits
from bnp.structure.reductions import Reduction
from bnp.structure.symmetry import Symmetry
from bnp.structure.twins import Core
from bnp_runtime.arrays import Array


@dataclass(frozen=True)
class Bound:
    value: Fraction
    reason: str
    witness: Witness
    unchecked: Fraction = Fraction(0)  # the part of the value that no witness covers

    @property
    def checked(self) -> Fraction:
        return self.value - self.unchecked if self.unchecked else self.value

    def rounded_up(self) -> "Bound":
        if self.value.denominator == 1 == self.unchecked.denominator:
            return self
        value = Fraction(math.ceil(self.value))
        return replace(self, value=value, unchecked=value - math.ceil(self.checked))


NO_BOUND = Bound(Fraction(0), "nothing to cover", kinds.NoWitness(kind="none"))


def by_fooling_set(ones: Cells) -> Bound:
    witness = kinds.FoolingWitness(kind="fooling", ones=ones)
    return Bound(Fraction(len(ones)), "a fooling set", witness)


def by_antichain(side: str, lines: list[int]) -> Bound:
    count = next(k for k in itertools.count() if math.comb(k, k // 2) >= len(lines))
    witness = kinds.AntichainWitness(kind="antichain", side=side, lines=lines)
    return Bound(Fraction(count), "Sperner's theorem", witness)


def by_rank(rank: int) -> Bound:
    return Bound(Fraction(rank), "the real rank", kinds.RankWitness(kind="rank"))


def by_dual(orbits: Orbits, numerators: Sequence[int], denominator: int) -> Bound:
    """From a value per orbit under which no biclique weighs more than the denominator."""
    total = sum(size * value for size, value in zip(orbits.sizes.tolist(), numerators))
    return _by_dual(orbits.symmetry, orbits.examples, numerators, total, denominator)


def by_plain_dual(
    matrix: Matrix, ones: Array, numerators: Sequence[int], denominator: int
) -> Bound:
    """The same from a value for each one of a matrix, in the order of `ones`."""
    return _by_dual(Symmetry.trivial((matrix,)), ones, numerators, sum(numerators), denominator)


def _by_dual(
    symmetry: Symmetry, ones: Array, numerators: Sequence[int], total: int, denominator: int
) -> Bound:
    witness: kinds.DualWitness = {
        "kind": "dual",
        "symmetry": encode_symmetry(symmetry),
        "denominator": str(denominator),
        "values": [[*one, str(y)] for one, y in zip(ones.tolist(), numerators) if y],
    }
    return Bound(Fraction(total, denominator), "a dual solution of the LP", witness)


def by_refutation(
    cover: bool,
    count: int,
    pinned: Cells,
    order: list[int],
    cubes: Sequence[tuple[Sequence[int], str]],
) -> Bound:
    witness: kinds.RefutationWitness = {
        "kind": "refutation",
        "problem": "bc" if cover else "bp",
        "count": count,
        "pinned": pinned,
        "order": order,
        "cubes": [{"literals": list(cube), "steps": steps} for cube, steps in cubes],
    }
    return Bound(Fraction(count + 1), "a refutation by a SAT solver", witness)


def unwitnessed(value: int, method: str) -> Bound:
    """A bound that only repeating the search could check."""
    return by_search(Bound(Fraction(value), method, {}), NO_BOUND)


def by_search(bound: Bound, known: Bound) -> Bound:
    """The value of one bound, over the witness of a lower one."""
    inner = known.witness["witness"] if known.witness["kind"] == "search" else known.witness
    witness = kinds.SearchWitness(kind="search", value=int(bound.value), witness=inner)
    return Bound(bound.value, bound.reason, witness, bound.value - known.checked)


def rests_on_search(witness: Witness) -> bool:
    inner = [part["witness"] for part in (witness, *witness.get("parts", ())) if "witness" in part]
    return witness["kind"] == "search" or any(map(rests_on_search, inner))


def by_product(covers: Sequence[Bound | None], rest: Bound) -> Bound:
    """Bounds on bc_f of some factors, times a bound on the product of the others."""
    scale = math.prod(cover.value for cover in covers if cover)
    witnesses = [cover.witness if cover else None for cover in covers]
    witness = kinds.ProductWitness(kind="product", covers=witnesses, witness=rest.witness)
    return Bound(rest.value * scale, "the product bound", witness, rest.unchecked * scale)


def by_sum(reduction: Reduction, bounds: Sequence[Bound], lists_ones: bool) -> Bound:
    """`lists_ones` is needed if some ones of a part's submatrix have become free."""
    parts = []
    reasons = ["a fooling set"] if reduction.fixed else []
    for part, bound in zip(reduction.components, bounds):
        rows, cols = part.lines
        summand = kinds.Summand(rows=rows.tolist(), cols=cols.tolist(), witness=bound.witness)
        if lists_ones:
            summand["ones"] = part.matrix.demands.tolist()
        parts.append(summand)
        reasons.append(bound.reason)
    return Bound(
        sum((bound.value for bound in bounds), Fraction(len(reduction.fixed))),
        " and ".join(dict.fromkeys(reasons)),
        kinds.SumWitness(kind="sum", fooling=reduction.witnesses, parts=parts),
        sum((bound.unchecked for bound in bounds if bound.unchecked), Fraction(0)),
    )


def on_submatrices(views: Sequence[Lines], bound: Bound) -> Bound:
    witness: kinds.SubmatrixWitness = {
        "kind": "submatrix",
        "factors": list(map(encode_lines, views)),
        "witness": bound.witness,
    }
    return replace(bound, witness=witness)


def multiplied_out(bound: Bound) -> Bound:
    return replace(bound, witness=kinds.KroneckerWitness(kind="kronecker", witness=bound.witness))


def by_adjacency_matrix(bound: Bound) -> Bound:
    witness = kinds.AdjacencyWitness(kind="adjacency", witness=bound.witness)
    return Bound(bound.value / 2, bound.reason, witness, bound.unchecked / 2)


def by_bipartite_subgraph(sides: Lines, bound: Bound) -> Bound:
    witness = kinds.BipartiteWitness(kind="bipartite", witness=bound.witness, **encode_lines(sides))
    return replace(bound, witness=witness)


def by_clique(vertices: list[int]) -> Bound:
    witness = kinds.CliqueWitness(kind="clique", vertices=vertices)
    return Bound(Fraction((len(vertices) - 1).bit_length()), "a clique", witness)


def by_lines(matrix: Matrix) -> Bound:
    """Under costs, for a matrix without empty lines: each line is paid for, and one biclique."""
    fixed, rows, cols, _ = matrix.line_costs
    total = int(fixed + rows.sum() + (0 if matrix.is_graph else cols.sum()))
    return Bound(Fraction(total), "each line lies in a biclique", kinds.LinesWitness(kind="lines"))


def by_cost_dual(
    matrix: Matrix, ones: Array, numerators: Sequence[int], caps: Sequence[int], denominator: int
) -> Bound:
    """From values of the `ones` and of the caps, under which no biclique weighs over its cost."""
    cap = matrix.line_costs.cap
    total = sum(numerators) - (cap.most * sum(caps) if cap else 0)
    witness: kinds.CostDualWitness = {
        "kind": "cost_dual",
        "denominator": str(denominator),
        "values": [[*one, str(y)] for one, y in zip(ones.tolist(), numerators) if y],
        "caps": list(map(str, caps)),
    }
    return Bound(Fraction(total, denominator), "a dual solution of the LP", witness)


def by_components(lines: Sequence[Lines], bounds: Sequence[Bound]) -> Bound:
    parts = [
        kinds.ComponentView(witness=bound.witness, **encode_lines(own))
        for own, bound in zip(lines, bounds)
    ]
    return Bound(
        sum((bound.value for bound in bounds), Fraction(0)),
        " and ".join(dict.fromkeys(bound.reason for bound in bounds)),
        kinds.ComponentsWitness(kind="components", parts=parts),
        sum((bound.unchecked for bound in bounds), Fraction(0)),
    )


def on_merged_twins(core: Core, bound: Bound) -> Bound:
    rows, cols = core.row_twins.lists(), core.col_twins.lists()
    witness = kinds.TwinsWitness(kind="twins", rows=rows, cols=cols, witness=bound.witness)
    return replace(bound, witness=witness)
