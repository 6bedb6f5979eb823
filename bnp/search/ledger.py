"""What the stages of a solve have found, by subproblem: shared within a run, and saved by
checkpoints."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from bnp.model.instance import Factors
from bnp.model.options import Options
from bnp.proof.encoding import decode_solution, encode_solution
from bnp.proof.witness import Bound, rests_on_search
from bnp.search.incumbent import Incumbent

State = dict[str, Any]
ROOT_KEY = "whole"  # of the instance itself; the keys of its subproblems hold a fingerprint


class Ledger:
    def __init__(self, saved: State | None = None) -> None:
        self._saved = saved or {}
        self._incumbents: dict[str, Incumbent] = {}
        self._states: dict[str, Callable[[], Any]] = {}

    def incumbent(self, key: str, factors: Factors, options: Options) -> Incumbent:
        if key not in self._incumbents:
            best = self._incumbents[key] = Incumbent(options.objective.integer, options.certify)
            if saved := self._saved.get(key):
                value, witness = Fraction(saved["lower"]), saved["witness"]
                step = Fraction(saved.get("unchecked", value * rests_on_search(witness)))
                best.offer_bound(Bound(value, saved["reason"], witness, step))
                best.offer_solution(decode_solution(saved["solution"], factors), factors[0].costs)
            self.keep(key, lambda: _encoded(best))
        return self._incumbents[key]

    def share(self, key: str, best: Incumbent) -> None:
        """Let a larger problem find `best` under a second key."""
        if earlier := self._incumbents.get(key):
            best.offer_bound(earlier.lower)
            best.offer_lazily(*earlier.upper)
        self._incumbents[key] = best

    def branch(self) -> "Ledger":
        """For a method's own subproblems: they are saved with the rest, but nobody else reads them
        in this run, where how far they got may depend on timing. What is closed is shared."""
        branch = Ledger(self._saved)
        branch._incumbents = {key: best for key, best in self._incumbents.items() if best.is_done}
        branch._states = self._states
        return branch

    def known(self, key: str) -> Incumbent | None:
        return self._incumbents.get(key)

    def adopt(self, other: "Ledger") -> None:
        """Take over the subproblems of an earlier solve, such as the next lower power."""
        self._incumbents |= {
            key: best for key, best in other._incumbents.items() if key != ROOT_KEY
        }

    def recall(self, key: str) -> Any:
        return self._saved.get(key)

    def keep(self, key: str, state: Callable[[], Any]) -> None:
        """`state` gives JSON values, and may be called from another thread."""
        self._states[key] = state

    def snapshot(self) -> State:
        whole = self.known(ROOT_KEY)
        if whole is not None and whole.is_done:
            return {ROOT_KEY: _encoded(whole)}
        states = {key: state() for key, state in self._states.copy().items()}
        return self._saved | {key: state for key, state in states.items() if state is not None}


def _encoded(best: Incumbent) -> State | None:
    """With the best solution that there is memory for."""
    lower = best.lower
    for upper in best.fallbacks if best.known_upper else ():
        with suppress(MemoryError):
            return {
                "lower": str(lower.value),
                "unchecked": str(lower.unchecked),
                "upper": str(upper.value),
                "reason": lower.reason,
                "witness": lower.witness,
                "solution": encode_solution(upper.solution()),
            }
    return None
