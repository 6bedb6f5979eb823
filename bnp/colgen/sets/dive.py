"""Integer solutions under costs: a dive on the LP over sets of cols, and then a local search.

A dive *opens* the sets whose level is nearly 1, and some of the highest others that do not compete
for the same ones. An open set is paid for, and any row may join it. A few rounds of steps and
pricing follow, and so on until no other set is in use. Later dives start with most sets of the best
solution open.
"""

import copy
from collections.abc import Sequence

import numpy as np

from bnp.colgen.lp.side_job import SideJob
from bnp.colgen.sets.generation import SetGeneration, has_room_for_sets
from bnp.colgen.sets.grid import ColSets, Found
from bnp.colgen.sets.polish import Polisher
from bnp.model.instance import Factors
from bnp.model.matrix import Lines
from bnp.proof.solution import Solution
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.search.suspended import Suspended
from bnp_runtime.arrays import Array

_NEARLY_ONE, _ROUNDED_UP, _UNUSED = 0.95, 0.3, 0.1  # levels
_OPENED_SHARE = 0.1  # of the fractional levels, at a time
_ROUNDS_PER_OPENING = 3
_FIRST_ERROR, _ERROR_FALL, _LAST_ERROR = 3e-3, 5, 1e-6  # of the root before each dive
_ROOT_DTIME = 1.5e10  # of the root, after which a dive starts anyway
_POLISH_RATIO = 8  # other dtime between two roundings of the root, in units of one
_KEPT_SHARES = 0.3, 0.9  # of the best solution's sets, in a later dive
_PATIENCE = 10  # dives without gain that end a run without a time limit


class SetDives(Suspended):
    def applies(self) -> bool:
        has_room = has_room_for_sets(self.factors)
        return self.run.allows(has_room, "the LP: the matrix, or a capped line, is too large")

    def search(self) -> None:
        run, found = self.run, self.found
        sets = _DivingSets(self.factors, run, found, self.known.solution.bicliques)
        error, in_vain = _FIRST_ERROR, 0
        while not found.is_done and (in_vain < _PATIENCE or run.options.time_limit is not None):
            before = found.upper.value
            if error >= _LAST_ERROR:
                sets.converge(near=error, more_dtime=_ROOT_DTIME)
            sets.dive(found.upper.solution() if error < _FIRST_ERROR else None)
            error, in_vain = error / _ERROR_FALL, (in_vain + 1) * (found.upper.value == before)
        run.allows(found.is_done, "more dives: they have long gained nothing; see --time-limit")


class _DivingSets(SetGeneration):
    def __init__(self, factors: Factors, run: Run, best: Incumbent, start: Sequence[Lines]) -> None:
        self._polishes = SideJob(0, _POLISH_RATIO)
        super().__init__(factors, run, best, start)
        self._polisher = Polisher(self._oriented.matrix, self._run)
        self._offer_polished(list(map(self._oriented.turned, start)))

    def dive(self, best: Solution | None) -> None:
        root = self._master
        self._master = master = copy.copy(root)  # it replaces its arrays, and changes none
        if best is not None:
            self._open_most_of(best)
        while self._open_some():
            self._take_rounds(_ROUNDS_PER_OPENING)
        self._offer_polished(self._rounded(master.is_open))
        self._master = root

    def _open_most_of(self, best: Solution) -> None:
        """All but the bicliques that share most lines with a random one."""
        master, grid = self._master, self._oriented.grid
        bicliques = list(map(self._oriented.turned, best.bicliques))
        sets = ColSets.of([lines.cols for lines in bicliques])
        master.exchange(Found(sets, np.zeros(sets.size)), sets.size)
        centre = bicliques[self._random.integers(sets.size)]
        shared = np.add.reduceat(np.isin(sets.lines, centre.cols), sets.start[:-1])
        nearness = shared / np.diff(sets.start) + self._random.random(sets.size)
        kept = np.argsort(nearness)[: int(self._random.uniform(*_KEPT_SHARES) * sets.size)]
        master.is_open = np.isin(master.sets.names(grid), sets.names(grid)[kept])
        self._take_rounds(2 * _ROUNDS_PER_OPENING)

    def _take_rounds(self, count: int) -> None:
        for _ in range(count):
            self._run.activity.stage = "diving"
            self._spend(self._master.advance(self.min_steps))
            self._exchange(self._search_locally(self._floor))

    def _open_some(self) -> bool:
        master, program = self._master, self._master.program
        levels = np.where(master.is_open, 0, master.levels)
        if levels.max() < _UNUSED:
            return False
        is_open, is_met = (
            master.is_open | (levels >= _NEARLY_ONE),
            np.zeros(len(master.point.y), bool),
        )
        wanted = _OPENED_SHARE * levels[~is_open].sum()
        order = np.argsort(-levels, kind="stable")[: np.count_nonzero(levels >= _UNUSED)]
        for number in order[~is_open[order]].tolist():
            u = master.point.u[slice(*program.member_start[number : number + 2])]
            entries = program.entries[slice(*program.entry_start[number : number + 2])]
            met = entries.reshape(len(u), -1)[u > levels[number] / 2]
            if not is_met[met].any():
                is_open[number], is_met[met], wanted = True, True, wanted - levels[number]
                is_met[-1] = is_met[master.equations.of_caps] = False
            if wanted <= 0:
                break
        master.is_open = is_open
        return True

    def _rounded(self, is_chosen: Array) -> list[Lines]:
        master, program, bicliques = self._master, self._master.program, []
        for number in np.flatnonzero(is_chosen).tolist():
            members = slice(*program.member_start[number : number + 2])
            rows = program.rows[members][master.point.u[members] > 0.5]
            bicliques.append(Lines(rows, master.sets.member(number)))
        return bicliques

    def _offer_solution(self) -> None:
        """So that a run which is stopped at the root has a fair solution."""
        if self._polishes.is_due and (is_high := self._master.levels > _ROUNDED_UP).any():
            before = self._dtime
            self._offer_polished(self._rounded(is_high))
            self._polishes.done(self._dtime - before)

    def _offer_polished(self, bicliques: list[Lines]) -> None:
        polished = self._polisher.solution_from(bicliques, int(self._random.integers(2**32)))
        solution = Solution.integral(polished)
        cost = solution.cost_under(self._oriented.matrix.costs)
        self._best.offer_lazily(cost, lambda: self._oriented.turned_solution(solution))

    def _spend(self, dtime: int) -> None:
        self._polishes.count(dtime)
        super()._spend(dtime)
