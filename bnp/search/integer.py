"""bp and bc of one part: shortcuts, then the root LP, then the tree."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from bnp.errors import TooLarge
from bnp.matrix import Matrix
from bnp.scip.master import Master
from bnp.search.fractional import solve_lp
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.search.shortcuts import Shortcuts
from bnp.search.tree import branch_and_price

_MOST_LP_ONES = 20_000  # beyond this the LP would take hours, which the local search uses better
_FIRST_WORK = 1000  # per one
_LEAST_PATIENCE = 2 * 10**7  # work that costs about as much as setting up SCIP
_MOST_PATIENCE = 10**10
_NO_PROOF_PATIENCE = 10**9


def integer_steps(matrix: Matrix, run: Run, best: Incumbent) -> Iterator[bool]:
    """Yields between steps, so that the parts of a matrix take turns."""
    ones = len(matrix.ones)
    shortcuts = Shortcuts(matrix, run, best) if run.options.shortcuts else None
    if shortcuts is not None and not best.closed:
        # The LP's cost grows about like this with its rows; the searches get as much without a gain.
        patience = min(_LEAST_PATIENCE + 20 * ones**3, _MOST_PATIENCE)
        patience = max(patience, _NO_PROOF_PATIENCE * run.options.no_proof)
        shortcuts.begin()
        work, gained_at, gap = _FIRST_WORK * ones, 0, math.inf
        while not best.closed and shortcuts.spent - gained_at < patience:
            shortcuts.improve(work)
            if best.upper.value - best.lower.value < gap:
                gained_at, gap = shortcuts.spent, float(best.upper.value - best.lower.value)
            work = min(2 * work, patience // 8)
            yield True
    if best.closed or run.options.no_proof:
        return

    def keep_searching(work: int) -> None:
        if shortcuts is not None:
            shortcuts.improve(work)

    with suppress(TooLarge):
        if ones <= _MOST_LP_ONES:
            _root(matrix, run, best, keep_searching)
            yield True
            branch_and_price(matrix, run, best, keep_searching)
            return
    while shortcuts is not None and run.options.time_limit is not None and not best.closed:
        shortcuts.improve(_NO_PROOF_PATIENCE)
        yield True


def _root(matrix: Matrix, run: Run, best: Incumbent, keep_searching: Callable[[int], None]) -> None:
    """The fractional problem, with symmetry, for as long as it can raise the rounded bound."""
    relaxed = run.of(run.problem.relaxed)
    root = relaxed.incumbent("part", (matrix,))
    root.offer_lazily(*best.upper)
    root.watch(lambda: best.offer_bound(root.lower))
    best.offer_bound(root.lower)

    def is_enough(master: Master) -> bool:
        keep_searching(master.recent_work())
        return best.closed or best.lower.value >= master.model.getLPObjVal() - 1e-6

    if best.lower.value < root.upper.value:
        solve_lp((matrix,), relaxed, root, best.upper.solution().bicliques, is_enough)
