"""Runs the lanes of a portfolio on one node, in rounds. It knows no method by name.

In a round every lane gets its share of a growing budget. All steps start from the same bounds, and
their findings are merged in the order of the table. So the result is the same whether the steps
ran one after another, on threads, or on a cluster.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass

from bnp.model.instance import ones_of
from bnp.model.matrix import Matrix
from bnp.search.method import Findings, Known, Method
from bnp.search.node import Node, Rounds
from bnp.search.portfolio import Kind, Lane
from bnp.search.run import Run
from bnp.search.steps import MethodStep, take_steps

_PRESOLVING_WORK = 20_000  # per demand; the first round of an LP costs about as much
_FIRST_BUDGET = 500  # per demand
_MOST_BUDGET = 2 * 10**8  # per share: no lane waits for more than about a second
_LEAST_PATIENCE, _MOST_PATIENCE = 10**9, 3 * 10**9  # work without gain that ends a local search
_REWARD, _DECAY = 2, 0.7  # a lane that gains has its share doubled, for two rounds or so
_STALLED_SHARE = 0.2  # what is left of the share of a local search that has long gained nothing


def presolving_work(node: Node) -> int:
    """The work that each presolver may do. A tiny part is over long before the usual amount."""
    ones = ones_of(node.subproblem.factors)
    return min(ones * _PRESOLVING_WORK, ones**4, _MOST_PATIENCE)


@dataclass
class _LaneState:
    methods: list[Method]  # the first is at work
    shares: list[float]  # of each
    when: Callable[[Matrix, Known], bool] | None
    factor: float = 1.0  # rises when the lane narrows the gap, and sinks while it does not
    budget_left: float = 0.0  # negative after a step that did more work than it was given
    work_since_gain: float = 0.0

    @property
    def method(self) -> Method:
        return self.methods[0]

    def account(self, findings: Findings, has_gained: bool, patience: float) -> None:
        work = self.budget_left if findings.work is None else findings.work
        self.budget_left -= work
        if has_gained:
            self.work_since_gain, self.factor = 0, _REWARD
        else:
            self.work_since_gain += work
            is_stalled = self.method.is_endless and self.work_since_gain > patience / 8
            self.factor = max(_DECAY * self.factor, _STALLED_SHARE if is_stalled else 1)
        if findings.finished or findings.solution is not None:
            self.budget_left = max(self.budget_left, 0)  # a new task starts afresh
        if findings.finished:
            self.move_on()

    def move_on(self) -> None:
        self.shares.pop(0)
        self.methods.pop(0).close()


class Schedule:
    def __init__(
        self, node: Node, run: Run, lanes: Sequence[Lane], build: Callable[[Kind], Method]
    ) -> None:
        self._node, self._run, self._lanes = node, run, list[_LaneState]()
        for lane in lanes:
            members = {build(kind): share for kind, share in lane.shares.items()}
            methods = [method for method in members if method.applies()]
            self._lanes.append(_LaneState(methods, [members[m] for m in methods], lane.when))
        self._ones = ones_of(node.subproblem.factors)
        self._patience = min(4 * self._ones**3, _MOST_PATIENCE)

    def rounds(self, total: float = math.inf) -> Rounds:
        """Until the gap is closed, no method has more to try, or each share has had `total`."""
        try:
            budget = min(_FIRST_BUDGET * self._ones, _MOST_BUDGET)
            while total > 0 and (lanes := self._active(total < math.inf)):
                yield self._round(lanes, int(min(budget, total)))
                total, budget = total - budget, min(2 * budget, _MOST_BUDGET)
        finally:
            for lane in self._lanes:
                for method in lane.methods:
                    method.close()

    def _active(self, is_limited: bool) -> list[_LaneState]:
        best, options = self._node.best, self._run.options
        if best.is_done:
            return []
        if self._node.is_settled:
            self._keep_only_witnesses()
        lanes = self._without_waiting([lane for lane in self._lanes if lane.methods])
        has_time = options.time_limit is not None and not options.no_proof
        if is_limited or has_time or not all(lane.method.is_endless for lane in lanes):
            return lanes
        hopeful = [
            lane for lane in lanes if lane.work_since_gain < max(self._patience, _LEAST_PATIENCE)
        ]
        if lanes and not hopeful and not options.no_proof:
            self._run.leave_out("more local search: it has long gained nothing; see --time-limit")
        return hopeful

    def _without_waiting(self, lanes: list[_LaneState]) -> list[_LaneState]:
        matrix, known = self._node.subproblem.factors[0], self._node.known()
        due = [lane for lane in lanes if lane.when is None or lane.when(matrix, known)]
        return lanes if all(lane.method.is_endless for lane in due) else due

    def _keep_only_witnesses(self) -> None:
        for lane in self._lanes:
            while lane.methods and (lane.method.is_endless or not lane.method.gives_witness):
                lane.move_on()

    def _round(self, lanes: list[_LaneState], budget: int) -> int:
        known = self._node.known()
        for lane in lanes:
            lane.budget_left += budget * lane.shares[0] * lane.factor
        due = [lane for lane in lanes if lane.budget_left > lane.method.least_budget()]
        steps = [MethodStep(lane.method, int(lane.budget_left)) for lane in due]
        work = 0
        with closing(take_steps(steps, known, self._run)) as taken:
            for lane, step, (method, findings) in zip(due, steps, taken):
                lane.methods[0] = method
                lane.account(findings, self._merge(findings), self._patience)
                work += step.work if findings.work is None else findings.work
                if self._node.best.is_done:
                    break
        self._run.deadline.check()
        return work

    def _merge(self, findings: Findings) -> bool:
        """Returns whether the gap has narrowed."""
        best = self._node.best
        lower, upper = best.lower.value, best.upper.value
        self._node.take(findings)
        return best.lower.value > lower or best.upper.value < upper
