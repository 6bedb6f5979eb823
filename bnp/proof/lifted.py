"""A solution of the merged factors, read as bicliques of the user's matrix.

Twins multiply the lines of every biclique, so these are written out only while someone reads them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bnp.model.answer import Biclique
from bnp.model.matrix import Lines
from bnp.proof.solution import Solution, expanded
from bnp.structure.twins import Core, lifted_product, twin_counts
from bnp_runtime.arrays import Array, flattened

_LINES_AT_ONCE = 2 * 10**5  # that are written out together; some tens of MB


@dataclass(frozen=True, eq=False)
class LiftedBicliques(Sequence[Biclique]):
    cores: Sequence[Core]
    solution: Solution
    names: Sequence[str] | None = None

    def __len__(self) -> int:
        return len(self.solution.bicliques)

    def __getitem__(self, position: Any) -> Any:
        places = range(len(self))[position]
        return tuple(self._at(places)) if isinstance(places, range) else next(self._at([places]))

    def __iter__(self) -> Iterator[Biclique]:
        for places in self._batches():
            yield from self._at(places)

    @cached_property
    def shapes(self) -> Array:
        """The number of rows and of cols of each."""
        shapes = np.zeros((len(self), 2), np.int64)
        for side in (0, 1) if len(self) else ():
            lines, starts = flattened([own[side] for own in self.solution.bicliques])
            shapes[:, side] = np.add.reduceat(twin_counts(self.cores, side, lines), starts[:-1])
        return shapes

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

    def _batches(self) -> Iterator[list[int]]:
        batch_of = self.shapes.sum(axis=1).cumsum() // _LINES_AT_ONCE
        for places in np.split(np.arange(len(self)), 1 + np.flatnonzero(np.diff(batch_of))):
            yield places.tolist()

    def _at(self, places: Sequence[int]) -> Iterator[Biclique]:
        lifted = lifted_product(self.cores, [self.solution.bicliques[at] for at in places])
        for at, (rows, cols) in zip(places, lifted):
            weight, name = self.solution.weights[at], self.names[at] if self.names else None
            yield Biclique(tuple(rows.tolist()), tuple(cols.tolist()), weight, name)


def in_order(cores: Sequence[Core], solution: Solution) -> LiftedBicliques:
    """By their merged rows, and then their merged cols."""

    def key(at: int) -> list[bytes]:
        lines: Lines = solution.bicliques[at]
        return [side.astype(">u4").tobytes() for side in lines]

    order = sorted(range(len(solution.weights)), key=key)
    bicliques = [solution.bicliques[at] for at in order]
    weights = [solution.weights[at] for at in order]
    return LiftedBicliques(cores, Solution(bicliques, weights, solution.symmetry))


def shapes_of(bicliques: Sequence[Biclique]) -> Array:
    if isinstance(bicliques, LiftedBicliques):
        return bicliques.shapes
    return np.array([(len(b.rows), len(b.cols)) for b in bicliques], np.int64).reshape(-1, 2)


def weights_of(bicliques: Sequence[Biclique]) -> Sequence[Any]:
    if isinstance(bicliques, LiftedBicliques):
        return bicliques.solution.weights
    return [biclique.weight for biclique in bicliques]


def renamed(bicliques: Sequence[Biclique], names: Sequence[str]) -> Sequence[Biclique]:
    if isinstance(bicliques, LiftedBicliques):
        return replace(bicliques, names=names)
    return tuple(replace(biclique, name=name) for biclique, name in zip(bicliques, names))
