"""The maximal bicliques of an instance as a stream, or their number."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import reduce

import numpy as np

from bnp import limits
from bnp.instance import Instance, ones_of
from bnp.matrix import Matrix
from bnp.options import check_whole
from bnp.structure.listing import Lister
from bnp_runtime.arrays import Array, owners_of
from bnp_runtime.deadline import Deadline, Stopped


def lister_of(instance: Instance, least_rows: int, least_cols: int) -> Lister:
    check_whole(least_rows, "the least number of rows", 0)
    check_whole(least_cols, "the least number of cols", 0)
    limits.check_ones(ones_of(instance.factors), "the product")
    least = (min(max(int(n), 1), limits.MOST_LINES + 1) for n in (least_rows, least_cols))
    return Lister(reduce(Matrix.kron, instance.factors), *least)


def _sorted_lists(flat: Array, starts: Array) -> Iterator[list[int]]:
    lines = (np.sort(owners_of(starts) << 32 | flat) & 0xFFFFFFFF).tolist()
    cuts = starts.tolist()
    return (lines[start:end] for start, end in zip(cuts, cuts[1:]))


def streamed(lister: Lister, deadline: Deadline) -> Iterator[tuple[list[int], list[int]]]:
    """Rows and cols. Raises Stopped if the deadline cuts the list off."""
    for first in lister.firsts:
        for batch in lister.batches(first, deadline):
            for number, pair in enumerate(
                zip(_sorted_lists(*batch[:2]), _sorted_lists(*batch[2:]))
            ):
                if number % 1000 == 999:
                    deadline.check()
                yield pair


def counted(lister: Lister, deadline: Deadline, threads: int) -> tuple[int, bool]:
    """The number, and whether that is all."""
    firsts = iter(lister.firsts)

    def count(_: int) -> tuple[int, bool]:
        found = 0
        with suppress(Stopped):
            for first in firsts:
                for batch in lister.batches(first, deadline):
                    found += batch.size
            return found, True
        return found, False

    with ThreadPoolExecutor(threads) as pool:
        counts, are_whole = zip(*pool.map(count, range(threads)))
    return sum(counts), all(are_whole)
