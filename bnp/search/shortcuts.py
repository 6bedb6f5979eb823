"""Bounds and solutions without a model. Most matrices are settled here.

Effort is counted in units of work (about a nanosecond each), never in time, so that equal seeds
give equal results.
"""

import math

import numpy as np

from bnp.matrix import Matrix
from bnp.methods.antichain import antichain
from bnp.methods.covers import CoverSearch
from bnp.methods.flips import FlipSearch
from bnp.methods.fooling import FoolingSearch
from bnp.methods.packing import pack_rows
from bnp.methods.stars import fewest_stars
from bnp.proof.solution import Solution
from bnp.proof.witness import by_antichain, by_fooling_set, by_rank
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run
from bnp.structure.rank import modular_rank
from bnp_runtime.jit import random_state

_MOST_DENSE_CELLS = 10**8  # the local searches hold the matrix as bits, and ten bytes per cell
_MATCHING_CELLS = 10**4  # below this the local searches beat König's stars at once
_SLICE = 10**8  # work between two looks at what a search has found


class Shortcuts:
    def __init__(self, matrix: Matrix, run: Run, best: Incumbent) -> None:
        self._matrix, self._run, self._best = matrix, run, best
        self._fooling: FoolingSearch | None = None
        self._walk: FlipSearch | CoverSearch | None = None
        self._walks = 0
        self.rank: int | None = None  # only where it bounds the problem

    def sketch(self) -> None:
        """A first solution and bound, in time about linear in the ones."""
        self._best.offer_solution(fewest_stars(self._matrix))
        self._find_fooling_set(0)

    def begin(self) -> None:
        """The bounds that need no search."""
        matrix, run, best = self._matrix, self._run, self._best
        run.activity.stage = "heuristics"
        if matrix.size > _MATCHING_CELLS:
            self.sketch()
        if matrix.size <= _MOST_DENSE_CELLS and not best.closed:
            random = np.random.default_rng(run.options.seed)
            if packing := pack_rows(matrix, 2, random, run.deadline.flag):
                best.offer_solution(Solution.whole(packing))
        if run.rank_bounds((matrix,)) and not best.closed:
            self.rank = modular_rank(matrix, run.deadline)
            best.offer_bound(by_rank(self.rank))
        if (
            run.problem.integer
            and not best.closed
            and 2 ** int(best.lower.value) < 8 * max(matrix.shape)
        ):
            best.offer_bound(by_antichain(*antichain(matrix)))
        run.deadline.check()

    def improve(self, work: int) -> None:
        """Spend this much work on each side, or less if the gap closes."""
        for _ in range(math.ceil(work / _SLICE)):
            self._find_solution(min(work, _SLICE))
            self._find_fooling_set(min(work, _SLICE) // 4)
            self._run.deadline.check()
            if self._best.closed:
                return

    def _find_solution(self, work: int) -> None:
        matrix, best = self._matrix, self._best
        if best.closed or matrix.size > _MOST_DENSE_CELLS:
            return
        if self._walk is None or len(self._walk) > math.ceil(best.upper.value):
            self._walks += 1
            random = random_state(self._run.options.seed, self._walks)
            solution = best.upper.solution()
            if solution.symmetry is not None or set(solution.weights) != {1}:
                return  # a checkpoint brought a fractional solution, from which no walk starts
            start = solution.bicliques
            if self._run.problem.cover:
                self._walk = CoverSearch(matrix, len(start), random)
            else:
                self._walk = FlipSearch(matrix, start, random)
        self._walk.run(math.floor(best.lower.value), work, self._run.deadline.flag)
        if len(self._walk) < best.upper.value:
            best.offer_solution(Solution.whole(self._walk.bicliques()))

    def _find_fooling_set(self, work: int) -> None:
        best = self._best
        if best.closed:
            return
        if self._fooling is None:
            self._fooling = FoolingSearch(self._matrix, random_state(self._run.options.seed))
        self._fooling.run(math.floor(best.upper.value), work, self._run.deadline.flag)
        if len(self._fooling) > best.lower.value:
            best.offer_bound(by_fooling_set(self._fooling.ones()))
