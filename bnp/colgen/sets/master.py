"""The working sets, and the approximate optimum of the LP over them."""

import numpy as np

from bnp.colgen.sets.admm import Iterate, SetCosts, StepSizes, advance
from bnp.colgen.sets.grid import ColSets, Found, Prices
from bnp.colgen.sets.oriented import Oriented
from bnp.colgen.sets.program import outline_of, products, program_of
from bnp.search.run import Run
from bnp_runtime.arrays import Array, offsets, owners_of, spans
from bnp_runtime.memory import room_for

# A member's step size grows with its u and its set's level, as in an interior-point method.
_LEVEL_SHARE, _MIN_SIZE = 0.3, 0.03
_MIN_COST = 0.1  # it also falls with the square root of its cost, down to this one
_SURPLUS_SHARE, _MIN_SURPLUS = 0.3, 0.1
# All sizes are scaled so that the dual error stays at about so many times the primal one.
_ERROR_RATIO, _ADAPTATION = 10, 0.15
_MIN_SCALE, _FIRST_SCALE, _MAX_SCALE = 0.3, 3.0, 30.0
_PATIENCE = 3  # rounds that an unused set stays
_ROUNDS_PER_PATIENCE = 25  # it grows, so that no sets can come and go for ever
_MAX_ENTRIES = room_for(80)  # a step on more would take a twentieth of a second
_ROUND_DTIME, _ENTRY_DTIME, _MEMBER_DTIME = 10**6, 10, 50  # of a round, beside its steps
_ERROR_MARGIN = 3
_TINY = 1e-15  # an error that doubles cannot show


