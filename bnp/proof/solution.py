"""Exact solutions, and the operations that keep them solutions: products and orbits."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bnp.model.instance import Factors
from bnp.model.line_costs import LineCosts
from bnp.model.matrix import Lines, Matrix, grouped
from bnp.proof.chains import Chains, concatenated, transposed
from bnp.structure.symmetry import Symmetry
from bnp_runtime.arrays import Array, split_at

_LINES_PER_BICLIQUE = 500  # on average; orbits of larger ones are written out only if fewer


@dataclass(frozen=True, eq=False)
class Solution:
    """Weighted bicliques. With a `symmetry`, each weight is spread over the biclique's orbit."""

    bicliques: Sequence[Lines]
    weights: Sequence[Fraction]
    symmetry: Symmetry | None = None
    factors: Sequence["Solution"] = ()  # if it is their product; they are far quicker to check

    @staticmethod
    def integral(bicliques: Sequence[Lines]) -> "Solution":
        return Solution(bicliques, [Fraction(1)] * len(bicliques))

    @property
    def value(self) -> Fraction:
        return _total(self.weights, itertools.repeat(1))

    def cost_under(self, costs: LineCosts | None) -> Fraction:
        """Without costs, its value."""
        if costs is None:
            return self.value
        chains, of_lines = Chains.of(self.bicliques), (costs.rows, costs.cols)
        sums = chains.accumulated(chains.layer_sums(lambda side, lines: of_lines[side][lines]))
        return _total(self.weights, (costs.fixed + sums.sum(axis=1)).tolist())


def _total(weights: Sequence[Fraction], counts: Iterable[int]) -> Fraction:
    """Many times quicker than adding fractions one by one."""
    numerators: defaultdict[int, int] = defaultdict(int)
    for weight, count in zip(weights, counts):
        numerators[weight.denominator] += count * weight.numerator
    return sum((Fraction(n, denominator) for denominator, n in numerators.items()), Fraction(0))


class Upper(NamedTuple):
    """An upper bound. Its solution is built on demand: most are beaten before anyone looks."""

    value: Fraction
    solution: Callable[[], Solution]


def stars(matrix: Matrix, side: int | None = None) -> Solution:
    """A biclique per row (side 0) or col (side 1); by default along the shorter side.

    In a graph, each vertex takes the edges to its later neighbours.
    """
    cells = matrix.demands
    if side is None:
        side = int(matrix.shape[0] > matrix.shape[1])
    if side == 1:
        cols = grouped(cells, cells[:, 1])
        return Solution.integral([Lines(col[:, 0], col[:1, 1]) for col in cols])
    rows = split_at(cells, np.flatnonzero(np.diff(cells[:, 0], prepend=-1, append=-1)))
    return Solution.integral([Lines(row[:1, 0], row[:, 1]) for row in rows])


def sum_of(solutions: Sequence[Solution]) -> Solution:
    """None of them is averaged."""
    weights = [weight for solution in solutions for weight in solution.weights]
    return Solution(concatenated([solution.bicliques for solution in solutions]), weights)


def mirrored(solution: Solution) -> Solution | None:
    """A graph's solution with its mirror image, which solves the adjacency matrix."""
    if solution.symmetry is not None:
        return None
    both = concatenated([solution.bicliques, transposed(solution.bicliques)])
    return Solution(both, [*solution.weights, *solution.weights])


def restricted(solution: Solution, lines: Lines, inner: Matrix | None = None) -> Solution | None:
    """The solution of the submatrix on these sorted lines; None if it is averaged.

    If that submatrix is given, bicliques that meet none of its demands are dropped.
    """
    if solution.symmetry is not None:
        return None
    bicliques, weights = [], []
    for biclique, weight in zip(solution.bicliques, solution.weights):
        own = Lines(*map(_places_among, lines, biclique))
        if len(own.rows) and len(own.cols) and (inner is None or len(inner.demands_met(own))):
            bicliques.append(own)
            weights.append(weight)
    return Solution(bicliques, weights)


def _places_among(kept: Array, lines: Array) -> Array:
    places = np.searchsorted(kept, lines).clip(max=len(kept) - 1)
    return places[kept[places] == lines]


def kron_lines(factors: Sequence[Matrix], parts: Sequence[Lines]) -> Lines:
    rows, cols = parts[0]
    for factor, lines in zip(factors[1:], parts[1:]):
        rows = np.add.outer(rows * factor.shape[0], lines.rows).ravel()
        cols = np.add.outer(cols * factor.shape[1], lines.cols).ravel()
    return Lines(rows, cols)


