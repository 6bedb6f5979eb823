"""The SAT method: it chooses which claim "k bicliques suffice" to work on, cube by cube."""

import math

from bnp.methods.exact.sat.claim import CLAUSE_DTIME, Claim
from bnp.methods.exact.sat.formulas import Formulas
from bnp.methods.exact.sat.symmetric_formula import symmetric_size
from bnp.model.instance import shape_of
from bnp.model.matrix import Matrix
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound, by_fooling_set
from bnp.search.method import Findings, Known, Method
from bnp.search.run import Run
from bnp.structure.line_group import MAX_GROUP_LINES
from bnp_runtime.memory import room_for

_CLAUSE_BYTES = 80  # in the solver
_MAX_CLAUSES_AMONG_OTHERS = 10**6  # on more, the other methods make better use of the time
_START_DTIME = 10**7  # to import the solver
_TOP_HEAD_START, _TOP_SHARE = 10**9, 4  # the top claim, which would settle it, gets most dtime


class Sat(Method):
    """The top claim is that one biclique fewer than in the best solution suffices, or as many as
    the user has asked about. The claim at the lower bound is far easier, and gets its turn too."""

    gives_witness = True

    def __init__(self, matrix: Matrix, run: Run) -> None:
        super().__init__(matrix, run)
        self._claims: dict[int, Claim] = {}
        self._formulas: Formulas | None = None
        self._dtime_on_top = self._dtime_on_bottom = 0
        self._unwitnessed = 0  # a bound that was proved, and whose proof was lost

    def applies(self) -> bool:
        if len(self.factors) > 1:
            lines = sum(sum(factor.shape) for factor in self.factors)
            return self.run.problem.cover and lines <= MAX_GROUP_LINES and self._fits(2)
        return self._fits(2)

    def min_budget(self) -> int:
        if self._formulas is not None:
            return 0
        return _START_DTIME + 4 * CLAUSE_DTIME * self._size(min(shape_of(self.factors)))

    def step(self, dtime: int, known: Known) -> Findings:
        bound, spent = None, 0
        if self._formulas is None:
            self._formulas = self._begin()
            spent = self._formulas.dtime
            bound = by_fooling_set(self._formulas.pinned) if self._formulas.pinned else None
        lower = max(math.ceil(known.lower), self._unwitnessed, len(self._formulas.pinned))
        upper = int(known.to_witness or known.upper)
        if not known.is_settled and known.at_most is not None and lower <= known.at_most < upper:
            upper = int(known.at_most) + 1  # no claim above it matters
        self._drop_claims_outside(lower, upper)
        # A finding ends the step: the others should hear of it before a long claim begins.
        found = None
        while found is None and spent < dtime and self._can_narrow(lower, upper):
            claim, found, claim_dtime = self._advance(lower, upper)
            spent += claim_dtime
            self.run.allows(not claim.is_distrusted, "SAT: the solver gave wrong proofs")
            if claim.is_distrusted or (known.is_settled and not claim.has_witness):
                return Findings(bound=bound, dtime=spent, finished=True)
        solution, upper = None, int(known.to_witness or known.upper)
        if isinstance(found, Solution):
            solution, upper = found, int(found.value)
        elif found is not None:
            bound, lower = found, int(found.value)
            self._unwitnessed = lower if found.unchecked else 0
        return Findings(solution, bound, dtime=spent, finished=not self._can_narrow(lower, upper))

    def close(self) -> None:
        for claim in self._claims.copy().values():
            claim.close()

    def _size(self, count: int) -> int:
        return symmetric_size(self.factors, count, self.run.problem.cover)

    def _max_clauses(self) -> int:
        return _MAX_CLAUSES_AMONG_OTHERS

    def _fits(self, count: int) -> bool:
        most = self._max_clauses()
        fits = self._size(count) <= most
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
        if upper - lower == 1 or not self._dtime_on_top:
            return True
        allowed = _TOP_HEAD_START + _TOP_SHARE * self._dtime_on_bottom
        return lower in self._claims and self._dtime_on_top <= allowed  # a new one may be easy

    def _advance(self, lower: int, upper: int) -> tuple[Claim, Solution | Bound | None, int]:
        """Take one answer of the claim that is due. Returns it, its finding and the dtime."""
        is_top = self._top_claim_is_due(lower, upper)
        claim = self._claim(upper - 1 if is_top else lower)
        before = claim.dtime
        found = claim.advance()
        dtime = claim.dtime - before
        if is_top:
            self._dtime_on_top += dtime
        else:
            self._dtime_on_bottom += dtime
        return claim, found, dtime

    def _begin(self) -> Formulas:
        """Also takes up the claims of a checkpoint."""
        run, formulas = self.run, Formulas(self.factors, self.run)
        key = run.key("sat", self.factors)
        for saved in run.ledger.recall(key) or ():
            self._claims[saved["count"]] = Claim(formulas.of_checkpoint(saved), run, saved)
        run.ledger.keep(key, lambda: [claim.state for claim in self._claims.copy().values()])
        return formulas

    def _claim(self, count: int) -> Claim:
        assert self._formulas is not None
        if count not in self._claims:
            self._claims[count] = Claim(self._formulas.for_count(count), self.run)
        return self._claims[count]


class SatAlone(Sat):
    """With no other method to wait for, it begins at once and may take all the memory."""

    def min_budget(self) -> int:
        return 0

    def _max_clauses(self) -> int:
        return room_for(_CLAUSE_BYTES)
