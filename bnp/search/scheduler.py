"""Runs a portfolio on one part, in rounds. It knows no method by name.

In a round every lane gets its share of a growing budget. All steps start from the same bounds, and
their findings are merged in the order of the table. So the result is the same whether the steps
ran one after another, on threads, or on a cluster.
"""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from bnp.matrix import Lines, Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.search.portfolio import Portfolio
from bnp.search.steps import Step, take_steps
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run

_OPENING_WORK = 20_000  # per one, less for tiny parts; the first round of an LP costs about as much
_FIRST_BUDGET = 500  # per one
_MOST_BUDGET = 2 * 10**8  # per share: no lane waits for more than about a second
_LEAST_PATIENCE, _MOST_PATIENCE = 10**9, 3 * 10**9


@dataclass
class _Lane:
    share: float
    methods: list[Method]
    factor: float = 1.0  # rises when the lane narrows the gap, and sinks while it does not
    credit: float = 0.0
    fruitless: float = 0.0

    def account(self, findings: Findings, has_gained: bool, patience: float) -> None:
        work = self.credit if findings.work is None else findings.work
        self.credit -= work
        self.fruitless = 0 if has_gained else self.fruitless + work
        least = 0.2 if self.methods[0].is_endless and self.fruitless > patience / 8 else 1
        self.factor = 2 if has_gained else max(0.7 * self.factor, least)
        if findings.finished:
            self.methods.pop(0).close()
            self.credit = max(self.credit, 0)


class Schedule:
    def __init__(self, matrix: Matrix, run: Run, best: Incumbent, portfolio: Portfolio) -> None:
        self._matrix, self._outer, self._best, self._portfolio = matrix, run, best, portfolio
        self._run = replace(run, deadline=run.deadline.child())
        self._lanes: list[_Lane] = []
        self._hints: Sequence[Lines] = ()
        self._patience = min(4 * len(matrix.ones) ** 3, _MOST_PATIENCE)

    def rounds(self) -> Generator[int, None, None]:
        """Yields the work of each round, until the gap is closed or no method has more to try."""
        try:
            ones = len(self._matrix.ones)
            work = ones * min(_OPENING_WORK, 20 * ones**2)
            for kind in self._portfolio.openers:
                if not self._best.meets and (method := kind(self._matrix, self._run)).applies():
                    self._merge(method.step(min(work, _MOST_PATIENCE), self._known()))
            for share, kinds in () if self._best.closed else self._portfolio.lanes:
                methods = (kind(self._matrix, self._run) for kind in kinds)
                self._lanes.append(_Lane(share, [m for m in methods if m.applies()]))
            budget = _FIRST_BUDGET * ones
            while lanes := self._active():
                yield self._round(lanes, min(budget, _MOST_BUDGET))
                budget = min(2 * budget, _MOST_BUDGET)
        finally:
            self._outer.deadline.release(self._run.deadline)
            for lane in self._lanes:
                for method in lane.methods:
                    method.close()

    def _active(self) -> list[_Lane]:
        best, options = self._best, self._run.options
        if best.closed:
            return []
        if best.meets:  # only the witness is missing
            for lane in self._lanes:
                while lane.methods and not (
                    lane.methods[0].gives_witness and not lane.methods[0].is_endless
                ):
                    lane.methods.pop(0).close()
        lanes = [lane for lane in self._lanes if lane.methods]
        has_time = options.time_limit is not None and not options.no_proof
        if has_time or not all(lane.methods[0].is_endless for lane in lanes):
            return lanes
        return [lane for lane in lanes if lane.fruitless < max(self._patience, _LEAST_PATIENCE)]

    def _round(self, lanes: list[_Lane], budget: int) -> int:
        for lane in lanes:
            lane.credit += budget * lane.share * lane.factor
        due = [lane for lane in lanes if lane.credit > lane.methods[0].price()]
        steps = [Step(lane.methods[0], int(lane.credit)) for lane in due]
        known, work = self._known(), 0
        with closing(take_steps(steps, known, self._run)) as taken:
            for lane, step, (method, findings) in zip(due, steps, taken):
                lane.methods[0] = method
                lane.account(findings, self._merge(findings), self._patience)
                work += step.work if findings.work is None else findings.work
                if self._best.closed:
                    break
        self._outer.deadline.check()
        return work

    def _known(self) -> Known:
        best = self._best
        lower = best.lower.checked if best.meets else best.lower.value
        return Known(lower, best.upper.value, best.upper.solution(), self._hints, best.meets)

    def _merge(self, findings: Findings) -> bool:
        best = self._best
        gap = best.upper.value - best.lower.value
        if findings.solution is not None:
            best.offer_solution(findings.solution)
        if findings.bound is not None:
            best.offer_bound(findings.bound)
        self._hints = findings.hints or self._hints
        return best.upper.value - best.lower.value < gap
