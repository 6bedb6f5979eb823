"""The symmetry group of a matrix or a product, by generators."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.structure.components import least_in_orbits
from bnp_runtime.arrays import Array
from pricers.automorphisms import graph_of

_FEW_GENERATORS = 12  # with more, the group's order is slow to count
_RANDOM_ELEMENTS = 4  # nearly always generate the group
_MIXING_STEPS = 30  # per generator, after which products of generators look random
_MAX_IMAGES = 10**6  # generators times ones; every user of the group pays for that product


@dataclass(frozen=True, eq=False)
class FactorGroup:
    """Automorphisms of one factor: generator g sends (i, j) to (row_maps[g, i], col_maps[g, j]).

    `transposition` holds the col that each row becomes and the row that each col becomes under an
    isomorphism with the transpose, if there is one.
    """

    row_maps: Array
    col_maps: Array
    transposition: Lines | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.row_maps.shape[1], self.col_maps.shape[1]

    @staticmethod
    def trivial(matrix: Matrix) -> "FactorGroup":
        rows, cols = (np.zeros((0, size), np.int64) for size in matrix.shape)
        return FactorGroup(rows, cols)


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Each factor's group, permutations within each set of `equal` factors, and transposition.

    Transposition acts on all factors at once, so it needs every factor to have one.
    """

    groups: tuple[FactorGroup, ...]
    equal: tuple[tuple[int, ...], ...]

    @staticmethod
    def trivial(factors: tuple[Matrix, ...]) -> "Symmetry":
        alone = tuple((position,) for position in range(len(factors)))
        return Symmetry(tuple(map(FactorGroup.trivial, factors)), alone)

    @property
    def transposes(self) -> bool:
        return all(group.transposition is not None for group in self.groups)

    @property
    def is_trivial(self) -> bool:
        moves = any(len(group.row_maps) for group in self.groups)
        return not (moves or self.transposes or len(self.equal) < len(self.groups))

    def generators(self) -> Iterator[tuple[Array, Array, bool]]:
        """Maps of the product's rows and cols, and whether the two then change sides."""

        def on_both(change: Callable[[Array, int], Array]) -> tuple[Array, Array]:
            sides = [[group.shape[side] for group in self.groups] for side in (0, 1)]
            grids = [np.arange(math.prod(shape)).reshape(shape) for shape in sides]
            return change(grids[0], 0).ravel(), change(grids[1], 1).ravel()

        for positions in self.equal:
            first = positions[0]
            for maps in zip(self.groups[first].row_maps, self.groups[first].col_maps):
                yield *on_both(lambda grid, side, m=maps, a=first: grid.take(m[side], a)), False  # type: ignore[misc]
            for cycle in {positions[:2], positions} if len(positions) > 1 else ():
                turned = cycle[1:] + cycle[:1]
                yield *on_both(lambda grid, _, c=cycle, t=turned: np.moveaxis(grid, c, t)), False  # type: ignore[misc]
        if self.transposes:
            crossings: list[Any] = [group.transposition for group in self.groups]
            yield *on_both(lambda grid, side: grid[np.ix_(*(c[side] for c in crossings))]), True


def _sparser(matrix: Matrix) -> Array:
    """The ones, or the zeros if they are fewer. Either tell the symmetries, with the free cells."""
    is_dense = 2 * len(matrix.ones) + len(matrix.free) > matrix.size
    return np.argwhere(matrix.dense() == ZERO) if is_dense else matrix.ones


class MatrixGraph:
    """Rows, then cols, then a vertex per free cell, in three colours."""

    def __init__(self, matrix: Matrix) -> None:
        self.height, self.width = matrix.shape
        free = self.height + self.width + np.arange(len(matrix.free))
        edges = [
            _sparser(matrix) + [0, self.height],
            np.c_[matrix.free[:, 0], free],
            np.c_[matrix.free[:, 1] + self.height, free],
        ]
        self.colours = np.repeat([0, 1, 2], [self.height, self.width, len(free)])
        self.graph = graph_of(len(self.colours), np.concatenate(edges))

    def generators(self, colours: Array) -> Array:
        found = self.graph.automorphism_group(color=colours.tolist())
        return np.array(found, np.int64).reshape(-1, len(colours))

    def on_lines(self, images: Array, col_offset: int, row_offset: int = 0) -> Lines:
        cols = images[..., self.height : self.height + self.width]
        return Lines(images[..., : self.height] - row_offset, cols - col_offset)


def automorphisms(matrix: Matrix) -> tuple[FactorGroup, int]:
    """The group of a matrix, and its order without transposition, or less if that is huge."""
    graph = MatrixGraph(matrix)
    colours = graph.colours.tolist()
    transposition = None
    if graph.height == graph.width:
        swapped = np.array([1, 0, 2])[graph.colours].tolist()
        found, image, _ = graph.graph.isomorphic_bliss(
            graph.graph, return_mapping_12=True, color1=colours, color2=swapped
        )
        if found:
            transposition = graph.on_lines(np.array(image), 0, graph.height)
    generators = graph.generators(graph.colours)
    order = 2 ** len(generators)  # each one at least doubles it
    if 0 < len(generators) <= _FEW_GENERATORS:
        order = graph.graph.count_automorphisms(color=colours)
    maps = graph.on_lines(generators, graph.height)
    if len(generators) * len(matrix.ones) > _MAX_IMAGES and len(generators) > _FEW_GENERATORS:
        fewer = graph.on_lines(_random_elements(generators), graph.height)
        maps = fewer if _has_same_orbits(matrix, fewer, maps) else maps
    return FactorGroup(maps.rows, maps.cols, transposition), order


def _random_elements(generators: Array) -> Array:
    """By product replacement. A few mostly generate the group, where bliss gives one per line."""
    random, pool = np.random.default_rng(0), generators.copy()
    for first, second in random.integers(len(pool), size=(_MIXING_STEPS * len(pool), 2)).tolist():
        pool[first] = pool[first][pool[second]] if first != second else pool[first]
    return pool[:_RANDOM_ELEMENTS]


def _has_same_orbits(matrix: Matrix, fewer: Lines, every: Lines) -> bool:
    keys, (rows, cols) = matrix.ones @ [matrix.shape[1], 1], matrix.ones.T

    def image(row_map: Array, col_map: Array) -> Array:
        return np.searchsorted(keys, row_map[rows] * matrix.shape[1] + col_map[cols])

    least = least_in_orbits(np.array(list(map(image, *fewer))))
    return not least.any() or all((least[image(*maps)] == least).all() for maps in zip(*every))
