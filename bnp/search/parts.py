"""One matrix: reduce it, solve the parts, and add up their bounds."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from bnp.errors import TooLarge
from bnp.matrix import Matrix
from bnp.methods.lp.fractional import solve_lp
from bnp.proof.solution import Solution, Upper, expanded, stars
from bnp.proof.witness import by_fooling_set, by_rank, by_sum
from bnp.search.integer import integer_steps
from bnp.search.shortcuts import Shortcuts
from bnp.state.incumbent import Incumbent
from bnp.state.run import Run
from bnp.structure.rank import modular_rank
from bnp.structure.reductions import (
    Reduction,
    is_slow_to_reduce,
    no_reduction,
    reduce_cover,
    reduce_partition,
)

_WORK_PER_ONE = 20_000  # for the shortcuts before an LP, whose first round costs about as much
_QUICK_RANK_CELLS = 2500  # the rank often settles such a matrix in less time than reducing it takes
_EXPANDED_ORDER = 1000  # a part's group must be written out to join the others' solutions


def offer_trivial(matrix: Matrix, best: Incumbent) -> None:
    """For a matrix without empty lines. Needs no kernel, so a run has bounds before it compiles."""
    best.offer_lazily(Fraction(min(matrix.shape)), lambda: stars(matrix))
    best.offer_bound(by_fooling_set(matrix.ones[:1].tolist()))


def solve_matrix(matrix: Matrix, run: Run, best: Incumbent) -> None:
    """`matrix` has no twins and no empty lines."""
    offer_trivial(matrix, best)
    options = run.options
    has_rank = options.shortcuts and run.rank_bounds((matrix,))
    if has_rank and matrix.size <= _QUICK_RANK_CELLS and not best.closed:
        best.offer_bound(by_rank(modular_rank(matrix, run.deadline)))
    if best.closed:
        return
    if options.wants_model and not run.problem.integer:
        _solve_whole_lp(matrix, run, best)
        return

    if run.problem.cover and options.shortcuts and is_slow_to_reduce(matrix):
        Shortcuts(matrix, run, best).sketch()
    run.activity.stage = "reductions"
    reduce = reduce_cover if run.problem.cover else reduce_partition
    reduction = reduce(matrix, run.deadline) if options.shortcuts else no_reduction(matrix)
    parts = {part.matrix.fingerprint: part.matrix for part in reduction.parts}
    found = {name: run.incumbent("part", (part,)) for name, part in parts.items()}
    for name, part in parts.items():
        run.deadline.check()
        offer_trivial(part, found[name])
    total = _Total(reduction, [found[p.matrix.fingerprint] for p in reduction.parts], run, best)

    by_size = sorted(parts, key=lambda name: len(parts[name].ones))
    step = integer_steps if run.problem.integer else _fractional_steps
    running = [(found[name], step(parts[name], run, found[name])) for name in by_size]
    try:
        # A first look at every part comes before any long search in one.
        running = [pair for pair in running if next(pair[1], False)]
    finally:
        total.follow()
    if not run.problem.integer and not best.closed:
        orders = (run.group(part)[1] for name, part in parts.items() if not found[name].closed)
        if list(parts) == [matrix.fingerprint] or max(orders) > _EXPANDED_ORDER:
            _solve_whole_lp(matrix, run, best)
            return
    while running:
        running = [pair for pair in running if not pair[0].closed and next(pair[1], False)]


def _solve_whole_lp(matrix: Matrix, run: Run, best: Incumbent) -> None:
    with suppress(TooLarge):
        solve_lp((matrix,), run, best, best.upper.solution().bicliques)


def _fractional_steps(matrix: Matrix, run: Run, best: Incumbent) -> Iterator[bool]:
    if not best.closed:
        shortcuts = Shortcuts(matrix, run, best)
        shortcuts.begin()
        shortcuts.improve(_WORK_PER_ONE * len(matrix.ones))
        yield True
        _solve_whole_lp(matrix, run, best)


class _Total:
    """Offers the sum over the parts to the whole."""

    def __init__(
        self, reduction: Reduction, parts: Sequence[Incumbent], run: Run, whole: Incumbent
    ) -> None:
        self._reduction, self._parts, self._whole = reduction, parts, whole
        self._cover = run.problem.cover
        if len(parts) <= 20:
            self.follow()
        self._offer()

    def follow(self) -> None:
        """From now on, after every change. Each costs a pass over the parts."""
        for part in set(self._parts):
            part.watch(self._offer)
        self._offer()

    def _offer(self) -> None:
        fixed = Fraction(len(self._reduction.fixed))
        lowers, uppers = [p.lower for p in self._parts], [p.upper for p in self._parts]
        if sum((bound.value for bound in lowers), fixed) > self._whole.lower.value:
            self._whole.offer_bound(by_sum(self._reduction, lowers, self._cover))
        value = sum((upper.value for upper in uppers), fixed)
        self._whole.offer_lazily(value, lambda: self._lifted(uppers))

    def _lifted(self, uppers: Sequence[Upper]) -> Solution:
        bicliques = list(self._reduction.fixed)
        weights = [Fraction(1)] * len(bicliques)
        for part, upper in zip(self._reduction.parts, uppers):
            solution = expanded(upper.solution())
            bicliques += part.lifted(solution.bicliques)
            weights += solution.weights
        return Solution(bicliques, weights)
