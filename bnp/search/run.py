"""What every stage of a solve is handed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from bnp.model.instance import Factors, equal_positions, fingerprint_of, ones_of
from bnp.model.matrix import Matrix
from bnp.model.objective import Problem
from bnp.model.options import Options
from bnp.search.ledger import Ledger
from bnp.structure.asymmetry import is_surely_asymmetric
from bnp.structure.symmetry import FactorGroup, Symmetry, automorphisms
from bnp_runtime.deadline import Deadline
from bnp_runtime.memory import room_for
from bnp_runtime.notices import say_once
from bnp_runtime.workers import Workers

_QUICK_GROUP_CELLS = 20_000  # on more, bliss may hold the GIL for longer than a stop can wait
_QUICK_GROUP_LINES = 600
_TINY_ONES = 20  # here transposition saves no time, and only doubles the bicliques to read
_MAX_GROUP_CELLS = room_for(800)  # igraph and bliss take about so many bytes for a cell


@dataclass
class Activity:
    """What the search is doing, for a progress display to read."""

    stage: str = "starting"
    rounds: int = 0
    columns: int = 0


@dataclass(frozen=True)
class Run:
    options: Options
    deadline: Deadline
    workers: Workers
    ledger: Ledger
    activity: Activity = field(default_factory=Activity)
    # Hears of the dtime that was spent, and may pause the caller.
    spend: Callable[[int], None] = lambda dtime: None
    omitted: set[str] = field(default_factory=set)  # what was left out, and why
    _groups: dict[str, tuple[FactorGroup, int]] = field(default_factory=dict)

    @staticmethod
    @contextmanager
    def apart(options: Options, deadline: Deadline) -> Iterator["Run"]:
        """For a task on a worker, which has no workers and no ledger of the solve."""
        with Workers() as workers:
            yield Run(options, deadline, workers, Ledger())

    @property
    def problem(self) -> Problem:
        return self.options.problem

    def rank_is_a_bound(self, factors: Factors) -> bool:
        """The rank is a lower bound on bp alone, and only for matrices without free cells."""
        is_plain = not any(factor.is_graph or len(factor.free) for factor in factors)
        return self.problem == Problem.BP and is_plain

    def out_of_memory(self, name: str) -> None:
        """Whatever has this name is dropped, and the rest goes on."""
        say_once(f"{name} ran out of memory; going on without it")
        self.leave_out(f"{name}: it ran out of memory")

    def leave_out(self, what_and_why: str) -> None:
        """The user hears of it if the run ends unproved."""
        self.omitted.add(what_and_why)

    def allows(self, condition: bool, otherwise_left_out: str) -> bool:
        if not condition:
            self.leave_out(otherwise_left_out)
        return condition

    def key(self, stage: str, factors: Factors) -> str:
        return f"{stage} {self.options.objective} {fingerprint_of(factors)}"

    def call(self, is_long: bool, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a library that cannot be stopped: if it may take long, in a process that can."""
        if is_long:
            return self.workers.isolated(self.deadline, function, *arguments)
        return function(*arguments)

    def group(self, matrix: Matrix) -> tuple[FactorGroup, int]:
        """The symmetry of a matrix that this run uses, and its order."""
        cells = len(matrix.ones) + len(matrix.free)
        if self.options.no_symmetry or cells > _MAX_GROUP_CELLS:
            return FactorGroup.trivial(matrix), 1
        if matrix.fingerprint not in self._groups and is_surely_asymmetric(matrix):
            self._groups[matrix.fingerprint] = FactorGroup.trivial(matrix), 1
        if matrix.fingerprint not in self._groups:
            found = self.call(
                cells > _QUICK_GROUP_CELLS or sum(matrix.shape) > _QUICK_GROUP_LINES,
                automorphisms,
                matrix,
            )
            self._groups[matrix.fingerprint] = found
        return self._groups[matrix.fingerprint]

    def symmetry(self, factors: Factors) -> Symmetry:
        if self.options.no_symmetry:
            return Symmetry.trivial(factors)
        groups = tuple(self.group(factor)[0] for factor in factors)
        if ones_of(factors) <= _TINY_ONES:
            groups = tuple(replace(group, transposition=None) for group in groups)
        return Symmetry(groups, equal_positions(factors))
