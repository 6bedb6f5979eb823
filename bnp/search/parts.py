"""One matrix: reduce it, solve the parts, and add up their bounds."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bnp.errors import TooLarge
from bnp.matrix import Matrix
from bnp.methods.lp.fractional import solve_lp
from bnp.options import MethodName, Problem
from bnp.proof.solution import Solution, Upper, expanded, stars
from bnp.proof.witness import by_fooling_set, by_rank, by_sum
from bnp.search.turns import Job, open_all, solve_all
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run
from bnp.structure.cover_reduction import is_slow_to_reduce, reduce_cover
from bnp.structure.rank import modular_rank
from bnp.structure.reductions import Reduction, no_reduction, reduce_partition

_QUICK_RANK_CELLS = 2500  # the rank often settles such a matrix in less time than reducing it takes
_EXPANDED_ORDER = 1000  # a part's group must be written out to join the others' solutions
_FEW_ONES = 60  # a part of no more has too few bicliques for that to matter
_LARGE_ONES, _SAMPLED_ONES, _MOST_SAMPLED = 10**6, 20_000, 100  # a twentieth of a second
_SUM_SHARE = 0.1  # of the time, at most, goes into adding up the parts


def offer_trivial(matrix: Matrix, best: Incumbent) -> None:
    """For a matrix without empty lines. Needs no kernel, so a run has bounds before it compiles."""
    best.offer_lazily(Fraction(min(matrix.shape)), lambda: stars(matrix))
    best.offer_bound(by_fooling_set(_some_fooling_set(matrix)))


def _some_fooling_set(matrix: Matrix) -> list[list[int]]:
    """A single one, unless the matrix is so large that a stop may come before any search."""
    if len(matrix.ones) < _LARGE_ONES:
        return matrix.ones[:1].tolist()
    pattern, left = matrix.pattern, matrix.ones[:: len(matrix.ones) // _SAMPLED_ONES]
    chosen: list[list[int]] = []
    while len(left) and len(chosen) < _MOST_SAMPLED:
        row, col = left[0].tolist()
        chosen.append([row, col])
        cols = pattern.col_of[pattern.row_start[row] : pattern.row_start[row + 1]]
        rows = pattern.row_of[pattern.by_col[pattern.col_start[col] : pattern.col_start[col + 1]]]
        left = left[~(np.isin(left[:, 0], rows) & np.isin(left[:, 1], cols))]
    return chosen


def solve_matrix(matrix: Matrix, run: Run, best: Incumbent) -> None:
    """`matrix` has no twins and no empty lines."""
    offer_trivial(matrix, best)
    options = run.options
    is_auto = options.shortcuts and options.method == MethodName.AUTO
    is_small = matrix.size <= _QUICK_RANK_CELLS
    if is_auto and is_small and run.rank_bounds((matrix,)) and not best.closed:
        best.offer_bound(by_rank(modular_rank(matrix, run.deadline)))
    if best.closed:
        return
    if options.wants_model and not run.problem.integer:
        _solve_whole_lp(matrix, run, best)
        return
    if is_auto and run.problem.cover and is_slow_to_reduce(matrix):
        # The local searches first: they give bounds at once, and often close the gap sooner.
        solve_all(
            [Job(matrix, best)],
            replace(run, options=replace(options, no_proof=True, problem=Problem.BC)),
        )
        if best.closed:
            return

    run.activity.stage = "reductions"
    reduce = reduce_cover if run.problem.cover else reduce_partition
    reduction = reduce(matrix, run.deadline) if options.shortcuts else no_reduction(matrix)
    jobs: dict[str, Job] = {}
    for part in reduction.parts:
        if part.matrix.fingerprint not in jobs:
            run.deadline.check()
            job = jobs[part.matrix.fingerprint] = Job(
                part.matrix, run.incumbent("part", (part.matrix,))
            )
            offer_trivial(*job)
    total = _Total(reduction, [jobs[p.matrix.fingerprint].best for p in reduction.parts], run, best)

    def spend(work: int) -> None:
        total.offer()
        if best.closed:
            raise _Met
        run.spend(work)

    inner, by_size = replace(run, spend=spend), sorted(jobs.values(), key=Job.size)
    with suppress(_Met):
        try:
            if not run.problem.integer and _wants_whole_lp(matrix, by_size, inner):
                total.offer()
                _solve_whole_lp(matrix, run, best)
            else:
                solve_all(by_size, inner)
        finally:
            total.offer()


class _Met(Exception):
    """A bound or a solution that the whole already had has met the sum over the parts."""


def _wants_whole_lp(matrix: Matrix, jobs: Sequence[Job], run: Run) -> bool:
    """Only the whole can keep its solution averaged over a group."""
    is_whole = [job.matrix.fingerprint for job in jobs] == [matrix.fingerprint]
    large = [job for job in jobs if is_whole or job.size() > _FEW_ONES]
    if is_whole:
        open_all(large, run)
    groups = [job for job in large if is_whole or run.group(job.matrix)[1] > _EXPANDED_ORDER]
    if groups and not is_whole:
        open_all(jobs, run)
    return any(not job.best.closed for job in groups)


def _solve_whole_lp(matrix: Matrix, run: Run, best: Incumbent) -> None:
    with suppress(TooLarge):
        solve_lp((matrix,), run, best, best.upper.solution().bicliques)


class _Total:
    """Offers the sum over the parts to the whole."""

    def __init__(
        self, reduction: Reduction, parts: Sequence[Incumbent], run: Run, whole: Incumbent
    ) -> None:
        self._reduction, self._parts, self._whole = reduction, parts, whole
        self._cover = run.problem.cover
        self._due, self._is_stale = 0.0, True
        for part in set(parts):
            part.watch(self._on_change)
        self.offer()

    def offer(self) -> None:
        if not self._is_stale:
            return
        self._is_stale, start = False, time.monotonic()
        fixed, whole = Fraction(len(self._reduction.fixed)), self._whole
        lowers, uppers = [p.lower for p in self._parts], [p.upper for p in self._parts]
        if sum((bound.value for bound in lowers), fixed) > whole.lower.checked:
            whole.offer_bound(by_sum(self._reduction, lowers, self._cover))
        value = sum((upper.value for upper in uppers), fixed)
        whole.offer_lazily(value, lambda: self._lifted(uppers))
        self._due = start + (time.monotonic() - start) / _SUM_SHARE

    def _on_change(self) -> None:
        self._is_stale = True
        if time.monotonic() >= self._due:
            self.offer()

    def _lifted(self, uppers: Sequence[Upper]) -> Solution:
        bicliques = list(self._reduction.fixed)
        weights = [Fraction(1)] * len(bicliques)
        for part, upper in zip(self._reduction.parts, uppers):
            solution = expanded(upper.solution())
            bicliques += part.lifted(solution.bicliques)
            weights += solution.weights
        return Solution(bicliques, weights)
