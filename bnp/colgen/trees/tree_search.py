"""Branch-and-price over a list of candidates: does a solution of at most `count` bicliques exist?

This is the oracle of the pricer and the branching rule. A column is some pieces of one candidate.
"""

from collections.abc import Sequence

import numpy as np

from bnp.colgen.branching import Branching, Decisions
from bnp.colgen.master import Master
from bnp.colgen.pricer import ColumnPricer, PricingResult
from bnp.colgen.trees.at_hand import solve_at_hand
from bnp.colgen.trees.piece_branching import PieceNode, PieceTree
from bnp.colgen.trees.weighing import Reach, Weighed, greedy_pieces, weigh
from bnp.model.column import Column
from bnp.model.matrix import Lines, Matrix, grouped
from bnp.proof.solution import Solution
from bnp.proof.tree import WEIGH, Steps
from bnp.search.incumbent import Incumbent
from bnp.search.run import Run
from bnp.structure.candidates import Candidates
from bnp_runtime.arrays import Array, flattened, joined, owners_of, spans
from pricers.blocks import Choice

_LARGEST_VALUE = 2**28  # duals are scaled to this, and rounded
_WHOLE = 1e-6  # an LP value this close to an integer is one
_LEAST_COLUMNS = 100  # per round; a larger LP takes one for every other row
_ROUND_WORK, _PIECE_WORK = 10**6, 50  # measured, beside the LP's own
_FIRST_PIECES = 2  # for each row of the LP; more slow its first solve down
_START_ENTRIES = 3 * 10**8  # each biclique of the start is looked for in the whole list
_NODES_BEFORE_MIP, _MIP_NODES = 100, 100  # a smaller tree finds its solutions by itself


