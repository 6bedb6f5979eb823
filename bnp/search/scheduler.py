"""Runs the subsolvers of a portfolio on one node, in rounds. It knows no method by name.

In a round every subsolver gets its share of a growing budget. All steps start from the same bounds,
and their findings are merged in the order of the table. So the result is the same whether the steps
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
from bnp.search.portfolio import Kind, Subsolver
from bnp.search.run import Run
from bnp.search.steps import MethodStep, take_steps

_PRESOLVING_DTIME = 20_000  # per demand; the first round of an LP costs about as much
_FIRST_BUDGET = 500  # per demand
_MAX_BUDGET = 2 * 10**8  # per share: no subsolver waits for more than about a second
_MIN_PATIENCE, _MAX_PATIENCE = 10**9, 3 * 10**9  # dtime without gain that ends a local search
_REWARD, _DECAY = 2, 0.7  # a subsolver that gains has its share doubled, for two rounds or so
_STALLED_SHARE = 0.2  # what is left of the share of a local search that has long gained nothing


def presolving_dtime(node: Node) -> int:
    """What each presolver may take. A tiny component is over long before the usual amount."""
    ones = ones_of(node.subproblem.factors)
    return min(ones * _PRESOLVING_DTIME, ones**4, _MAX_PATIENCE)


@dataclass
class _SubsolverState:
    methods: list[Method]  # the first is at work
    shares: list[float]  # of each
    when: Callable[[Matrix, Known], bool] | None
    factor: float = 1.0  # rises when the subsolver narrows the gap, and sinks while it does not
    budget_left: float = 0.0  # negative after a step that took more dtime than it was given
    dtime_since_gain: float = 0.0

    @property
    def method(self) -> Method:
        return self.methods[0]

    def account(self, findings: Findings, has_gained: bool, patience: float) -> None:
        dtime = self.budget_left if findings.dtime is None else findings.dtime
        self.budget_left -= dtime
        if has_gained:
            self.dtime_since_gain, self.factor = 0, _REWARD
        else:
            self.dtime_since_gain += dtime
            is_stalled = self.method.is_endless and self.dtime_since_gain > patience / 8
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
        self, node: Node, run: Run, subsolvers: Sequence[Subsolver], build: Callable[[Kind], Method]
    ) -> None:
        self._node, self._run, self._subsolvers = node, run, list[_SubsolverState]()
        for subsolver in subsolvers:
            members = {build(kind): share for kind, share in subsolver.shares.items()}
            methods = [method for method in members if method.applies()]
            self._subsolvers.append(
                _SubsolverState(methods, [members[m] for m in methods], subsolver.when)
            )
        self._ones = ones_of(node.subproblem.factors)
        self._patience = min(4 * self._ones**3, _MAX_PATIENCE)

    def rounds(self, total: float = math.inf) -> Rounds:
        """Until the gap is closed, no method has more to try, or each share has had `total`."""
        try:
            budget = min(_FIRST_BUDGET * self._ones, _MAX_BUDGET)
            while total > 0 and (subsolvers := self._active(total < math.inf)):
                yield self._round(subsolvers, int(min(budget, total)))
                total, budget = total - budget, min(2 * budget, _MAX_BUDGET)
        finally:
            for subsolver in self._subsolvers:
                for method in subsolver.methods:
                    method.close()

    def _active(self, is_limited: bool) -> list[_SubsolverState]:
        best, options = self._node.best, self._run.options
        if best.is_done:
            return []
        if self._node.is_settled:
            self._keep_only_witnesses()
        subsolvers = self._without_waiting(
            [subsolver for subsolver in self._subsolvers if subsolver.methods]
        )
        has_time = options.time_limit is not None and not options.no_proof
        if (
            is_limited
            or has_time
            or not all(subsolver.method.is_endless for subsolver in subsolvers)
        ):
            return subsolvers
        hopeful = [
            subsolver
            for subsolver in subsolvers
            if subsolver.dtime_since_gain < max(self._patience, _MIN_PATIENCE)
        ]
        if subsolvers and not hopeful and not options.no_proof:
            self._run.leave_out("more local search: it has long gained nothing; see --time-limit")
        return hopeful

    def _without_waiting(self, subsolvers: list[_SubsolverState]) -> list[_SubsolverState]:
        matrix, known = self._node.subproblem.factors[0], self._node.known()
        due = [
            subsolver
            for subsolver in subsolvers
            if subsolver.when is None or subsolver.when(matrix, known)
        ]
        return subsolvers if all(subsolver.method.is_endless for subsolver in due) else due

    def _keep_only_witnesses(self) -> None:
        for subsolver in self._subsolvers:
            while subsolver.methods and (
                subsolver.method.is_endless or not subsolver.method.gives_witness
            ):
                subsolver.move_on()

    def _round(self, subsolvers: list[_SubsolverState], budget: int) -> int:
        known = self._node.known()
        for subsolver in subsolvers:
            subsolver.budget_left += budget * subsolver.shares[0] * subsolver.factor
        due = [
            subsolver
            for subsolver in subsolvers
            if subsolver.budget_left > subsolver.method.min_budget()
        ]
        steps = [MethodStep(subsolver.method, int(subsolver.budget_left)) for subsolver in due]
        dtime = 0
        with closing(take_steps(steps, known, self._run)) as taken:
            for subsolver, step, (method, findings) in zip(due, steps, taken):
                subsolver.methods[0] = method
                subsolver.account(findings, self._merge(findings), self._patience)
                dtime += step.dtime if findings.dtime is None else findings.dtime
                if self._node.best.is_done:
                    break
        self._run.deadline.check()
        return dtime

    def _merge(self, findings: Findings) -> bool:
        """Returns whether the gap has narrowed."""
        best = self._node.best
        lower, upper = best.lower.value, best.upper.value
        self._node.take(findings)
        return best.lower.value > lower or best.upper.value < upper