def product_size(solutions: Sequence[Solution], equal: Sequence[Sequence[int]]) -> tuple[int, int]:
    """How many bicliques `product` gives, and how many rows and cols they list in all."""
    totals = [1, 1, 1]
    for positions in equal:
        sums = np.zeros((len(positions) + 1, 3), object)  # over the multisets of each size
        sums[0] = 1
        for rows, cols in solutions[positions[0]].bicliques:
            for size in range(len(positions)):
                sums[size + 1] += sums[size] * [1, len(rows), len(cols)]
        totals = [total * more for total, more in zip(totals, sums[-1])]
    return totals[0], totals[1] + totals[2]


def product(factors: Factors, solutions: Sequence[Solution], symmetry: Symmetry) -> Solution:
    """Products of the factors' bicliques, one per multiset within each set of equal factors.

    Each factor's solution may be averaged over its group in `symmetry`, without transposition.
    """
    choices = [
        itertools.combinations_with_replacement(range(len(solutions[ps[0]].weights)), len(ps))
        for ps in symmetry.equal
    ]
    bicliques, weights = [], []
    for multisets in itertools.product(*choices):
        parts, weight = {}, Fraction(1)
        for positions, multiset in zip(symmetry.equal, multisets):
            solution = solutions[positions[0]]
            repeats = math.prod(map(math.factorial, Counter(multiset).values()))
            weight *= math.factorial(len(multiset)) // repeats
            for position, index in zip(positions, multiset):
                parts[position] = solution.bicliques[index]
                weight *= solution.weights[index]
        bicliques.append(kron_lines(factors, [parts[place] for place in range(len(factors))]))
        weights.append(weight)
    alone = (Symmetry((group,), ((0,),)) for group in symmetry.groups)
    own = [replace(s, symmetry=None if g.is_trivial else g) for s, g in zip(solutions, alone)]
    return Solution(bicliques, weights, None if symmetry.is_trivial else symmetry, own)


def without_transposition(solution: Solution) -> Solution:
    """The same solution, averaged over row and col permutations only."""
    symmetry = solution.symmetry
    if symmetry is None or not symmetry.transposes:
        return solution
    *_, (to_col, to_row, _) = symmetry.generators()
    images = [Lines(np.sort(to_row[c]), np.sort(to_col[r])) for r, c in solution.bicliques]
    groups = tuple(replace(group, transposition=None) for group in symmetry.groups)
    halves = [weight / 2 for weight in solution.weights]
    smaller = replace(symmetry, groups=groups)
    both = [*solution.bicliques, *images]
    return Solution(both, 2 * halves, None if smaller.is_trivial else smaller)


def expanded(solution: Solution, most: float = math.inf) -> Solution:
    """The solution with its orbits written out, unless that gives more than `most` bicliques."""
    if solution.symmetry is None or len(solution.weights) > most:
        return solution
    generators = list(solution.symmetry.generators())
    random = np.random.default_rng(0)
    codes = [random.integers(2**63, size=len(side), dtype=np.uint64) for side in generators[0][:2]]

    def names(rows: Array, cols: Array) -> list[int]:
        return (codes[0][rows].sum(axis=1) + codes[1][cols].sum(axis=1)).tolist()

    orbit_of: dict[int, int] = {}
    listed = 0
    found: list[list[Lines]] = []  # per orbit, stacks of bicliques of one shape
    weights: list[Fraction] = []
    pairs = zip(solution.bicliques, solution.weights)
    # The orbits of small bicliques are the cheapest way to find out that there are too many.
    for lines, weight in sorted(pairs, key=lambda pair: len(pair[0].rows) + len(pair[0].cols)):
        stacks = [Lines(lines.rows[None], lines.cols[None])]
        orbit = orbit_of.setdefault(names(*stacks[0])[0], len(found))
        if orbit < len(found):
            weights[orbit] += weight
            continue
        level = stacks[:]
        while level:
            images: dict[int, list[Lines]] = {}
            for (rows, cols), (row_map, col_map, crosses) in itertools.product(level, generators):
                image = Lines(row_map[rows], col_map[cols])
                image = Lines(*reversed(image)) if crosses else image
                fresh = {name: at for at, name in enumerate(names(*image)) if name not in orbit_of}
                orbit_of.update(dict.fromkeys(fresh, orbit))
                listed += len(fresh) * (rows.shape[1] + cols.shape[1])
                if len(orbit_of) > most or listed > most * _LINES_PER_BICLIQUE:
                    return solution
                if places := list(fresh.values()):
                    new = Lines(image.rows[places], image.cols[places])
                    images.setdefault(new.rows.shape[1], []).append(new)
            level = [Lines(*map(np.concatenate, zip(*alike))) for alike in images.values()]
            stacks += level
        found.append(stacks)
        weights.append(weight)

    bicliques: list[Lines] = []
    shares: list[Fraction] = []
    for stacks, weight in zip(found, weights):
        members = [Lines(*pair) for r, c in stacks for pair in zip(np.sort(r), np.sort(c))]
        bicliques += members
        shares += [weight / len(members)] * len(members)
    return Solution(bicliques, shares)