class TreeSearch:
    """Offers the solutions that it meets to `best`. Columns carry over from one count to the next.

    Only the `binding` demands get a row: whatever meets each of them once meets the others once.
    """

    def __init__(
        self,
        matrix: Matrix,
        listed: Candidates,
        binding: Array,
        run: Run,
        best: Incumbent,
        start: Sequence[Lines] = (),
    ) -> None:
        self._matrix, self._listed, self._run, self._best = matrix, listed, run, best
        self._binding, self._row_of = binding, np.full(len(matrix.demands), -1)
        self._row_of[binding] = np.arange(len(binding))
        self._owners = owners_of(listed.piece_start)
        self._piece_of_entry = owners_of(listed.demand_start)
        self._columns = self._first_columns(start)

    @property
    def rows(self) -> int:
        return len(self._binding)

    def refute(self, count: int) -> Steps | None:
        """The proof that there is no solution of `count`; None if there is one, or SCIP gave up."""
        self._count = count
        self._keys = {choice.cols.tobytes() for choice in self._columns}
        self._flat = flattened([choice.cols for choice in self._columns])
        demands = np.ones(len(self._binding), np.int64)
        with Master(demands, self._run.problem, map(Column.of_choice, self._columns)) as master:
            self._master, self._tree = master, PieceTree(master, len(self._owners))
            ColumnPricer(master, self._price)
            Branching(master, self._branch)
            Decisions(master, self._apply_decisions)
            master.model.setParams({"nodeselection/dfs/stdpriority": 10**6})
            self._cutoff = float(self._best.upper.value)  # as a node's bound, it makes SCIP drop it
            master.model.setObjlimit(self._cutoff - 0.5)
            master.solve(self._run.deadline, self._run.options.configure)
            self._take_scips_solution()
        return self._tree.proof()

    def _price(self, master: Master) -> PricingResult:
        """Closes the node, or gives columns, or lets SCIP go on to branch."""
        self._report(master)
        if self._best.upper.value <= self._count:
            return PricingResult()
        node = self._tree.current()
        if node is None:
            return PricingResult((), self._cutoff)

        taken = np.array(node.taken, np.int64)
        unit = _LARGEST_VALUE / max(np.abs(master.duals).max(), 1)
        values, earned = self._split_values(np.round(master.duals * unit), taken)
        weighed = weigh(self._listed, node.is_alive, values)
        reach = Reach(weighed, np.unique(self._owners[taken]).tolist(), self._count)
        step, total = np.r_[WEIGH, values].astype(np.int32), int(values.sum())
        if reach.falls_short_of(total):
            self._tree.close(step)
            return PricingResult((), self._cutoff)
        cost = 1.0 if master.is_feasible else 0.0
        if columns := self._gainful(weighed, (weighed.candidates + earned) / unit - cost, taken):
            return PricingResult(columns)
        is_too_light = node.is_alive & (reach.with_each_piece(self._owners) < total)
        if is_too_light.any():
            node.is_alive &= ~is_too_light
            node.steps.append(step)
        return PricingResult((), 0.0)

    def _report(self, master: Master) -> None:
        """Passes on the round's solutions and its work, and may be paused there."""
        run = self._run
        run.activity.stage = f"branching, {master.model.getNNodes()} nodes"
        run.activity.rounds += 1
        run.activity.columns = len(master.columns)
        self._take_scips_solution()
        if master.is_feasible and master.model.getLPObjVal() < self._count + _WHOLE:
            self._offer(np.flatnonzero(self._piece_values() > 0.5 + _WHOLE))
        pricing = _ROUND_WORK + _PIECE_WORK * len(self._owners) + 3 * len(self._listed.demands)
        run.spend(2 * master.recent_work() + pricing)

    def _split_values(self, duals: Array, taken: Array) -> tuple[Array, Array]:
        """The values of the unmet demands, and for each candidate those of its taken pieces."""
        values = np.zeros(len(self._row_of), np.int64)
        values[self._binding] = duals
        places, pieces = spans(self._listed.demand_start, taken)
        met = self._listed.demands[places]
        earned = np.zeros(len(self._listed.piece_start) - 1, np.int64)
        np.add.at(earned, self._owners[taken][pieces], values[met])
        values[met] = 0
        return values, earned

    def _gainful(self, weighed: Weighed, gains: Array, taken: Array) -> list[Column]:
        """The best column of each of the candidates that gain most, unless the master has it."""
        is_chosen = weighed.pieces > 0
        is_chosen[taken] = True
        gainful, starts = np.flatnonzero(gains > _WHOLE), self._listed.piece_start
        is_shared = np.diff(starts)[gainful] > 1
        if is_shared.any():  # a partition has little use for the many candidates of one piece
            gainful = gainful[is_shared]
        most, fresh = max(_LEAST_COLUMNS, len(self._binding) // 2), []
        for candidate in gainful[np.argsort(-gains[gainful], kind="stable")][:most].tolist():
            first, end = starts[candidate : candidate + 2]
            pieces = first + np.flatnonzero(is_chosen[first:end])
            if pieces.tobytes() not in self._keys:
                self._keys.add(pieces.tobytes())
                fresh.append(self._column(pieces))
        if fresh:
            self._columns += fresh
            self._flat = flattened([choice.cols for choice in self._columns])
        return list(map(Column.of_choice, fresh))

    def _nearest_pieces(self, lines: Lines) -> Array:
        """Of one candidate: they meet most demands of a biclique, and in a partition no other."""
        self._run.deadline.check()
        demands = len(self._row_of)
        values = np.full(demands, 0 if self._run.problem.cover else -demands)
        values[self._matrix.demands_met(lines)] = 1
        weighed = weigh(self._listed, np.ones(len(self._owners), bool), values)
        first, end = self._listed.piece_start[weighed.candidates.argmax() :][:2]
        return first + np.flatnonzero(weighed.pieces[first:end] > 0)

    def _first_columns(self, start: Sequence[Lines]) -> list[Choice]:
        """A solution, the start, and the candidates of most pieces, whole and piece by piece.

        Without the single pieces the duals of a partition are so wild that the LP stalls.
        """
        listed, sizes = self._listed, np.diff(self._listed.piece_start)
        solution = greedy_pieces(listed, len(self._row_of), self._run.problem.cover)
        largest = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes > 1)]
        largest = largest[sizes[largest].cumsum() <= _FIRST_PIECES * self.rows]
        pieces, owners = spans(listed.piece_start, largest)
        affordable = start[: _START_ENTRIES // len(listed.demands)]
        sets = [
            *filter(len, map(self._nearest_pieces, affordable)),
            *grouped(solution, self._owners[solution]),
            *grouped(pieces, owners),
            *pieces[:, None],
        ]
        return [self._column(own) for own in {own.tobytes(): own for own in sets}.values()]

    def _column(self, pieces: Array) -> Choice:
        """The candidate is its block, and the pieces are its cols."""
        rows = self._row_of[self._listed.demands_of(pieces)]
        rows = rows[rows >= 0]
        return Choice(int(self._owners[pieces[0]]), pieces[:0], pieces, rows, np.ones_like(rows))

    def _piece_values(self) -> Array:
        values = np.array([variable.getLPSol() for variable in self._master.variables])
        pieces, starts = self._flat
        return np.bincount(pieces, np.repeat(values, np.diff(starts)), len(self._owners))

    def _branch(self) -> bool:
        node = self._tree.current()
        if node is None:
            return False
        if self._master.model.getNNodes() % _NODES_BEFORE_MIP == 0:
            self._solve_at_hand_if_due()
        values = self._piece_values()
        is_fractional = node.is_alive & (values > _WHOLE) & (values < 1 - _WHOLE)
        if not is_fractional.any():
            return False
        demands_met = values * np.diff(self._listed.demand_start)
        piece = int(np.where(is_fractional, demands_met, 0).argmax())
        self._tree.split(piece, self._alive_if_taken(node, piece))
        return True

    def _alive_if_taken(self, node: PieceNode, piece: int) -> Array:
        is_alive = node.is_alive.copy()
        is_alive[piece] = False
        if not self._run.problem.cover:
            is_met = np.zeros(len(self._row_of), bool)
            is_met[self._listed.demands_of(np.array([piece]))] = True
            is_alive[self._piece_of_entry[is_met[self._listed.demands]]] = False
        return is_alive

    def _apply_decisions(self) -> None:
        """A column obeys if it has only living or taken pieces, and all its candidate's taken."""
        node = self._tree.current()
        if node is None:
            return
        pieces, starts = self._flat
        is_taken = np.zeros(len(self._owners), bool)
        is_taken[list(node.taken)] = True
        taken_by = np.bincount(self._owners[is_taken], minlength=len(self._listed.piece_start))
        taken_in = np.add.reduceat(is_taken[pieces].astype(np.int64), starts[:-1])
        obeys = np.logical_and.reduceat((node.is_alive | is_taken)[pieces], starts[:-1])
        obeys &= taken_in == taken_by[self._owners[pieces[starts[:-1]]]]
        model, variables = self._master.model, self._master.variables
        for column in np.flatnonzero(~obeys).tolist():
            if variables[column].getUbLocal() > 0.5:
                model.chgVarUb(variables[column], 0.0)
        if self._run.problem.cover:
            for column in np.flatnonzero(taken_in).tolist():
                if variables[column].getLbLocal() < 0.5:
                    model.chgVarLb(variables[column], 1.0)

    def _solve_at_hand_if_due(self) -> None:
        """After a hundred nodes, and whenever they have doubled."""
        hundreds = self._master.model.getNNodes() // _NODES_BEFORE_MIP
        if hundreds.bit_count() == 1:
            columns = [choice.classes for choice in self._columns]
            below = int(self._best.upper.value)
            solve_at_hand(columns, below, _MIP_NODES, self._run, self._offer_columns)

    def _take_scips_solution(self) -> None:
        model = self._master.model
        found = model.getBestSol() if model.getNSols() else None
        if found is not None and model.getSolObjVal(found) < self._best.upper.value - 0.5:
            values = [found[variable] for variable in self._master.variables]
            self._offer_columns(np.flatnonzero(np.array(values) > 0.5).tolist())

    def _offer_columns(self, columns: Sequence[int]) -> None:
        self._offer(joined([self._columns[column].cols for column in columns]))

    def _offer(self, pieces: Array) -> None:
        """If these pieces make a solution, with one biclique for each of their candidates."""
        times = np.bincount(self._listed.demands_of(pieces), minlength=len(self._row_of))
        if times.min() < 1 or (times.max() > 1 and not self._run.problem.cover):
            return
        groups = grouped(pieces, self._owners[pieces])
        if len(groups) < self._best.upper.value:
            sets = [np.sort(self._listed.demands_of(group)) for group in groups]
            bicliques = list(map(self._matrix.spanned_biclique, sets))
            self._best.offer_solution(Solution.whole(bicliques))
