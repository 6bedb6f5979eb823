"""The automorphisms of a matrix, a graph or the factors of a product, as permutations of lines.

Lines are numbered factor by factor, rows first. An automorphism may transpose a factor, and may
exchange two. The verifier's table of `relations` says which permutations those are.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from bnp.model.instance import Factors
from bnp.verify.basics import Factor
from bnp.verify.symmetric_refutation import IS_FREE, IS_ONE, IS_ZERO, SAME_VERTEX, relations
from bnp_runtime.arrays import Array, offsets
from pricers.automorphisms import graph_of

MAX_GROUP_LINES = 600  # on more, bliss may hold the GIL for longer than a stop can wait
_MIXING_STEPS, _MIN_POOL = 50, 10  # after which products of generators look random

Transversal = dict[int, Array]  # for each line of an orbit, an element that sends the base there


def plain_factors(factors: Factors) -> list[Factor]:
    return [Factor(factor.shape, factor.ones, factor.free, factor.is_graph) for factor in factors]


class LineGroup:
    def __init__(self, factors: Factors) -> None:
        self.relations = relations(plain_factors(factors))
        self.size = lines = len(self.relations)
        self.side_start = offsets([size for factor in factors for size in factor.shape])
        sides = lines + np.arange(2 * len(factors))
        pairs = {kind: np.argwhere(np.triu(self.relations == kind)) for kind in range(1, 5)}
        edges = [
            min(pairs[IS_ZERO], pairs[IS_ONE], key=len),
            np.c_[np.arange(lines), np.repeat(sides, np.diff(self.side_start))],
            sides.reshape(-1, 2),
        ]
        self._colours = [0] * lines + [1] * len(sides)
        for kind in (IS_FREE, SAME_VERTEX):  # each such cell is a vertex between its lines
            cells = len(self._colours) + np.arange(len(pairs[kind]))
            edges += [np.c_[cells, ends] for ends in pairs[kind].T]
            self._colours += [kind] * len(cells)
        self._graph = graph_of(len(self._colours), np.concatenate(edges))

    @cached_property
    def order(self) -> int:
        return self._graph.count_automorphisms(color=self._colours)

    @cached_property
    def canonical_places(self) -> Array:
        """A number for each line that does not depend on their order, but for an automorphism."""
        places = np.array(self._graph.canonical_permutation(color=self._colours))
        return np.argsort(places)[: self.size]

    def generators(self, fixed: Sequence[int] = ()) -> Array:
        """Of the automorphisms that fix these lines."""
        colours = np.array(self._colours)
        colours[list(fixed)] = SAME_VERTEX + 1 + np.arange(len(fixed))
        found = self._graph.automorphism_group(color=colours.tolist())
        return np.array(found, np.int64).reshape(-1, len(colours))[:, : self.size]

    def random_elements(self, random: np.random.Generator) -> Iterator[Array]:
        """By product replacement. The group is not trivial."""
        generators = self.generators()
        pool = generators[np.arange(max(len(generators) + 1, _MIN_POOL)) % len(generators)]
        steps = _MIXING_STEPS * len(pool)
        while True:
            for first, step in random.integers([len(pool), len(pool) - 1], size=(steps, 2)):
                pool[first] = pool[first][pool[(first + 1 + step) % len(pool)]]
            yield pool[first].copy()
            steps = len(pool)

    def along(self, order: Sequence[int]) -> Iterator[Array]:
        """From a stabiliser chain: for each line that can take the place of an earlier one while
        all before that stay, such an automorphism for the latest, which moves few other lines."""
        chain: list[tuple[int, Transversal]] = []
        generators = self.generators()
        for place, line in enumerate(order):
            if (generators[:, line] != line).any():
                chain.append((line, _transversal(line, generators)))
                generators = self.generators(order[: place + 1])
        level_of = {
            image: level
            for level, (base, transversal) in enumerate(chain)
            for image in transversal
            if image != base
        }
        for image, level in sorted(level_of.items(), key=lambda pair: pair[1]):
            yield _tamed(chain[level][1][image], chain[level + 1 :])


def _transversal(base: int, generators: Array) -> Transversal:
    found, reached = {base: np.arange(generators.shape[1])}, [base]
    for line in reached:
        for generator in generators:
            if (image := int(generator[line])) not in found:
                found[image] = generator[found[line]]
                reached.append(image)
    return found


def _tamed(element: Array, chain: Sequence[tuple[int, Transversal]]) -> Array:
    """Combined with the stabilisers so that it fixes each of their bases, where it can."""
    for base, transversal in chain:
        source = int(np.flatnonzero(element == base)[0])
        if source in transversal:
            element = element[transversal[source]]
    return element
