"""Lower bounds, each with the witness that `bnp verify` checks (docs/result-files.md)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from bnp.matrix import Lines
from bnp.proof.encoding import encode_lines, encode_symmetry
from bnp.structure.classes import Classes
from bnp.structure.reductions import Reduction


@dataclass(frozen=True)
class Bound:
    value: Fraction
    reason: str
    witness: dict[str, Any]

    def rounded_up(self) -> "Bound":
        return replace(self, value=Fraction(math.ceil(self.value)))


NO_BOUND = Bound(Fraction(0), "nothing to cover", {"kind": "none"})


def by_fooling_set(ones: list[list[int]]) -> Bound:
    return Bound(Fraction(len(ones)), "a fooling set", {"kind": "fooling", "ones": ones})


def by_antichain(side: str, lines: list[int]) -> Bound:
    count = next(k for k in itertools.count() if math.comb(k, k // 2) >= len(lines))
    witness = {"kind": "antichain", "side": side, "lines": lines}
    return Bound(Fraction(count), "Sperner's theorem", witness)


def by_rank(rank: int) -> Bound:
    return Bound(Fraction(rank), "the real rank", {"kind": "rank"})


def by_dual(classes: Classes, numerators: Sequence[int], denominator: int) -> Bound:
    """From a value per class under which no biclique weighs more than the denominator."""
    total = sum(size * value for size, value in zip(classes.sizes.tolist(), numerators))
    witness = {
        "kind": "dual",
        "symmetry": encode_symmetry(classes.symmetry),
        "denominator": str(denominator),
        "values": [[*one, str(y)] for one, y in zip(classes.examples.tolist(), numerators) if y],
    }
    return Bound(Fraction(total, denominator), "a dual solution of the LP", witness)


def by_search(value: int, method: str, known: Bound) -> Bound:
    """A bound that only repeating the search could check, over the best one that has a witness."""
    inner = known.witness["witness"] if known.witness["kind"] == "search" else known.witness
    return Bound(Fraction(value), method, {"kind": "search", "value": value, "witness": inner})


def by_product(covers: Sequence[Bound | None], rest: Bound) -> Bound:
    """Bounds on bc_f of some factors, times a bound on the product of the others."""
    value = rest.value * math.prod(cover.value for cover in covers if cover)
    witnesses = [cover and cover.witness for cover in covers]
    witness = {"kind": "product", "covers": witnesses, "witness": rest.witness}
    return Bound(value, "the product bound", witness)


def by_sum(reduction: Reduction, bounds: Sequence[Bound], cover: bool) -> Bound:
    parts = [
        encode_lines(part.lines)
        | ({"ones": part.matrix.ones.tolist()} if cover else {})
        | {"witness": bound.witness}
        for part, bound in zip(reduction.parts, bounds)
    ]
    reasons = ["a fooling set"] * bool(reduction.fixed) + [bound.reason for bound in bounds]
    return Bound(
        sum((bound.value for bound in bounds), Fraction(len(reduction.fixed))),
        " and ".join(dict.fromkeys(reasons)),
        {"kind": "sum", "fooling": reduction.witnesses, "parts": parts},
    )


def on_submatrices(views: Sequence[Lines], bound: Bound) -> Bound:
    witness = {
        "kind": "submatrix",
        "factors": list(map(encode_lines, views)),
        "witness": bound.witness,
    }
    return replace(bound, witness=witness)


def multiplied_out(bound: Bound) -> Bound:
    return replace(bound, witness={"kind": "kronecker", "witness": bound.witness})
