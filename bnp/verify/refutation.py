"""Checks a proof that `count` bicliques do not suffice (docs/mathematics.md).

The formula is built here, from the matrix. The witness splits all assignments into cubes, and
derives the empty clause in each. Every step names the clauses that refute its negation by unit
propagation, so checking needs no search.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.verify.basics import ZERO, Array, Factor, Report, Witness, positions, require
from bnp.verify.fields import CELLS
from bnp.verify.fooling import require_apart, single_demands
from bnp.verify.limits import PYTHON_STEP
from bnp.verify.packing import unpacked
from bnp_runtime.jit import kernel

CLAIM = {
    "problem": ("bp", "bc"),
    "count": int,
    "order": [int],
    "cubes": [{"literals": [int], "steps": str}],
}
FORM = CLAIM | {"pinned": CELLS}
NOT_BOTH = "pins and symmetries do not hold together"
_FORMULA, _REFUTATION = "so large a formula", "so long a refutation"
_CLAUSE_BYTES = 50  # with its place, and its copy for a cube
_LITERAL_STEPS = 4  # to read one
_UNLIMITED = 2**62
_OUT_OF_WORK = -1


class Cells(NamedTuple):
    is_zero: Array
    demands: Array  # the ones of a matrix; the edges of a graph, each by its cell with row < col
    is_graph: bool

    @staticmethod
    def of(factor: Factor, is_graph: bool) -> "Cells":
        numbers = factor.numbers(np.arange(factor.height)[:, None], np.arange(factor.width))
        ones = factor.ones
        demands = ones[ones[:, 0] < ones[:, 1]] if is_graph else ones
        return Cells(numbers == ZERO, demands, is_graph)


def biclique_clauses(
    cells: Cells, cover: bool, has: Sequence[int], meets: Sequence[int]
) -> Iterator[list[int]]:
    """The clauses of one biclique, whose variables are for each line and for each demand."""
    height = len(cells.is_zero)
    row, col = has[:height], has[height:]
    demands = [(met, i, j) for met, (i, j) in zip(meets, cells.demands.tolist())]
    for i, zeros in enumerate(cells.is_zero):
        yield from ([-row[i], -col[j]] for j in np.flatnonzero(zeros).tolist())
    if cells.is_graph:
        yield from ([-met, row[i], row[j]] for met, i, j in demands)
        yield from ([-met, col[i], col[j]] for met, i, j in demands)
        yield from ([-met, row[i], col[i]] for met, i, _ in demands)
        yield from ([-met, row[j], col[j]] for met, _, j in demands)
    else:
        yield from ([-met, row[i]] for met, i, _ in demands)
        yield from ([-met, col[j]] for met, _, j in demands)
    if cover:
        for side, other, is_zero in ((row, col, cells.is_zero), (col, row, cells.is_zero.T)):
            for line, zeros in zip(side, is_zero):
                yield [line, *(other[k] for k in np.flatnonzero(zeros).tolist())]
    else:
        yield from ([met, -row[i], -col[j]] for met, i, j in demands)
        if cells.is_graph:
            yield from ([met, -row[j], -col[i]] for met, i, j in demands)


def demand_clauses(meets: Sequence[Sequence[int]], cover: bool) -> Iterator[list[int]]:
    """Some biclique meets each demand, and in a partition no two do."""
    yield from map(list, zip(*meets))
    if not cover:
        for own, other in itertools.combinations(meets, 2):
            yield from ([-first, -second] for first, second in zip(own, other))


def at_least(pairs: Iterable[tuple[int, int]], fresh: Iterator[int]) -> Iterator[list[int]]:
    """The first variables of the pairs, as a word, are lexicographically at least the second."""
    unless: list[int] = []  # the two words already differ in an earlier place
    for (own, other), equal in zip(pairs, fresh):
        yield [*unless, own, -other]
        yield [*unless, own, equal]
        yield [*unless, -other, equal]
        unless = [-equal]


def formula(
    cells: Cells, cover: bool, count: int, pinned: list[list[int]], order: list[int]
) -> Iterator[list[int]]:
    """Satisfiable if `count` bicliques suffice. Lines are numbered rows first."""
    height, lines, demands = len(cells.is_zero), sum(cells.is_zero.shape), len(cells.demands)
    has = [range(1 + b * lines, 1 + (b + 1) * lines) for b in range(count)]
    first = 1 + count * lines
    meets = [range(first + b * demands, first + (b + 1) * demands) for b in range(count)]
    for b in range(count):
        yield from biclique_clauses(cells, cover, has[b], meets[b])
    yield from demand_clauses(meets, cover)
    fresh = itertools.count(first + count * demands)
    unpinned = has[len(pinned) :]
    for own, other in itertools.pairwise(unpinned):
        yield from at_least(((own[line], other[line]) for line in order), fresh)
    if not cells.is_graph:
        number = {(i, j): e for e, (i, j) in enumerate(cells.demands.tolist())}
        yield from ([own[number[i, j]]] for own, (i, j) in zip(meets, pinned))
        return
    for own, (i, j) in zip(has, pinned):
        yield from ([own[i]], [own[height + j]])
    vertices = [line for line in order if line < height]
    for own in unpinned:
        for place, vertex in enumerate(vertices):
            yield [-own[height + vertex], *(own[earlier] for earlier in vertices[:place])]


@kernel
def _follow(text: Array, starts: Array, given: int, variables: int, work: Array) -> int:
    """`text` is the given clauses, each ended by 0, and then steps: a clause, 0, its hints, 0.

    `starts` has the places of clauses 1 to `given` + 1, and room for the others. Each literal that
    is read costs a unit of `work[0]`. Returns 0 if the steps follow and the last is the empty
    clause, else the number of a wrong one, or `_OUT_OF_WORK`.
    """
    false_in = np.zeros(2 * variables + 1, np.int64)  # the last clause that made a literal false
    known, at = given, starts[given + 1]
    while at < len(text):
        known += 1
        starts[known] = at
        for _ in range(len(text)):
            if at == len(text) or not -variables <= text[at] <= variables:
                return known - given
            false_in[variables + text[at]], at = known, at + 1
            if text[at - 1] == 0:
                break
        for _ in range(len(text)):
            if at + 1 >= len(text) or not 0 < text[at] < known:
                return known - given
            place, unit = starts[text[at]], 0
            while text[place]:
                if false_in[variables + text[place]] != known:
                    if unit and unit != text[place]:
                        return known - given
                    unit = text[place]
                place += 1
            work[0] -= place + 1 - starts[text[at]]
            if work[0] < 0:
                return _OUT_OF_WORK
            false_in[variables - unit], at = known, at + 1
            if unit == 0:
                break
        if text[at]:
            return known - given
        at += 1
    return 0 if known > given and text[starts[known]] == 0 else known - given + 1


class Followed(NamedTuple):
    wrong_step: int | None  # 0 if every step follows; None if the work ran out
    work: int


class Checker:
    """Follows refutations of one formula, under any cube."""

    def __init__(self, clauses: Iterable[list[int]]) -> None:
        ended = itertools.chain.from_iterable([*clause, 0] for clause in clauses)
        self._text = np.fromiter(ended, np.int32)
        self.variables = int(max(self._text.max(initial=0), -self._text.min(initial=0)))

    def follow(self, cube: Sequence[int], steps: Array, max_work: int = _UNLIMITED) -> Followed:
        require(all(0 < abs(v) <= self.variables for v in cube), "a cube has an unknown literal")
        units = np.array([[literal, 0] for literal in cube], np.int32).ravel()
        text = np.concatenate([self._text, units, steps])
        ends = np.flatnonzero(text[: len(text) - len(steps)] == 0)
        max_steps = (len(steps) - np.count_nonzero(steps)) // 2 + 1
        starts = np.zeros(2 + len(ends) + max_steps, np.int64)
        starts[2 : 2 + len(ends)] = ends + 1
        work = np.array([max_work - len(text)], np.int64)
        wrong = _follow(text, starts, len(ends), self.variables, work)
        return Followed(None if wrong == _OUT_OF_WORK else wrong, max_work - int(work[0]))


def _require_complete(cubes: list[list[int]]) -> None:
    """Two cubes that differ only in the sign of their last literal make up the shorter one."""
    of_length: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for cube in cubes:
        of_length[len(cube)].add(tuple(cube))
    for length in range(max(of_length, default=0), 0, -1):
        level = of_length.pop(length, set())
        of_length[length - 1] |= {c[:-1] for c in level if (*c[:-1], -c[-1]) in level}
    require(() in of_length[0], "the cubes of the refutation leave a case out")


def allow_formula(clauses: int, cells: int, report: Report) -> None:
    report.reserve(_CLAUSE_BYTES * clauses + 32 * cells, _FORMULA)
    report.spend(4 * PYTHON_STEP * clauses, _FORMULA)


def require_refuted(clauses: Iterable[list[int]], cubes: list[Witness], report: Report) -> None:
    _require_complete([cube["literals"] for cube in cubes])
    checker = Checker(clauses)
    for number, cube in enumerate(cubes):
        steps = unpacked(cube["steps"], "a cube", report)
        most = report.budget.left() // _LITERAL_STEPS
        wrong, work = checker.follow(cube["literals"], steps, most)
        report.budget.spent(_LITERAL_STEPS * work, _REFUTATION)
        require(wrong == 0, f"step {wrong} in cube {number} of the refutation does not follow")


def check_refutation(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    (factor,) = factors
    count, pinned, cover = witness["count"], witness["pinned"], witness["problem"] == "bc"
    fault = "two pinned ones of the refutation share a biclique"
    require_apart(factor, single_demands(factor, pinned, report), fault, report)
    require(problem in ("bp", witness["problem"]), f"the refutation does not bound {problem}")
    require(max(len(pinned), 1) <= count < min(factor.shape), "the refuted count is out of range")
    order = positions(witness["order"], sum(factor.shape), "the lines of the order").tolist()
    require(not witness.get("symmetries"), NOT_BOTH)
    per_one = 4 if cover else 4 + count // 2
    size = count * (factor.height * factor.width + len(factor.ones) * per_one + 3 * len(order))
    allow_formula(size + 20 * count * sum(factor.shape), factor.height * factor.width, report)
    clauses = formula(Cells.of(factor, factor.is_graph), cover, count, pinned, order)
    require_refuted(clauses, witness["cubes"], report)
    report.verified.append(f"a refutation of {count} bicliques, step by step")
    return count + 1