class SetMaster:
    """The first sets are the single cols, and under a cap the rows. They keep the LP feasible.

    Its costs are the matrix's, divided by `unit`. An *open* set is paid for, and costs nothing.
    """

    def __init__(self, oriented: Oriented, run: Run) -> None:
        matrix, equations = oriented.matrix, oriented.equations
        self._grid, self._run, self.equations = oriented.grid, run, equations
        cols = np.unique(matrix.ones[:, 1])
        self.singles = len(cols)
        self.sets = ColSets(cols, np.arange(self.singles + 1))
        if len(equations.of_caps):
            rows = ColSets(matrix.ones[:, 1], offsets(np.bincount(matrix.ones[:, 0])))
            self.sets = ColSets.joined([self.sets, rows])
        self.lasting = self.sets.size
        costs = matrix.line_costs
        self.unit = float(costs.fixed + np.median(costs.rows) + np.median(costs.cols))
        self.costs = costs.times(1 / self.unit)
        self.program = program_of(self._grid, self.sets, equations)
        u = 1.0 * (np.arange(len(self.program.rows)) < len(matrix.ones))
        self.point = Iterate(u, np.zeros(len(equations.sides)), np.zeros(len(equations.sides) + 1))
        self.levels = 1.0 * (np.arange(self.lasting) < self.singles)
        self.is_open = np.zeros(self.lasting, bool)
        self.rounds = 0
        self.primal_error = self.dual_error = 1.0
        self._ages = np.zeros(self.lasting, np.int64)
        self._scale = _FIRST_SCALE

    @property
    def duals(self) -> Array:
        """With the right signs. Those of the caps are not positive."""
        return np.where(np.append(self.equations.signs, 0) * self.point.y < 0, 0, self.point.y)

    @property
    def prices(self) -> Prices:
        duals = self.duals
        costs = self.costs.plus(-duals[self.equations.of_caps])
        return Prices(duals, costs.rows, costs.cols)

    @property
    def are_rows_free(self) -> bool:
        """Then in a cover each set may as well take all its holders."""
        return self.costs.cap is None and not self.costs.rows.any()

    @property
    def set_costs(self) -> Array:
        """Open or not."""
        of_cols = np.add.reduceat(self.costs.cols[self.sets.lines], self.sets.start[:-1])
        return self.costs.fixed + of_cols

    @property
    def error(self) -> float:
        return max(self.primal_error, self.dual_error / _ERROR_RATIO)

    @property
    def objective(self) -> float:
        """With the errors on top, so that it is seldom below the optimum."""
        levels = np.where(self.is_open, 1, self.levels)
        total = levels @ self.set_costs + self.point.u @ self.costs.rows[self.program.rows]
        return float(self.unit * total * (1 + _ERROR_MARGIN * self.primal_error))

    def advance(self, steps: int) -> int:
        """Returns the dtime."""
        program, equations = self.program, self.equations
        costs = SetCosts(np.where(self.is_open, 0, self.set_costs), self.costs.rows[program.rows])
        self.point, self.levels, dtime = advance(
            program, equations, costs, self._step_sizes(), self.point, steps, self._run
        )
        coverage, member_weights = products(program, self.point.u, self.point.y)
        gains = np.add.reduceat(
            np.maximum(member_weights - costs.members, 0), program.member_start[:-1]
        )
        is_used, excesses = self.levels > 0, gains - costs.sets
        missing = equations.sides + equations.signs * self.point.surplus - coverage
        self.primal_error = _TINY + np.abs(missing).mean()
        self.dual_error = _TINY + np.abs(excesses[is_used]).sum() / max(is_used.sum(), 1)
        imbalance = self.dual_error / (_ERROR_RATIO * self.primal_error)
        self._scale = min(max(self._scale * imbalance**_ADAPTATION, _MIN_SCALE), _MAX_SCALE)
        self._ages = np.where(is_used | self.is_open | (excesses > 0), 0, self._ages + 1)
        self._ages[: self.lasting] = 0
        self.rounds += 1
        upkeep = _ENTRY_DTIME * len(program.entries) + _MEMBER_DTIME * len(program.rows)
        return dtime + _ROUND_DTIME + upkeep

    def exchange(self, found: Found, most: int) -> int:
        """Drops the stale sets, and adds the best new ones. Returns how many those are."""
        kept = np.flatnonzero(self._ages < _PATIENCE + self.rounds // _ROUNDS_PER_PATIENCE)
        old = self.sets.selected(kept)
        room = _MAX_ENTRIES - np.diff(self.program.entry_start)[kept].sum()
        new = self._unknown(found, old, most)
        outline = outline_of(self._grid, new, self.equations)
        is_wanted = (np.diff(outline.member_start) > 0) & (outline.entry_start[1:] <= room)
        new = new.selected(np.flatnonzero(is_wanted))
        if new.size or old.size < self.sets.size:
            u = self.point.u[spans(self.program.member_start, kept)[0]]
            self.sets = ColSets.joined([old, new])
            self.program = program_of(self._grid, self.sets, self.equations)
            self.point = self.point._replace(u=np.pad(u, (0, len(self.program.rows) - len(u))))
            self.levels = np.pad(self.levels[kept], (0, new.size))
            self.is_open = np.pad(self.is_open[kept], (0, new.size))
            self._ages = np.pad(self._ages[kept], (0, new.size))
        return new.size

    def _unknown(self, found: Found, old: ColSets, most: int) -> ColSets:
        names, firsts = np.unique(found.sets.names(self._grid), return_index=True)
        new = firsts[~np.isin(names, old.names(self._grid))]
        return found.sets.selected(new[np.argsort(-found.weights[new], kind="stable")[:most]])

    def _step_sizes(self) -> StepSizes:
        u, surplus, _ = self.point
        owners = owners_of(self.program.member_start)
        members = _LEVEL_SHARE * self.levels[owners] + (1 - _LEVEL_SHARE) * u + _MIN_SIZE
        costs = self.set_costs[owners] + self.costs.rows[self.program.rows]
        members /= np.sqrt(np.maximum(costs, _MIN_COST))
        of_surplus = _SURPLUS_SHARE * (surplus + _MIN_SURPLUS) * abs(self.equations.signs)
        return StepSizes(self._scale * members, self._scale * of_surplus)
