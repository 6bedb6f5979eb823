"""Automorphisms of coloured graphs (by bliss, through igraph), and of subproblems."""

from typing import Any

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.startup import import_without
from pricers.subproblems import PricingProblem

_MAX_ELEMENTS = 10_080  # each costs time near the root of a search; any subset prunes correctly
_MAX_CELLS = 100_000  # no search on a larger subproblem would end, with or without its group
_BATCH = 64  # elements that one call of NumPy multiplies; more would outgrow the cache


def graph_of(vertices: int, edges: Array) -> Any:
    import_without("igraph", "matplotlib")
    import igraph

    return igraph.Graph(n=vertices, edges=edges.tolist())


def line_group(subproblem: PricingProblem) -> Array:
    """Permutations of the lines (rows, then cols) that preserve the subproblem, the identity first.

    Rows and cols have the same colours, so transpositions are among them.
    """
    height, width = subproblem.cells.shape
    if subproblem.cells.size > _MAX_CELLS:
        return _generated([], height + width)
    rows, cols = np.divmod(np.arange(subproblem.cells.size), width)
    cells = height + width + np.arange(subproblem.cells.size)
    edges = np.concatenate([np.c_[rows, cells], np.c_[height + cols, cells]])
    kinds = np.r_[
        2 * subproblem.row_sizes, 2 * subproblem.col_sizes, 2 * subproblem.cells.ravel() + 1
    ]
    colours = np.unique(kinds, return_inverse=True)[1].tolist()
    found = graph_of(len(colours), edges).automorphism_group(color=colours)
    return _generated([generator[: height + width] for generator in found], height + width)


def _generated(generators: list[list[int]], size: int) -> Array:
    """The products of these permutations, the shortest first, up to `_MAX_ELEMENTS` of them."""
    moves = np.array(generators, np.int32).reshape(-1, size)
    elements = [np.arange(size, dtype=np.int32).tobytes()]  # as bytes, which a set can hold
    seen, expanded = set(elements), 0
    while expanded < len(elements) < _MAX_ELEMENTS:
        batch = _permutations(elements[expanded : expanded + _BATCH], size)
        expanded += len(batch)
        products = np.ascontiguousarray(moves[:, batch].swapaxes(0, 1))
        for product in products.view(f"V{len(elements[0])}").ravel().tolist():
            if product not in seen:
                seen.add(product)
                elements.append(product)
    return _permutations(elements[:_MAX_ELEMENTS], size)


def _permutations(elements: list[bytes], size: int) -> Array:
    return np.frombuffer(b"".join(elements), np.int32).reshape(-1, size)
