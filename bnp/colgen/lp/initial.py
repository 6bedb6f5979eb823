"""The columns that the master starts from (`--initial`)."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.colgen.lp.generation import Generation
from bnp.model.column import Column
from bnp.model.exceptions import InputError
from bnp.model.matrix import Lines
from bnp.model.options import Initial
from bnp.proof.solution import product, stars
from bnp_runtime.arrays import Array
from pricers.blocks import FORBIDDEN, Blocks, choose

_MOST_LISTED = 300_000  # half a minute of building the model


class WarmStart(NamedTuple):
    """What is known before the master's first LP. The last two come from a first-order method."""

    bicliques: Sequence[Lines]
    centre: Array | None = None  # a nearly optimal dual, at which to price
    cross_over: Callable[[], bool] = lambda: False  # whether the centre leads to an exact dual


def initial_columns(
    choice: Initial, generation: Generation, known: Sequence[Lines]
) -> list[Column]:
    classes = generation.classes
    if choice == Initial.NONE:
        return []
    if choice == Initial.EDGES:
        return generation.singles
    if choice == Initial.ALL:
        return list(_all_columns(generation.blocks.blocks, len(classes)))
    if choice in (Initial.ROWS, Initial.COLUMNS) or not known:
        solutions = [stars(factor, int(choice == Initial.COLUMNS)) for factor in classes.factors]
        known = product(classes.factors, solutions, classes.symmetry).bicliques
    columns = list(map(generation.column_of, known))
    return columns + generation.singles if choice == Initial.AUTO else columns


def _all_columns(blocks: Blocks, class_count: int) -> Iterator[Column]:
    shapes = list(zip(np.diff(blocks.row_start).tolist(), np.diff(blocks.col_start).tolist()))
    if sum((2**height - 1) * (2**width - 1) for height, width in shapes) > _MOST_LISTED:
        raise InputError(
            f"--initial all would list more than {_MOST_LISTED:,} bicliques; choose another start"
        )
    for number, shape in enumerate(shapes):
        cells = blocks.block(number).cells
        subsets = [np.arange(1, 2**size)[:, None] >> np.arange(size) & 1 == 1 for size in shape]
        for rows, cols in itertools.product(*subsets):
            if FORBIDDEN not in cells[rows][:, cols]:
                yield Column.of_choice(choose(blocks, number, rows, cols, class_count))
