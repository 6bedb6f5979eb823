"""From a floating-point optimum to an exact one, by a crossover and a solve in rationals."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from bnp.model.column import Column
from bnp.proof.linear import DenseSolver, Sparse, solve_dense
from bnp.proof.rational import Dual, Face, Weighted, solved_face
from bnp.search.run import Run
from bnp_runtime.arrays import Array

DENSE_ROWS = 8000  # a dense factor of more takes over 500 MB
_FEW_UNKNOWNS = 220  # flint solves a sparse system of this size before SciPy is imported
_QUICK_UNKNOWNS = 500  # flint solves a sparse system of this size within a second
_MAX_CROSSOVERS = 5  # if exact pricing still finds columns then, the point was not near enough
_CUBES_PER_DTIME = 100  # in the rows cubed, for one dense factor
_CROSSOVER_FACTORS = 15  # what a crossover and its exact solve cost


def factor_dtime(rows: int) -> int:
    return rows**3 // _CUBES_PER_DTIME


def crossover_dtime(rows: int, columns: int) -> int:
    return factor_dtime(rows) + _CROSSOVER_FACTORS * factor_dtime(min(rows, columns))


def dense_solver(run: Run) -> DenseSolver:
    return partial(_solve_dense, run)


def _solve_dense(run: Run, rows: list[Sparse], right: list[int]) -> list[Fraction]:
    if len(rows) > _FEW_UNKNOWNS:
        from bnp.proof.refinement import solve_by_refinement  # SciPy is slow to import

        if (values := solve_by_refinement(rows, right, run.deadline)) is not None:
            return values
    return run.call(len(rows) > _QUICK_UNKNOWNS, solve_dense, rows, right)


def cross_over(
    optimal_face: Callable[[Sequence[Column]], Face | None],
    sizes: Array,
    settle: Callable[[Weighted, Dual], list[Column]],
    run: Run,
) -> bool:
    """Whether it ends in an optimum. `settle` gets each exact solution with its dual, and returns
    the columns that the dual still lacks."""
    improving: list[Column] = []
    for _ in range(_MAX_CROSSOVERS):
        run.activity.stage = "exact basis"
        face = optimal_face(improving)
        solved = face and solved_face(face, sizes, run.problem.cover, dense_solver(run))
        if solved is None:
            return False
        if not (improving := settle(*solved)):
            return True
    return False
