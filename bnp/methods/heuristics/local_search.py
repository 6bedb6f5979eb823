"""What the local searches for solutions share: they start again when another method is ahead."""

import math
from collections.abc import Sequence
from typing import Protocol

from bnp.model.matrix import Lines
from bnp.proof.solution import Solution
from bnp.search.method import MAX_DENSE_CELLS, Findings, Known, Method
from bnp_runtime.arrays import Array
from bnp_runtime.jit import random_state


class SolutionSearch(Protocol):
    def __len__(self) -> int: ...

    def run(self, target: int, dtime: int, flag: Array) -> None: ...

    def bicliques(self) -> list[Lines]: ...


class LocalSearch(Method):
    is_portable = is_endless = True
    finds_bounds = False
    _search: SolutionSearch | None = None
    _starts = 0

    def start(self, bicliques: Sequence[Lines], random: Array) -> SolutionSearch:
        raise NotImplementedError

    def applies(self) -> bool:
        return self.matrix.size <= MAX_DENSE_CELLS

    def step(self, dtime: int, known: Known) -> Findings:
        if self._search is None or len(self._search) > math.ceil(known.upper):
            if known.solution.symmetry is not None or set(known.solution.weights) != {1}:
                return Findings()  # a checkpoint brought a fractional solution
            self._starts += 1
            random = random_state(self.run.options.seed, self._starts)
            self._search = self.start(known.solution.bicliques, random)
        self._search.run(math.floor(known.lower), dtime, self.run.deadline.flag)
        is_better = len(self._search) < known.upper
        return Findings(Solution.integral(self._search.bicliques()) if is_better else None)
