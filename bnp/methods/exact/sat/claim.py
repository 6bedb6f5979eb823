"""Cube and conquer on the claim that a number of bicliques suffice.

A task is a cube and a number of conflicts, and hands back smaller cubes if that was not enough. So
the open cubes are the whole state: they can be spread over workers, run again, or saved.
"""

from collections import deque
from collections.abc import Generator
from typing import Any, NotRequired, TypedDict

from bnp.methods.exact.sat.formula import Formula
from bnp.methods.exact.sat.solving import Cube, CubeResult, CubeTask, ProofMode, cube_task
from bnp.methods.exact.sat.trimming import unpacked
from bnp.model import limits
from bnp.proof.solution import Solution
from bnp.proof.witness import Bound, unwitnessed
from bnp.search.run import Run
from bnp_runtime.notices import say_once
from bnp_runtime.workers import Shared

CLAUSE_DTIME = 1000  # to hand one clause to the solver
_CONFLICT_DTIME = 30_000  # besides a unit per clause
_CONFLICTS = (3000, 30_000, 60_000)  # for a cube that comes from 0, 1, or more splits
_LONG_DTIME = 10**8  # a claim that has taken this much repays starting the workers
_MAX_REJECTIONS = 3  # one wrong proof may be an accident; more are a faulty solver

_TOO_LARGE = "was too large to keep"
_UNWRITTEN = "could not be written"


class SavedClaim(TypedDict):
    """In a checkpoint, beside the choices of its formula. Older ones lack the last two fields."""

    open: list[tuple[Cube, int]]
    refuted: list[tuple[Cube, str]] | None
    checked: NotRequired[bool]
    loss: NotRequired[str]


class Claim:
    """That `formula.count` bicliques suffice."""

    def __init__(self, formula: Formula, run: Run, saved: SavedClaim | None = None) -> None:
        self.formula, self.dtime, self._run = formula, 0, run
        self._refuted: list[tuple[Cube, str]] | None = []  # None once the proof is lost
        self._loss = _TOO_LARGE  # why it was lost
        self._is_checked = True  # every cube that is no longer open has passed the checker
        self._rejections = 0
        self._tasks = deque([CubeTask((), _CONFLICTS[0], ProofMode.KEEP)])
        if saved is not None:
            self._resume(saved)
        self._bytes = sum(len(steps) for _, steps in self._refuted or ())
        self._shared = Shared((formula, run.deadline))
        self._stream: Generator[tuple[Any, CubeResult], None, None] | None = None
        self._publish()

    @property
    def has_witness(self) -> bool:
        return self._refuted is not None

    @property
    def is_distrusted(self) -> bool:
        return self._rejections >= _MAX_REJECTIONS

    def advance(self) -> Solution | Bound | None:
        """Take the next answer. The workers go on with the next cubes, between steps too."""
        run, formula = self._run, self.formula
        if self.dtime > _LONG_DTIME:
            run.workers.start()
        if self._tasks:
            if self._stream is None:
                self._stream = run.workers.stream(
                    cube_task, self._shared, self._tasks, run.deadline
                )
            task, answer = next(self._stream)
            size = formula.size
            self.dtime += answer.conflicts * (_CONFLICT_DTIME + size) + size * CLAUSE_DTIME
            if answer.bicliques is not None:
                return Solution.integral(answer.bicliques)
            if answer.cubes is not None:
                self._reopen(task, answer.cubes, answer.is_rejected)
            else:
                self._close_cube(task, answer)
            self._publish()
        return None if self._tasks else self._bound()

    def close(self) -> None:
        if self._stream is not None and not self._stream.gi_running:  # type: ignore[attr-defined]
            self._stream.close()

    def _wanted_proof(self) -> ProofMode:
        if self.has_witness:
            return ProofMode.KEEP
        return ProofMode.CHECK if self._run.options.certify and self._is_checked else ProofMode.SKIP

    def _reopen(self, task: CubeTask, cubes: list[Cube], is_rejected: bool) -> None:
        if is_rejected:
            self._rejections += 1
            say_once("the SAT solver gave a wrong proof, which was not used")
        if task.conflicts < _CONFLICTS[-1]:
            conflicts = min(n for n in _CONFLICTS if n > task.conflicts)
        elif len(cubes) == 1:  # it cannot be split
            conflicts = 2 * task.conflicts
        else:
            conflicts = task.conflicts
        self._tasks.extend(CubeTask(cube, conflicts, self._wanted_proof()) for cube in cubes)

    def _close_cube(self, task: CubeTask, answer: CubeResult) -> None:
        if answer.unwritten is not None:
            say_once(f"the SAT solver's proof {_UNWRITTEN}: {answer.unwritten}")
            self._refuted, self._loss, self._is_checked = None, _UNWRITTEN, False
        elif task.proof == ProofMode.SKIP:
            self._is_checked = False
        elif self._refuted is not None and answer.steps is not None:
            self._bytes += len(answer.steps)
            fits = self._bytes <= limits.MAX_WITNESS_BYTES
            self._refuted = [*self._refuted, (task.cube, answer.steps)] if fits else None

    def _bound(self) -> Bound:
        formula = self.formula
        if self._refuted is not None:
            return formula.refuted_by(self._refuted)
        fate = f"was checked step by step but {self._loss}" if self._is_checked else self._loss
        return unwitnessed(formula.count + 1, f"a SAT solver, whose proof {fate}")

    def _resume(self, saved: SavedClaim) -> None:
        waiting = [(tuple(cube), conflicts) for cube, conflicts in saved["open"]]
        self._loss = saved.get("loss", _TOO_LARGE)
        if saved["refuted"] is None:
            self._refuted, self._is_checked = None, saved.get("checked", False)
        else:
            self._refuted = []
            for cube, steps in saved["refuted"]:
                if saved.get("checked") or self.formula.is_refuted(cube, unpacked(steps)):
                    self._refuted.append((tuple(cube), steps))
                else:
                    waiting.append((tuple(cube), _CONFLICTS[-1]))
        self._tasks = deque(CubeTask(*task, self._wanted_proof()) for task in waiting)

    def _publish(self) -> None:
        """Replace `state` as a whole, since a checkpoint may be written at any moment."""
        self.state = self.formula.choices() | SavedClaim(
            open=[(task.cube, task.conflicts) for task in self._tasks],
            refuted=self._refuted,
            checked=self._is_checked,
            loss=self._loss,
        )
