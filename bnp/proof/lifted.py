"""A solution of the merged factors, read as bicliques of the user's matrix.

Twins multiply the lines of every biclique, so these are written out only while someone reads them.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from bnp.model.answer import Biclique
from bnp.model.matrix import Lines
from bnp.proof.chains import Chains, mapped
from bnp.proof.solution import Solution, expanded
from bnp.structure.twins import Core, lifted_product, twin_counts
from bnp_runtime.arrays import Array

_LINES_AT_ONCE = 2 * 10**5  # that are written out together; some tens of MB


@dataclass(frozen=True, eq=False)
class LiftedBicliques(Sequence[Biclique]):
    cores: Sequence[Core]
    solution: Solution
    names: Sequence[str] | None = None

    def __len__(self) -> int:
        return len(self.solution.bicliques)

    def __getitem__(self, position: Any) -> Any:
        at = range(len(self))[position]
        if isinstance(at, range):
            return tuple(self[place] for place in at)
        (lines,) = lifted_product(self.cores, [self.solution.bicliques[at]])
        return self._biclique(at, lines)

    def __iter__(self) -> Iterator[Biclique]:
        chains = self._chains
        batch_of = (self._layer_shapes.sum(axis=1).cumsum() // _LINES_AT_ONCE)[chains.firsts]
        cuts = np.flatnonzero(np.diff(batch_of, prepend=-1, append=-1)).tolist()
        for start, end in itertools.pairwise(cuts):
            batch = mapped(chains.between(start, end), partial(lifted_product, self.cores))
            yield from map(self._biclique, range(start, end), batch)

    @property
    def shapes(self) -> Array:
        """The number of rows and of cols of each."""
        return self._chains.accumulated(self._layer_shapes)

    def orbits(self, max_bicliques: int) -> list["LiftedBicliques"] | None:
        """For each biclique of an averaged solution, its orbit; None if that makes too many."""
        orbits, solution = [], self.solution
        for lines, weight in zip(solution.bicliques, solution.weights):
            orbit = expanded(Solution([lines], [weight], solution.symmetry), max_bicliques)
            if orbit.symmetry is not None:
                return None
            orbits.append(LiftedBicliques(self.cores, orbit))
            max_bicliques -= len(orbit.weights)
        return orbits

    @cached_property
    def _chains(self) -> Chains:
        return Chains.of(self.solution.bicliques)

    @cached_property
    def _layer_shapes(self) -> Array:
        return self._chains.layer_sums(partial(twin_counts, self.cores))

    def _biclique(self, at: int, lines: Lines) -> Biclique:
        weight, name = self.solution.weights[at], self.names[at] if self.names else None
        return Biclique(tuple(lines.rows.tolist()), tuple(lines.cols.tolist()), weight, name)


def in_order(solution: Solution) -> Solution:
    """By their rows, and then their cols. Chains have an order of their own."""
    if isinstance(solution.bicliques, Chains):
        return solution

    def key(at: int) -> list[bytes]:
        return [side.astype(">u4").tobytes() for side in solution.bicliques[at]]

    order = sorted(range(len(solution.weights)), key=key)
    bicliques = [solution.bicliques[at] for at in order]
    return Solution(bicliques, [solution.weights[at] for at in order], solution.symmetry)


def shapes_of(bicliques: Sequence[Biclique]) -> Array:
    if isinstance(bicliques, LiftedBicliques):
        return bicliques.shapes
    return np.array([(len(b.rows), len(b.cols)) for b in bicliques], np.int64).reshape(-1, 2)


def weights_of(bicliques: Sequence[Biclique]) -> Sequence[Fraction]:
    if isinstance(bicliques, LiftedBicliques):
        return bicliques.solution.weights
    return [biclique.weight for biclique in bicliques]


def renamed(bicliques: Sequence[Biclique], names: Sequence[str]) -> Sequence[Biclique]:
    if isinstance(bicliques, LiftedBicliques):
        return replace(bicliques, names=names)
    return tuple(replace(biclique, name=name) for biclique, name in zip(bicliques, names))
