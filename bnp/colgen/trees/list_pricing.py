"""The pricing oracle over a list of candidates. It is exact in every round, and leaves a witness.

Under integer values y on the unmet demands, a candidate weighs as much as its unfixed pieces of
positive sum. A solution has the candidates of the taken pieces and a limited number of others, and
they must weigh sum(y) together. That holds for any y (y >= 0 for covers), a Farkas ray included.
So a node is closed if the best cannot, and a piece is fixed if none that has it can.
"""

from collections.abc import Sequence

import numpy as np

from bnp.colgen.master import INTEGRAL, RestrictedMaster
from bnp.colgen.trees.piece_branching import PieceColumn, PieceNode
from bnp.colgen.trees.weighing import Reach, Weighed, greedy_pieces, weigh
from bnp.model.column import Column
from bnp.model.line_costs import LineCosts
from bnp.model.matrix import Lines, Matrix, grouped
from bnp.proof.tree import WEIGH
from bnp.search.run import Run
from bnp.structure.candidates import Candidates
from bnp_runtime.arrays import Array, owners_of, spans

_LARGEST_VALUE = 2**28  # duals are scaled to this, and rounded
_MIN_COLUMNS = 100  # per round; a larger LP takes one for every other row
_ROUND_DTIME, _PIECE_DTIME = 10**6, 50  # measured, beside the LP's own
_FIRST_PIECES = 2  # for each row of the LP; more slow its first solve down
_START_ENTRIES = 3 * 10**8  # each biclique of the start is looked for in the whole list


class ListPricing:
    """Only the `binding` demands get a row: what meets each of them once meets the others once."""

    costs: LineCosts | None = None
    count: int | None = None

    def __init__(self, matrix: Matrix, listed: Candidates, binding: Array, run: Run) -> None:
        self._matrix, self._listed, self._run = matrix, listed, run
        self._binding, self._row_of = binding, np.full(len(matrix.demands), -1)
        self._row_of[binding] = np.arange(len(binding))
        self._owners = owners_of(listed.piece_start)
        self.rows = len(binding)

    def price(
        self, master: RestrictedMaster, node: PieceNode, taken: Sequence[Column], target: int
    ) -> Sequence[Column] | None:
        listed, pieces = self._listed, np.array(node.taken, np.int64)
        self._run.spend(_ROUND_DTIME + _PIECE_DTIME * len(self._owners) + 3 * len(listed.demands))
        unit = _LARGEST_VALUE / max(np.abs(master.duals).max(), 1)
        values, earned = self._split_values(np.round(master.duals * unit), pieces)
        weighed = weigh(listed, node.is_unfixed, values)
        reach = Reach(weighed, np.unique(self._owners[pieces]).tolist(), target)
        step, total = np.r_[WEIGH, values].astype(np.int32), int(values.sum())
        if reach.falls_short_of(total):
            node.steps.append(step)
            return None
        reduced_costs = float(master.is_feasible) - (weighed.candidates + earned) / unit
        best = self._best_columns(weighed, reduced_costs, pieces)
        if columns := [self._column(own) for own in best if own.tobytes() not in master.places]:
            return columns
        is_fixed = node.is_unfixed & (reach.with_each_piece(self._owners) < total)
        if is_fixed.any():
            node.is_unfixed &= ~is_fixed
            node.steps.append(step)
        return []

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

    def _best_columns(self, weighed: Weighed, reduced_costs: Array, taken: Array) -> list[Array]:
        """The best pieces of each of the candidates of most negative reduced cost."""
        is_chosen = weighed.pieces > 0
        is_chosen[taken] = True
        negative, starts = np.flatnonzero(reduced_costs < -INTEGRAL), self._listed.piece_start
        is_shared = np.diff(starts)[negative] > 1
        if is_shared.any():  # a partition has little use for the many candidates of one piece
            negative = negative[is_shared]
        best = negative[np.argsort(reduced_costs[negative], kind="stable")]
        best = best[: max(_MIN_COLUMNS, self.rows // 2)]
        ends = zip(starts[best].tolist(), starts[best + 1].tolist())
        return [first + np.flatnonzero(is_chosen[first:end]) for first, end in ends]

    def first_columns(self, start: Sequence[Lines]) -> list[Column]:
        """A solution, the start, and the candidates of most pieces, entire and piece by piece.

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

    def _nearest_pieces(self, lines: Lines) -> Array:
        """Of one candidate: they meet most demands of a biclique, and in a partition no other."""
        self._run.deadline.check()
        demands = len(self._row_of)
        values = np.full(demands, 0 if self._run.problem.cover else -demands)
        values[self._matrix.demands_met(lines)] = 1
        weighed = weigh(self._listed, np.ones(len(self._owners), bool), values)
        first, end = self._listed.piece_start[weighed.candidates.argmax() :][:2]
        return first + np.flatnonzero(weighed.pieces[first:end] > 0)

    def _column(self, pieces: Array) -> Column:
        rows = self._row_of[self._listed.demands_of(pieces)]
        rows = rows[rows >= 0]
        return PieceColumn(rows, np.ones_like(rows), pieces)
