"""bp and bc of one part: bounds and heuristics, then the root LP, then the searches."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from bnp.errors import TooLarge
from bnp.matrix import Matrix
from bnp.methods.branch_and_price import branch_and_price
from bnp.methods.lp.fractional import solve_lp
from bnp.scip.master import Master
from bnp.search.exhaustive import Exhaustive
from bnp.search.shortcuts import Shortcuts
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run

_MOST_LP_ONES = 20_000  # beyond this the LP would take hours, which the local search uses better
_FIRST_WORK = 1000  # per one
_LEAST_PATIENCE = 5 * 10**6  # work that costs about as much as setting up SCIP
_MOST_PATIENCE = 3 * 10**9  # the searches go on between the LP's rounds
_SECOND = 10**9  # of work
_SEARCH_SHARE = 4  # the compiled searches get this many times the tree's work: they do better


def integer_steps(matrix: Matrix, run: Run, best: Incumbent) -> Iterator[bool]:
    """Yields between steps, so that the parts of a matrix take turns."""
    if best.closed:
        return
    if not run.options.shortcuts:
        _root(matrix, run, best, lambda work: None)
        branch_and_price(matrix, run, best, lambda work: None)
        return
    shortcuts = Shortcuts(matrix, run, best)
    shortcuts.begin()
    exhaustive = Exhaustive(matrix, run, best, shortcuts.rank)
    # The rank search is quicker than the LP, but leaves no witness and shows no model.
    options = run.options
    lp_first = options.certify or options.wants_model or options.configure is not None
    for work in _while_gaining(matrix, run, best):
        shortcuts.improve(work)
        if not (lp_first or options.no_proof):
            exhaustive.by_rank(4 * work)
        yield True
    if best.closed or run.options.no_proof:
        return

    def keep_searching(work: int) -> None:
        shortcuts.improve(work)
        exhaustive.by_rank(_SEARCH_SHARE * work)
        exhaustive.by_list(_SEARCH_SHARE * work)

    with suppress(TooLarge):
        if len(matrix.ones) <= _MOST_LP_ONES:
            _root(matrix, run, best, shortcuts.improve)
            run.activity.stage = "searching"
            for doubling in range(9):  # a few seconds in all, before the tree is worth setting up
                yield True
                keep_searching(10**6 << doubling)
            branch_and_price(matrix, run, best, keep_searching)
            return
    while run.options.time_limit is not None and not best.closed:
        shortcuts.improve(_SECOND)
        yield True


def _while_gaining(matrix: Matrix, run: Run, best: Incumbent) -> Iterator[int]:
    """Growing amounts of work, until as much as the LP would cost has not narrowed the gap."""
    ones = len(matrix.ones)
    patience = min(_LEAST_PATIENCE + 4 * ones**3, _MOST_PATIENCE)
    patience = max(patience, _SECOND * run.options.no_proof)
    work, wasted, gap = _FIRST_WORK * ones, 0, math.inf
    while not best.closed and wasted < patience:
        yield work
        wasted += work
        if best.upper.value - best.lower.value < gap:
            wasted, gap = 0, float(best.upper.value - best.lower.value)
        work = min(2 * work, patience // 8)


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
