"""Cube and conquer on the claim that fewer bicliques than in the best solution suffice.

A task is a cube and a number of conflicts, and hands back smaller cubes if that was not enough. So
the open cubes are the whole state: they can be spread over workers, run again, or saved.
"""

import math
from collections import deque
from collections.abc import Generator
from typing import Any

from bnp.matrix import Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.methods.sat.formula import Formula, size_of
from bnp.methods.sat.pins import choose_pins, line_order
from bnp.methods.sat.solving import Answer, Cube, cube_task
from bnp.options import MethodName
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound, by_fooling_set, by_refutation, unwitnessed
from bnp.state.run import Run
from bnp_runtime.jit import random_state
from bnp_runtime.workers import Shared

MOST_PROOF_BYTES = 2**28  # as text in the result file; past it the bound has no witness
_MOST_CLAUSES, _MOST_CLAUSES_ALONE = 10**6, 2 * 10**7
_CONFLICTS = (3000, 30_000, 60_000)  # for a cube that comes from so many splits, or more
_CONFLICT_WORK, _CLAUSE_WORK = 30_000, 1000
_LONG_WORK = 10**8  # a claim that has taken this much repays starting the workers
_WIDE_GAP = 2  # beyond it the easy claim at the lower bound is worth refuting too


class _Claim:
    """That `formula.count` bicliques suffice."""

    def __init__(self, formula: Formula, run: Run, saved: dict[str, Any] | None = None) -> None:
        self.formula, self.work, self._run = formula, 0, run
        self._refuted: list[tuple[Cube, str]] | None = []
        self._tasks: deque[tuple[Cube, int, bool]] = deque([((), _CONFLICTS[0], True)])
        if saved is not None:
            self._refuted = saved["refuted"] and [(tuple(c), s) for c, s in saved["refuted"]]
            wanted = self._refuted is not None
            self._tasks = deque((tuple(cube), most, wanted) for cube, most in saved["open"])
        self._bytes = sum(len(steps) for _, steps in self._refuted or ())
        self._shared = Shared((formula, run.deadline))
        self._stream: Generator[tuple[Any, Answer], None, None] | None = None
        self._publish()

    @property
    def has_witness(self) -> bool:
        return self._refuted is not None

    def advance(self) -> Solution | Bound | None:
        """Take the next answer. The workers go on with the next cubes, between steps too."""
        run = self._run
        if self.work > _LONG_WORK:
            run.workers.start()
        if self._tasks:
            self._stream = self._stream or run.workers.stream(
                cube_task, self._shared, self._tasks, run.deadline
            )
            (cube, most, _), answer = next(self._stream)
            size = size_of(self.formula.matrix, self.formula.count, self.formula.cover)
            self.work += answer.conflicts * (_CONFLICT_WORK + size) + size * _CLAUSE_WORK
            if answer.bicliques is not None:
                return Solution.whole(answer.bicliques)
            self._note(cube, most, answer)
        if self._tasks:
            return None
        formula = self.formula
        if self._refuted is None:
            return unwitnessed(formula.count + 1, "a SAT solver, whose proof was too large to keep")
        return by_refutation(
            formula.cover, formula.count, formula.pinned, formula.order, self._refuted
        )

    def close(self) -> None:
        if self._stream is not None and not self._stream.gi_running:  # type: ignore[attr-defined]
            self._stream.close()

    def _note(self, cube: Cube, most: int, answer: Answer) -> None:
        if answer.cubes is not None:
            more = next((n for n in _CONFLICTS if n > most), most * (1 + (len(answer.cubes) == 1)))
            self._tasks.extend((half, more, self.has_witness) for half in answer.cubes)
        elif self._refuted is not None:
            self._bytes += len(answer.steps or "")
            fits = answer.steps is not None and self._bytes <= MOST_PROOF_BYTES
            self._refuted = [*self._refuted, (cube, answer.steps or "")] if fits else None
        self._publish()

    def _publish(self) -> None:
        """Whole, since a checkpoint may be written at any moment."""
        formula, tasks = self.formula, [task[:2] for task in self._tasks]
        names = {"count": formula.count, "pinned": formula.pinned, "order": formula.order}
        self.state = names | {"open": tasks, "refuted": self._refuted}


class Sat(Method):
    gives_witness = True

    def __init__(self, matrix: Matrix, run: Run) -> None:
        super().__init__(matrix, run)
        self._claims: dict[int, _Claim] = {}
        self._pinned: list[list[int]] = []
        self._count = min(matrix.shape)
        self._is_alone = run.options.method == MethodName.SAT
        self._spent = {True: 0, False: 0}  # on the claim at the upper bound, and on the others
        self._unwitnessed = 0  # a bound that was proved, with too large a proof

    def applies(self) -> bool:
        return self._fits(2)

    def price(self) -> int:
        if self._pinned or self._is_alone:
            return 0
        return 10**7 + 4 * _CLAUSE_WORK * size_of(self.matrix, self._count, self.run.problem.cover)

    def step(self, work: int, known: Known) -> Findings:
        lower, upper = max(math.ceil(known.lower), self._unwitnessed), int(known.upper)
        solution, bound, spent = None, None, 0
        if not self._pinned:
            bound, spent = self._begin()
            lower = max(lower, len(self._pinned))
        while spent < work and lower < upper and self._fits(lower):
            for count in [count for count in self._claims if not lower <= count < upper]:
                self._claims.pop(count).close()
            is_top = self._fits(upper - 1) and (
                upper - lower <= _WIDE_GAP or self._spent[True] <= 4 * self._spent[False] + 10**9
            )
            claim = self._claim(upper - 1 if is_top else lower)
            before, found = claim.work, claim.advance()
            spent += claim.work - before
            self._spent[is_top] += claim.work - before
            if known.is_settled and not claim.has_witness:
                return Findings(work=spent, finished=True)
            if isinstance(found, Solution):
                solution, upper = found, int(found.value)
            elif found is not None:
                bound, lower = found, int(found.value)
                self._unwitnessed = 0 if claim.has_witness else lower
            if found is not None:
                break  # the others should hear of it before a long claim begins
        is_over = lower >= upper or not self._fits(lower)
        return Findings(solution, bound, work=spent, finished=is_over)

    def close(self) -> None:
        for claim in self._claims.copy().values():
            claim.close()

    def _fits(self, count: int) -> bool:
        most = _MOST_CLAUSES_ALONE if self._is_alone else _MOST_CLAUSES
        return size_of(self.matrix, count, self.run.problem.cover) <= most

    def _begin(self) -> tuple[Bound, int]:
        run, matrix = self.run, self.matrix
        work = min(200 * len(matrix.ones) ** 2, 5 * 10**7)
        self._pinned = choose_pins(matrix, work, random_state(run.options.seed))
        key = run.key("sat", (matrix,))
        for saved in run.ledger.recall(key) or ():
            names = saved["count"], saved["pinned"], saved["order"]
            self._claims[saved["count"]] = _Claim(
                Formula(matrix, run.problem.cover, *names), run, saved
            )
        run.ledger.keep(key, lambda: [claim.state for claim in self._claims.copy().values()])
        return by_fooling_set(self._pinned), work

    def _claim(self, count: int) -> _Claim:
        if count not in self._claims:
            matrix, cover = self.matrix, self.run.problem.cover
            formula = Formula(matrix, cover, count, self._pinned, line_order(matrix))
            self._claims[count] = _Claim(formula, self.run)
        return self._claims[count]
