"""Union-find, for connected components and for the orbits of permutations."""

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, kernel


@helper
def find(parent: Array, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item


@helper
def unite(parent: Array, first: int, second: int) -> None:
    first, second = find(parent, first), find(parent, second)
    parent[max(first, second)] = min(first, second)


@kernel
def _least_members(parent: Array, first: Array, second: Array) -> Array:
    for link in range(len(first)):
        unite(parent, first[link], second[link])
    for item in range(len(parent)):
        parent[item] = parent[parent[item]]
    return parent


def components(count: int, first: Array, second: Array) -> Array:
    """For each item, the least item that the links (first[i], second[i]) connect it to."""
    return _least_members(np.arange(count), first.astype(np.int64), second.astype(np.int64))


def least_in_orbits(images: Array) -> Array:
    """For each point, the least point of its orbit under the permutations in the rows."""
    count = images.shape[1]
    return components(count, np.tile(np.arange(count), len(images)), images.ravel())
