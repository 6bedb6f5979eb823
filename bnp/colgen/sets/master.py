"""The working sets, and the approximate optimum of the LP over them."""

import numpy as np

from bnp.colgen.sets.admm import Iterate, StepSizes, advance
from bnp.colgen.sets.grid import ColSets, Found, Grid
from bnp.colgen.sets.program import outline_of, products, program_of
from bnp.model.matrix import Matrix
from bnp.search.run import Run
from bnp_runtime.arrays import Array, offsets, owners_of, spans
from bnp_runtime.memory import room_for

# A piece's step size grows with its u and its set's level, as in an interior-point method.
_LEVEL_SHARE, _MIN_SIZE = 0.3, 0.03
_SURPLUS_SHARE, _MIN_SURPLUS = 0.3, 0.1
# All sizes are scaled so that the dual error stays at about so many times the primal one.
_ERROR_RATIO, _ADAPTATION = 10, 0.15
_MIN_SCALE, _FIRST_SCALE, _MAX_SCALE = 0.3, 3.0, 30.0
_PATIENCE = 3  # rounds that an unused set stays
_ROUNDS_PER_PATIENCE = 25  # it grows, so that no sets can come and go for ever
_MAX_ENTRIES = room_for(80)  # a step on more would take a twentieth of a second
_ROUND_WORK, _ENTRY_WORK, _PIECE_WORK = 10**6, 10, 50  # of a round, beside its steps
_ERROR_MARGIN = 3
_TINY = 1e-15  # an error that doubles cannot show


class SetMaster:
    """The first sets are the single cols. They stay, and keep the LP feasible."""

    def __init__(self, matrix: Matrix, grid: Grid, run: Run) -> None:
        self._grid, self._run, self._ones = grid, run, len(matrix.ones)
        self._one_start = offsets(np.bincount(matrix.ones[:, 0], minlength=matrix.shape[0]))
        cols = np.unique(matrix.ones[:, 1])
        self.singles = len(cols)
        self.sets = ColSets(cols, np.arange(self.singles + 1))
        self.program = program_of(grid, self.sets, self._ones)
        self.point = Iterate(np.ones(self._ones), np.zeros(self._ones), np.zeros(self._ones + 1))
        self.levels = np.ones(self.singles)
        self.rounds = 0
        self.primal_error = self.dual_error = 1.0
        self._ages = np.zeros(self.singles, np.int64)
        self._scale = _FIRST_SCALE

    @property
    def duals(self) -> Array:
        return np.maximum(self.point.y, 0) if self._run.problem.cover else self.point.y

    @property
    def error(self) -> float:
        return max(self.primal_error, self.dual_error / _ERROR_RATIO)

    @property
    def objective(self) -> float:
        """With the errors on top, so that it is seldom below the optimum."""
        return float(self.levels.sum() * (1 + _ERROR_MARGIN * self.primal_error))

    def advance(self, steps: int) -> int:
        """Returns the work."""
        program = self.program
        self.point, self.levels, work = advance(
            program, self._one_start, self._step_sizes(), self.point, steps, self._run
        )
        coverage, piece_weights = products(program, self.point.u, self.point.y)
        weights = np.add.reduceat(np.maximum(piece_weights, 0), program.piece_start[:-1])
        is_used = self.levels > 0
        self.primal_error = _TINY + np.abs(coverage - self.point.surplus - 1).mean()
        self.dual_error = _TINY + np.abs(weights[is_used] - 1).sum() / max(is_used.sum(), 1)
        imbalance = self.dual_error / (_ERROR_RATIO * self.primal_error)
        self._scale = min(max(self._scale * imbalance**_ADAPTATION, _MIN_SCALE), _MAX_SCALE)
        self._ages = np.where(is_used | (weights > 1), 0, self._ages + 1)
        self._ages[: self.singles] = 0
        self.rounds += 1
        upkeep = _ENTRY_WORK * len(program.entries) + _PIECE_WORK * len(program.rows)
        return work + _ROUND_WORK + upkeep

    def exchange(self, found: Found, most: int) -> int:
        """Drops the stale sets, and adds the best new ones. Returns how many those are."""
        kept = np.flatnonzero(self._ages < _PATIENCE + self.rounds // _ROUNDS_PER_PATIENCE)
        old = self.sets.selected(kept)
        room = _MAX_ENTRIES - np.diff(self.program.entry_start)[kept].sum()
        new = self._unknown(found, old, most)
        outline = outline_of(self._grid, new, self._ones)
        is_wanted = (np.diff(outline.piece_start) > 0) & (outline.entry_start[1:] <= room)
        new = new.selected(np.flatnonzero(is_wanted))
        if new.size or old.size < self.sets.size:
            u = self.point.u[spans(self.program.piece_start, kept)[0]]
            self.sets = ColSets.joined([old, new])
            self.program = program_of(self._grid, self.sets, self._ones)
            self.point = self.point._replace(u=np.pad(u, (0, len(self.program.rows) - len(u))))
            self.levels = np.pad(self.levels[kept], (0, new.size))
            self._ages = np.pad(self._ages[kept], (0, new.size))
        return new.size

    def _unknown(self, found: Found, old: ColSets, most: int) -> ColSets:
        names, firsts = np.unique(found.sets.names(self._grid), return_index=True)
        new = firsts[~np.isin(names, old.names(self._grid))]
        return found.sets.selected(new[np.argsort(-found.weights[new], kind="stable")[:most]])

    def _step_sizes(self) -> StepSizes:
        u, surplus, _ = self.point
        levels = self.levels[owners_of(self.program.piece_start)]
        pieces = _LEVEL_SHARE * levels + (1 - _LEVEL_SHARE) * u + _MIN_SIZE
        of_surplus = _SURPLUS_SHARE * (surplus + _MIN_SURPLUS) * self._run.problem.cover
        return StepSizes(self._scale * pieces, self._scale * of_surplus)
