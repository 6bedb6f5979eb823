"""The restricted master heuristic over sets of cols: the cheapest choice among some, as a MIP.

Among choices of one cost it takes the most *preferred* sets. Each set has a binary variable, and so
has each row that may join it, unless joining is free and does no harm.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from bnp.model.matrix import ZERO, Lines, Matrix
from bnp.model.options import Options
from bnp.structure.listing import list_maximal
from bnp.structure.twins import Core, merge_twins
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.memory import fits

_MAX_JOININGS = 60_000  # a larger model takes too long to build
_FEW_MAXIMAL = 2000
_STAYS = 9  # a rank
_NODES = 200
_SECONDS, _SHARE_OF_LIMIT = 10, 0.1  # the time limit has been used up, so this comes on top


def best_choice(
    matrix: Matrix,
    options: Options,
    solution: Sequence[Lines],
    preferred: Sequence[Lines],
    others: Sequence[Lines],
) -> list[Lines] | None:
    """A solution from the cols of all these bicliques; None if the model would be too large."""
    if not fits(8 * matrix.size):
        return None
    core, cover, costs = merge_twins(matrix), options.problem.cover, matrix.line_costs
    twins = core.row_twins
    cells = matrix.dense()[twins.members[twins.start[:-1]]]
    given = [lines for lines in (*preferred, *solution, *others) if len(lines.cols)]
    sets = [lines.cols for lines in given]
    takes_all = cover and costs.cap is None and not costs.rows.any()
    if takes_all and not costs.cols.any():
        sets += _maximal_sets(core, cells, sets)
    places = {
        key: place for place, key in enumerate(dict.fromkeys(cols.tobytes() for cols in sets))
    }
    masks, joins = (
        np.zeros((len(places), matrix.shape[1]), bool),
        np.zeros((len(places), len(cells)), bool),
    )
    for cols in sets:
        place = places[cols.tobytes()]
        masks[place, cols] = True
        joins[place] = (cells[:, cols] != ZERO).all(axis=1) & (cells[:, cols] == 1).any(axis=1)
    if np.count_nonzero(joins) > _MAX_JOININGS:
        return None

    wanted = {places[lines.cols.tobytes()] for lines in preferred if len(lines.cols)}
    model, scale = pyscipopt.Model("choice of sets"), len(wanted) + 1
    set_costs = scale * (costs.fixed + masks @ costs.cols) - np.isin(
        range(len(masks)), list(wanted)
    )
    used = [model.addVar(vtype="B", obj=cost) for cost in set_costs.tolist()]
    row_costs = scale * np.add.reduceat(costs.rows[twins.members], twins.start[:-1])
    joined = _joinings(model, used, joins, None if takes_all else row_costs)
    for row, line in enumerate(cells):
        held = np.flatnonzero(joins[:, row])
        for holding in np.unique(masks[np.ix_(held, line == 1)], axis=1).T:
            times = quicksum(joined[place, row] for place in held[holding].tolist())
            model.addCons(times >= 1 if cover else times == 1)
        if costs.cap and costs.cap.side == 0:
            model.addCons(quicksum(joined[place, row] for place in held.tolist()) <= costs.cap.most)
    for holding in np.unique(masks, axis=1).T if costs.cap and costs.cap.side else ():
        model.addCons(quicksum(used[place] for place in np.flatnonzero(holding)) <= costs.cap.most)  # type: ignore[union-attr]

    first = model.createPartialSol()
    in_solution = {places[lines.cols.tobytes()] for lines in solution}
    for place, variable in enumerate(used):
        model.setSolVal(first, variable, place in in_solution)
    model.addSol(first)
    if (best := _solved(model, options)) is None:
        return None
    members = np.zeros((len(masks), matrix.shape[0]), bool)
    for (place, row), variable in joined.items():
        members[place, twins.members[twins.start[row] : twins.start[row + 1]]] = (
            best[variable] > 0.5
        )
    is_used = members.any(axis=1)
    had, is_wanted = np.zeros_like(members), np.isin(range(len(masks)), list(wanted))[is_used, None]
    for rows, cols in given:
        had[places[cols.tobytes()], rows] = True
    members, masks, had = members[is_used], masks[is_used], had[is_used]
    if cover:  # a preferred set keeps its cols, and as far as possible its rows
        _trim(matrix.transposed(), masks, members, np.where(is_wanted, _STAYS, 0 * masks))
        _trim(matrix, members, masks, 2 * had + is_wanted)
    return [
        Lines(*map(np.flatnonzero, pair)) for pair in zip(members, masks) if all(map(np.any, pair))
    ]


def _maximal_sets(core: Core, cells: Array, sets: Sequence[Array]) -> list[Array]:
    """Where lines cost nothing they are the best: all if they are few, else those around `sets`."""
    if (listed := list_maximal(core.matrix, _FEW_MAXIMAL, Deadline())) is not None:
        return [cols for _, cols in core.lifted(listed.all_lines())]
    return [np.flatnonzero(cells[cells[:, cols].all(axis=1)].all(axis=0)) for cols in sets]


def _joinings(
    model: Any, used: list[Any], joins: Array, row_costs: Array | None
) -> dict[tuple[int, int], Any]:
    """For each set and each row that may join it, the variable that says so."""
    joined = {}
    for place, row in np.argwhere(joins).tolist():
        joined[place, row] = used[place]
        if row_costs is not None:
            joined[place, row] = model.addVar(vtype="B", obj=int(row_costs[row]))
            model.addCons(joined[place, row] <= used[place])
    return joined


def _solved(model: Any, options: Options) -> Any:
    limit = options.time_limit
    seconds = _SECONDS if limit is None else min(1 + _SHARE_OF_LIMIT * limit, _SECONDS)
    model.hideOutput()
    model.setParams({"misc/catchctrlc": False, "limits/nodes": _NODES, "limits/time": seconds})
    model.setParam("heuristics/completesol/maxunknownrate", 1)
    model.optimizeNogil()
    return model.getBestSol() if model.getNSols() else None


def _trim(matrix: Matrix, members: Array, masks: Array, ranks: Array) -> None:
    """Each row leaves the sets that it can do without, those of the least rank first."""
    pattern = matrix.pattern
    for row in np.flatnonzero(members.sum(axis=0) > 1).tolist():
        cells, held = slice(*pattern.row_start[row : row + 2]), np.flatnonzero(members[:, row])
        own = masks[held[:, None], pattern.col_of[cells][pattern.is_one[cells]]]
        times = own.sum(axis=0)
        for at in np.lexsort((own.sum(axis=1), ranks[held, row])).tolist():
            if ranks[held[at], row] != _STAYS and (times[own[at]] > 1).all():
                members[held[at], row], times = False, times - own[at]
