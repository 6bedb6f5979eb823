"""Nested bicliques, each kept as the lines that it adds to the one before.

The first-order method gives each row its own share u of a set of cols C. As bicliques, that is
{i: u[i] >= t} x C for each value t: quadratically many lines. But their *layers* {i: u[i] = t} x C
have each row once, and with the weights t they cover every cell just as often.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bnp.model.matrix import Lines
from bnp_runtime.arrays import Array, distinct, flattened, joined, owners_of, spans


@dataclass(frozen=True, eq=False)
class Chains(Sequence[Lines]):
    """Biclique k is the union of the layers from `firsts[k]` to k."""

    layers: Sequence[Lines]
    firsts: Array
    sides: Array  # per layer: 0 if its chain grows by rows and keeps its cols, and else 1

    @staticmethod
    def of(bicliques: Sequence[Lines]) -> "Chains":
        if isinstance(bicliques, Chains):
            return bicliques
        return Chains(bicliques, np.arange(len(bicliques)), np.zeros(len(bicliques), np.int64))

    def __len__(self) -> int:
        return len(self.layers)

    def __getitem__(self, position: Any) -> Any:
        at = range(len(self))[position]
        if isinstance(at, range):
            return [self[place] for place in at]
        if self.firsts[at] == at:
            return self.layers[at]
        lines, starts = self.flat[self.sides[at]]
        grown = np.sort(lines[starts[self.firsts[at]] : starts[at + 1]])
        rows, cols = self.layers[at]
        return Lines(rows, grown) if self.sides[at] else Lines(grown, cols)

    @cached_property
    def flat(self) -> list[tuple[Array, Array]]:
        """The rows of all layers end to end, with their starts; and the cols."""
        return [flattened([layer[side] for layer in self.layers]) for side in (0, 1)]

    def largest(self) -> list[Lines]:
        """The last biclique of each chain."""
        return [self[at] for at in np.flatnonzero(np.diff(self.firsts, append=-1)).tolist()]

    def between(self, start: int, end: int) -> "Chains":
        """`start` must be the first of a chain."""
        return Chains(self.layers[start:end], self.firsts[start:end] - start, self.sides[start:end])

    def layer_sums(self, values_of: Callable[[int, Array], Array]) -> Array:
        """For each layer and side, the sum of `values_of(side, lines)`."""
        totals = np.zeros((len(self), 2), np.int64)
        for side, (lines, starts) in enumerate(self.flat):
            totals[:, side] = np.diff(np.append(0, values_of(side, lines).cumsum())[starts])
        return totals

    def accumulated(self, layer_sums: Array) -> Array:
        """The same sums for the bicliques."""
        running = layer_sums.cumsum(axis=0)
        grown = running - (running - layer_sums)[self.firsts]
        return np.where(self.sides[:, None] == [0, 1], grown, layer_sums)

    def layer_weights(self, weights: Sequence[Fraction]) -> Sequence[Fraction]:
        """With which the layers cover each cell as the bicliques do."""
        totals = list(weights)
        for at in np.flatnonzero(self.firsts < np.arange(len(self)))[::-1].tolist():
            totals[at - 1] += totals[at]
        return totals

    def are_sound(self) -> bool:
        """Whether the layers of each chain agree on one side, and share no line on the other."""
        numbers = np.arange(len(self))
        follows = (self.firsts == np.roll(self.firsts, 1)) & (self.firsts < numbers)
        if not ((self.firsts == numbers) | follows).all():
            return False
        for side, (lines, starts) in enumerate(self.flat):
            kept = np.flatnonzero(self.sides[self.firsts] != side)
            own, first = (spans(starts, layers) for layers in (kept, self.firsts[kept]))
            if not np.array_equal(own[1], first[1]) or (lines[own[0]] != lines[first[0]]).any():
                return False
            owners = owners_of(starts)
            keys = (self.firsts[owners] << 32 | lines)[self.sides[owners] == side]
            if len(distinct(keys)) < len(keys):
                return False
        return bool((self.sides == self.sides[self.firsts]).all())


def mapped(
    bicliques: Sequence[Lines], lift: Callable[[Sequence[Lines]], Sequence[Lines]]
) -> Sequence[Lines]:
    """`lift` must put lines of their own in the place of each line."""
    if isinstance(bicliques, Chains):
        return replace(bicliques, layers=lift(bicliques.layers))
    return lift(bicliques)


def transposed(bicliques: Sequence[Lines]) -> Sequence[Lines]:
    images = mapped(bicliques, lambda layers: [Lines(cols, rows) for rows, cols in layers])
    return replace(images, sides=1 - images.sides) if isinstance(images, Chains) else images


def concatenated(parts: Sequence[Sequence[Lines]]) -> Sequence[Lines]:
    if not any(isinstance(part, Chains) for part in parts):
        return list(itertools.chain(*parts))
    chains = list(map(Chains.of, parts))
    starts = itertools.accumulate(map(len, chains), initial=0)
    return Chains(
        [layer for part in chains for layer in part.layers],
        joined([part.firsts + start for part, start in zip(chains, starts)]),
        joined([part.sides for part in chains]),
    )
