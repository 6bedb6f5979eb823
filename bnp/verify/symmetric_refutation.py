"""Checks a refutation whose formula breaks symmetry by automorphisms (docs/mathematics.md).

If there is a solution, there is a greatest one, read line by line and within a line biclique by
biclique. Its bicliques are sorted, and no automorphism makes it greater.

Lines are numbered factor by factor, rows first. A cover of a product needs no other variables,
since each of its maximal bicliques is a product of bicliques of the factors.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bnp.verify.basics import ZERO, Array, Factor, Report, Witness, positions, require, shape_of
from bnp.verify.limits import ARRAY_CELL, SMALL_CHECK
from bnp.verify.refutation import (
    CLAIM,
    NOT_BOTH,
    Cells,
    allow_formula,
    at_least,
    biclique_clauses,
    demand_clauses,
    require_refuted,
)

FORM = CLAIM | {"symmetries": [{"images": [int], "length": int}]}
UNRELATED, IS_ZERO, IS_ONE, IS_FREE, SAME_VERTEX = range(5)


def relations(factors: Sequence[Factor]) -> Array:
    """For each two lines, the cell in which they cross. An automorphism preserves this table."""
    lines, first = sum(sum(factor.shape) for factor in factors), 0
    table = np.full((lines, lines), UNRELATED, np.int8)
    for factor in factors:
        middle, end = first + factor.height, first + sum(factor.shape)
        numbers = factor.numbers(np.arange(factor.height)[:, None], np.arange(factor.width))
        cells = np.select([numbers == ZERO, numbers >= 0], [IS_ZERO, IS_ONE], IS_FREE)
        if factor.is_graph:
            np.fill_diagonal(cells, SAME_VERTEX)
        table[first:middle, middle:end], table[middle:end, first:middle] = cells, cells.T
        first = end
    return table


def _numbers(fresh: Iterator[int], count: int) -> list[int]:
    return list(itertools.islice(fresh, count))


def formula(
    factors: Sequence[Factor],
    cover: bool,
    count: int,
    order: Sequence[int],
    symmetries: Sequence[Mapping[str, Any]],
) -> Iterator[list[int]]:
    """Satisfiable if `count` bicliques suffice. A product must be covered."""
    all_cells, fresh = [Cells.of(f, f.is_graph) for f in factors], itertools.count(1)
    starts = [0, *itertools.accumulate(sum(factor.shape) for factor in factors)]
    has, meets = [_numbers(fresh, starts[-1]) for _ in range(count)], []
    for lines in has:
        in_factors = [_numbers(fresh, len(cells.demands)) for cells in all_cells]
        for cells, first, end, own in zip(all_cells, starts, starts[1:], in_factors):
            yield from biclique_clauses(cells, cover, lines[first:end], own)
        if len(factors) == 1:
            meets.append(in_factors[0])
            continue
        meets.append(_numbers(fresh, math.prod(map(len, in_factors))))
        for whole, parts in zip(meets[-1], itertools.product(*in_factors)):
            yield from ([-whole, part] for part in parts)
    yield from demand_clauses(meets, cover)
    for own, other in itertools.pairwise(has):
        yield from at_least(((own[line], other[line]) for line in order), fresh)
    for own in has if factors[0].is_graph else ():  # nor does swapping the sides of one biclique
        swapped = own[len(own) // 2 :] + own[: len(own) // 2]
        yield from at_least(((own[line], swapped[line]) for line in order), fresh)
    for symmetry in symmetries:
        images = symmetry["images"]
        moved = [line for line in order[: symmetry["length"]] if images[line] != line]
        yield from at_least(
            ((own[line], own[images[line]]) for line in moved for own in has), fresh
        )


def check_symmetric_refutation(
    factors: list[Factor], problem: str, witness: Witness, report: Report
) -> int:
    count, cover, symmetries = witness["count"], witness["problem"] == "bc", witness["symmetries"]
    require(not witness.get("pinned"), NOT_BOTH)
    require(problem in ("bp", witness["problem"]), f"the refutation does not bound {problem}")
    require(cover or len(factors) == 1, "the formula of a product holds only for covers")
    require(1 <= count < min(shape_of(factors)), "the refuted count is out of range")
    lines = sum(sum(factor.shape) for factor in factors)
    order = positions(witness["order"], lines, "the lines of the order").tolist()
    lengths = [symmetry["length"] for symmetry in symmetries]
    require(all(0 <= length <= len(order) for length in lengths), "a length is out of range")
    cells = sum(factor.height * factor.width + 6 * len(factor.ones) for factor in factors)
    per_one = len(factors) + (0 if cover else count // 2)
    ones = math.prod(len(factor.ones) for factor in factors)
    size = count * (cells + ones * per_one + 26 * lines + 3 * sum(lengths))
    allow_formula(size, lines**2, report)
    table = relations(factors)
    for symmetry in symmetries:
        report.spend(SMALL_CHECK + ARRAY_CELL * table.size, "so large a group")
        images = positions(symmetry["images"], lines, "the images of a symmetry")
        require(len(images) == lines, "a symmetry is not a permutation")
        require((table[np.ix_(images, images)] == table).all(), "a symmetry is no automorphism")
    require_refuted(formula(factors, cover, count, order, symmetries), witness["cubes"], report)
    used = f", with {len(symmetries)} checked automorphisms" if symmetries else ""
    report.verified.append(f"a refutation of {count} bicliques, step by step{used}")
    return count + 1
