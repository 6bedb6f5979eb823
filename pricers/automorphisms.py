"""Automorphisms of coloured graphs (by bliss, through igraph), and of blocks."""

from typing import Any

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.startup import import_without, is_our_process
from pricers.blocks import Block

_MOST_ELEMENTS = 10_080  # each costs time near the root of a search; any subset prunes correctly
_MOST_CELLS = 100_000  # no search on a larger block would end, with or without its group


def graph_of(vertices: int, edges: Array) -> Any:
    if is_our_process():
        import_without("igraph", "matplotlib")
    import igraph

    return igraph.Graph(n=vertices, edges=edges.tolist())


def line_group(block: Block) -> Array:
    """Permutations of the lines (rows, then cols) that preserve the block, the identity first.

    Rows and cols have the same colours, so transpositions are among them.
    """
    height, width = block.cells.shape
    elements = [np.arange(height + width, dtype=np.int32)]
    if block.cells.size > _MOST_CELLS:
        return np.array(elements)
    rows, cols = np.divmod(np.arange(block.cells.size), width)
    cells = height + width + np.arange(block.cells.size)
    edges = np.concatenate([np.c_[rows, cells], np.c_[height + cols, cells]])
    kinds = np.r_[2 * block.row_sizes, 2 * block.col_sizes, 2 * block.cells.ravel() + 1]
    colours = np.unique(kinds, return_inverse=True)[1].tolist()
    found = graph_of(len(colours), edges).automorphism_group(color=colours)
    generators = [np.array(generator[: height + width], np.int32) for generator in found]

    seen = {elements[0].tobytes()}
    for element in elements:
        for generator in generators:
            product = generator[element]
            if product.tobytes() not in seen and len(elements) < _MOST_ELEMENTS:
                seen.add(product.tobytes())
                elements.append(product)
    return np.array(elements)
