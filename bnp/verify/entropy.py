"""Checks the entropy bound on the asymptotic bp_f (docs/mathematics.md), in ball arithmetic.

The witness has weights u and v on rows and cols, and a cost L for each one. If on every maximal
biclique all distributions p on one side satisfy

    H(p) + log sum_j exp(-sum_i p_i L[i, j]) <= 0,

then the limit is at least exp(H(mu) - sum mu L), for the distribution mu[i, j] ~ u[i] v[j] on ones.
"""

import itertools
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from bnp.verify import limits
from bnp.verify.basics import Array, Factor, Report, common_denominator, rational, require
from bnp.verify.bicliques import maximal_bicliques

MAX_TERMS = 2 * 10**7  # about half a minute
_TERM_STEPS = 1500  # for a term of short numbers
Point = tuple[fmpq, ...]


def exact(text: str) -> fmpq:
    return fmpq(*rational(text).as_integer_ratio())


class Terms:
    """Counts the terms of a check, each at a price that grows with the witness's numbers."""

    def __init__(self, numbers: list[str], most: int, what: str, report: Report) -> None:
        report.spend(10 * _TERM_STEPS * len(numbers), what)
        fractions = list(map(rational, numbers))
        bits = common_denominator(fractions, report).bit_length()
        bits += max((number.numerator.bit_length() for number in fractions), default=0)
        self._price = _TERM_STEPS * (1 + bits // 256) ** 2
        self._count, self._most, self._what, self._report = 0, most, what, report
        report.spend(10 * (self._price - _TERM_STEPS) * len(numbers), what)

    def add(self, count: int, halvings: int = 0) -> None:
        self._count += count
        self._report.afford(self._count, self._most, self._what)
        self._report.afford(halvings, limits.HALVINGS, self._what)
        self._report.spend(count * self._price, self._what)

    def add_block(self, rows: Array, cols: Array) -> None:
        """For sorting its cells."""
        self.add(4 * len(rows) * len(cols))


def check_entropy(
    factor: Factor,
    problem: str,
    witness: dict[str, Any],
    claim: Fraction,
    report: Report,
    max_terms: int = MAX_TERMS,
) -> None:
    require(problem in ("bp_f", "bp"), f"the entropy bound does not hold for {problem}")
    require(not len(factor.free), "the entropy bound does not hold with free cells")
    numbers = witness["row_weights"] + witness["col_weights"] + witness["costs"]
    terms = Terms(numbers, max_terms, "the entropy bound", report)
    u, v = (list(map(exact, witness[side])) for side in ("row_weights", "col_weights"))
    ones = list(map(tuple, factor.ones.tolist()))
    fits = (len(u), len(v)) == factor.shape and len(witness["costs"]) == len(ones)
    require(fits and min(u + v) >= 0, "the entropy witness does not fit the matrix")
    costs = dict(zip(ones, map(exact, witness["costs"])))
    total = sum(u[i] * v[j] for i, j in ones)
    require(total > 0, "the entropy witness has no weight on any one")
    mu = {(i, j): arb(u[i] * v[j] / total) for i, j in ones if u[i] * v[j]}
    exponent = -sum((mass * (mass.log() + costs[one]) for one, mass in mu.items()), arb(0))
    reached = exponent.exp() >= arb(fmpq(*claim.as_integer_ratio()))
    require(reached, "the entropy witness proves less than the asymptotic lower bound")

    blocks = set()
    for rows, cols in maximal_bicliques(factor, report):
        terms.add_block(rows, cols)
        block = [[costs[i, j] for j in cols.tolist()] for i in rows.tolist()]
        block = block if len(rows) <= len(cols) else list(map(list, zip(*block)))
        blocks.add(tuple(sorted(zip(*sorted(block, key=sorted)))))
    for lines in sorted(blocks):  # each holds the costs along the shorter side
        size = len(lines[0])
        simplices = [[tuple(fmpq(int(i == j)) for j in range(size)) for i in range(size)]]
        spread: dict[Point, arb] = {}  # the second, convex, term
        while simplices:
            corners = simplices.pop()
            terms.add(size * (size + len(lines) + 20), len(simplices))
            report.spend(size**2 * (size + len(lines)) * limits.PYTHON_STEP, "the entropy bound")
            for p in corners:
                if p not in spread:
                    means = (arb(sum(a * b for a, b in zip(p, line))) for line in lines)
                    spread[p] = sum(((-mean).exp() for mean in means), arb(0)).log()
                    entropy = -sum(arb(a) * arb(a).log() for a in p if a)
                    require(entropy + spread[p] < 0, "the entropy witness's costs are too low")
            simplices += _undecided_halves(corners, spread)
    report.verified.append("the entropy bound, in ball arithmetic")


def _undecided_halves(corners: list[Point], spread: dict[Point, arb]) -> list[list[Point]]:
    """H lies below its tangent at the centre. That plus a convex term peaks at a corner."""
    centre = [sum(axis) / len(corners) for axis in zip(*corners)]
    logs = [arb(share).log() for share in centre]
    if all(spread[p] - sum(a * log for a, log in zip(p, logs)) < 0 for p in corners):
        return []

    def length(pair: tuple[int, int]) -> fmpq:  # as H bends
        return sum((a - b) ** 2 / c for a, b, c in zip(corners[pair[0]], corners[pair[1]], centre))

    ends = max(itertools.combinations(range(len(corners)), 2), key=length)
    middle = tuple((a + b) / 2 for a, b in zip(corners[ends[0]], corners[ends[1]]))
    return [[*corners[:end], middle, *corners[end + 1 :]] for end in ends]
