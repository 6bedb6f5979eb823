"""The SAT method: it chooses which claim "k bicliques suffice" to work on, cube by cube."""

import math

from bnp.matrix import Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.methods.sat.claim import CLAUSE_WORK, Claim
from bnp.methods.sat.formula import Formula, size_of
from bnp.methods.sat.pins import choose_pins, line_order
from bnp.options import MethodName
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound, by_fooling_set
from bnp.state.run import Run
from bnp_runtime.jit import random_state
from bnp_runtime.memory import room_for

_CLAUSE_BYTES = 80  # in the solver
_MOST_CLAUSES_AMONG_OTHERS = 10**6  # on more, the other methods make better use of the time
_START_WORK = 10**7  # to import the solver
_PIN_WORK_PER_PAIR, _MOST_PIN_WORK = 200, 5 * 10**7  # for each pair of demands, and in all
_WIDE_GAP = 2  # beyond it the easy claim at the lower bound is worth refuting too
_TOP_HEAD_START, _TOP_SHARE = 10**9, 4  # the top claim, which would settle it, gets most work


class Sat(Method):
    """The top claim is that one biclique fewer than in the best solution suffices."""

    gives_witness = True

    def __init__(self, matrix: Matrix, run: Run) -> None:
        super().__init__(matrix, run)
        self._claims: dict[int, Claim] = {}
        self._pinned: list[list[int]] = []
        self._is_alone = run.options.method == MethodName.SAT
        self._work_on_top = self._work_on_bottom = 0
        self._unwitnessed = 0  # a bound that was proved, and whose proof was lost

    def applies(self) -> bool:
        return self._fits(2)

    def price(self) -> int:
        if self._pinned or self._is_alone:
            return 0
        largest = size_of(self.matrix, min(self.matrix.shape), self.run.problem.cover)
        return _START_WORK + 4 * CLAUSE_WORK * largest

    def step(self, work: int, known: Known) -> Findings:
        bound, spent = (None, 0) if self._pinned else self._begin()
        lower = max(math.ceil(known.lower), self._unwitnessed, len(self._pinned))
        upper = int(known.upper)
        self._drop_claims_outside(lower, upper)
        # A finding ends the step: the others should hear of it before a long claim begins.
        found = None
        while found is None and spent < work and self._can_narrow(lower, upper):
            claim, found, claim_work = self._advance(lower, upper)
            spent += claim_work
            self.run.allows(not claim.is_distrusted, "SAT: the solver gave wrong proofs")
            if claim.is_distrusted or (known.is_settled and not claim.has_witness):
                return Findings(bound=bound, work=spent, finished=True)
        solution = None
        if isinstance(found, Solution):
            solution, upper = found, int(found.value)
        elif found is not None:
            bound, lower = found, int(found.value)
            self._unwitnessed = lower if found.unchecked else 0
        return Findings(solution, bound, work=spent, finished=not self._can_narrow(lower, upper))

    def close(self) -> None:
        for claim in self._claims.copy().values():
            claim.close()

    def _fits(self, count: int) -> bool:
        most = room_for(_CLAUSE_BYTES) if self._is_alone else _MOST_CLAUSES_AMONG_OTHERS
        fits = size_of(self.matrix, count, self.run.problem.cover) <= most
        return self.run.allows(fits, f"SAT: its formula would have over {most:,} clauses")

    def _can_narrow(self, lower: int, upper: int) -> bool:
        return lower < upper and self._fits(lower)

    def _drop_claims_outside(self, lower: int, upper: int) -> None:
        for count in list(self._claims):
            if not lower <= count < upper:
                self._claims.pop(count).close()

    def _top_claim_is_due(self, lower: int, upper: int) -> bool:
        if not self._fits(upper - 1):
            return False
        allowed = _TOP_HEAD_START + _TOP_SHARE * self._work_on_bottom
        return upper - lower <= _WIDE_GAP or self._work_on_top <= allowed

    def _advance(self, lower: int, upper: int) -> tuple[Claim, Solution | Bound | None, int]:
        """Take one answer of the claim that is due. Returns it, its finding and the work."""
        is_top = self._top_claim_is_due(lower, upper)
        claim = self._claim(upper - 1 if is_top else lower)
        before = claim.work
        found = claim.advance()
        work = claim.work - before
        if is_top:
            self._work_on_top += work
        else:
            self._work_on_bottom += work
        return claim, found, work

    def _begin(self) -> tuple[Bound, int]:
        """Choose the pins, and take up the claims of a checkpoint. Returns a bound and the work."""
        run, matrix = self.run, self.matrix
        work = min(_PIN_WORK_PER_PAIR * len(matrix.demands) ** 2, _MOST_PIN_WORK)
        self._pinned = choose_pins(matrix, work, random_state(run.options.seed))
        key = run.key("sat", (matrix,))
        for saved in run.ledger.recall(key) or ():
            count = saved["count"]
            formula = Formula(matrix, run.problem.cover, count, saved["pinned"], saved["order"])
            self._claims[count] = Claim(formula, run, saved)
        run.ledger.keep(key, lambda: [claim.state for claim in self._claims.copy().values()])
        return by_fooling_set(self._pinned), work

    def _claim(self, count: int) -> Claim:
        if count not in self._claims:
            matrix, cover = self.matrix, self.run.problem.cover
            formula = Formula(matrix, cover, count, self._pinned, line_order(matrix))
            self._claims[count] = Claim(formula, self.run)
        return self._claims[count]
