"""Automorphisms of coloured graphs (by bliss, through igraph), and of blocks."""

from typing import Any

import numpy as np

from pricers.arrays import Array
from pricers.blocks import Block

_MOST_ELEMENTS = 5040  # each costs time near the root of a search; any subset prunes correctly
_MOST_CELLS = 100_000  # no search on a larger block would end, with or without its group


def graph_of(vertices: int, edges: Array) -> Any:
    import igraph

    return igraph.Graph(n=vertices, edges=edges.tolist())


def row_group(block: Block) -> Array:
    """Row permutations, one per line and without the identity, that extend to the whole block."""
    height, width = block.cells.shape
    if block.cells.size > _MOST_CELLS:
        return np.zeros((0, height), np.int32)
    rows, cols = np.divmod(np.arange(block.cells.size), width)
    cells = height + width + np.arange(block.cells.size)
    edges = np.concatenate([np.c_[rows, cells], np.c_[height + cols, cells]])
    kinds = np.r_[3 * block.row_sizes, 3 * block.col_sizes + 1, 3 * block.cells.ravel() + 2]
    colours = np.unique(kinds, return_inverse=True)[1].tolist()
    found = graph_of(len(colours), edges).automorphism_group(color=colours)
    generators = [np.array(generator[:height], np.int32) for generator in found]

    elements = [np.arange(height, dtype=np.int32)]
    seen = {elements[0].tobytes()}
    for element in elements:
        for generator in generators:
            product = generator[element]
            if product.tobytes() not in seen and len(elements) < _MOST_ELEMENTS:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements[1:], np.int32).reshape(-1, height)
