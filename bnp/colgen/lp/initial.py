"""The columns that the master starts from (`--initial`)."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.colgen.lp.generation import Generation
from bnp.model.column import Column
from bnp.model.exceptions import InputError
from bnp.model.matrix import Lines
from bnp.model.messages import option
from bnp.model.options import Initial
from bnp.proof.solution import product, stars
from bnp_runtime.arrays import Array
from pricers.subproblems import FORBIDDEN, PricingProblems, choose

_MAX_LISTED = 300_000  # half a minute of building the model


class WarmStart(NamedTuple):
    """What is known before the master's first LP. The last two come from a first-order method."""

    bicliques: Sequence[Lines]
    centre: Array | None = None  # a nearly optimal dual, at which to price
    cross_over: Callable[[], bool] = lambda: False  # whether the centre leads to an exact dual


def initial_columns(
    choice: Initial, generation: Generation, known: Sequence[Lines]
) -> list[Column]:
    orbits = generation.orbits
    if choice == Initial.NONE:
        return []
    if choice == Initial.EDGES:
        return generation.singles
    if choice == Initial.ALL:
        return list(_all_columns(generation.subproblems.subproblems, len(orbits)))
    if choice in (Initial.ROWS, Initial.COLUMNS) or not known:
        solutions = [stars(factor, int(choice == Initial.COLUMNS)) for factor in orbits.factors]
        known = product(orbits.factors, solutions, orbits.symmetry).bicliques
    columns = list(map(generation.column_of, known))
    return columns + generation.singles if choice == Initial.AUTO else columns


def _all_columns(subproblems: PricingProblems, orbit_count: int) -> Iterator[Column]:
    shapes = list(
        zip(np.diff(subproblems.row_start).tolist(), np.diff(subproblems.col_start).tolist())
    )
    if sum((2**height - 1) * (2**width - 1) for height, width in shapes) > _MAX_LISTED:
        raise InputError(
            f"{option('--initial', 'all')} would list more than {_MAX_LISTED:,} bicliques; "
            "choose another start"
        )
    for number, shape in enumerate(shapes):
        cells = subproblems.subproblem(number).cells
        subsets = [np.arange(1, 2**size)[:, None] >> np.arange(size) & 1 == 1 for size in shape]
        for rows, cols in itertools.product(*subsets):
            if FORBIDDEN not in cells[rows][:, cols]:
                yield Column.of_choice(choose(subproblems, number, rows, cols, orbit_count))
