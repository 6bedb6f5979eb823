"""An exact solution from an approximate point.

A set stands for nested bicliques: for each value that its u takes, the rows whose u is at least
that. Their weights are the differences of those values, and add up to the level (`Chains`).

In a partition each set is first scaled down until it covers nothing too often. Scaling single rows
would lose a little less, but give each member a biclique of its own. Then all is rounded down to
integer units, in which sums are exact, and the single cols fill what is missing.
If that passes a cap, the solution is mixed with the one that has a biclique for each row.
"""

import math
import operator
from fractions import Fraction

import numpy as np

from bnp.colgen.sets.grid import ColSets
from bnp.colgen.sets.master import SetMaster
from bnp.colgen.sets.program import Program, products
from bnp.model.matrix import Lines, Matrix
from bnp.proof.chains import Chains, concatenated
from bnp.proof.solution import Solution, Upper, stars
from bnp_runtime.arrays import Array, distinct, owners_of, split_at

_FINENESS = 1000  # units in the primal error; a one gets the rounding errors of many members
_MAX_BITS = 40
_SPARE = 1 - 1e-13  # so that the exact optimum always replaces this solution


def rounded(master: SetMaster, matrix: Matrix, cover: bool) -> Upper:
    program, sets, equations = master.program, master.sets, master.equations
    owners, no_duals = owners_of(program.member_start), np.zeros(len(master.point.y))
    singles = slice(program.member_start[master.singles])  # a member for each one
    single_ones = program.entries[: program.entry_start[master.singles] : program.set_start[1]]
    takes_all = cover and master.are_rows_free
    u = master.levels[owners] if takes_all else master.point.u.copy()
    u[singles] = 0
    if not cover:
        coverage = np.append(np.maximum(products(program, u, no_duals)[0], 1), 1)
        coverage[equations.of_caps] = 1
        u /= np.maximum.reduceat(coverage[program.entries], program.entry_start[:-1])[owners]
    unit = 2 ** min(int(_FINENESS / master.primal_error).bit_length(), _MAX_BITS)
    u = np.floor(u * (unit * _SPARE))
    missing = unit - products(program, u, no_duals)[0]
    assert cover or missing[equations.of_ones].min() >= 0
    u[singles] = np.maximum(missing, 0)[single_ones]
    levels = np.maximum.reduceat(u, program.member_start[:-1])
    if takes_all:
        u = levels[owners]
    costs, loads = matrix.line_costs, np.bincount(program.rows, u)
    set_costs = costs.fixed + np.add.reduceat(costs.cols[sets.lines], sets.start[:-1])
    value = Fraction(_dot(levels, set_costs) + _dot(loads, costs.rows), unit)
    upper = Upper(value, lambda: _solution(sets, program, u, unit))
    load = Fraction(int(loads.max()), unit)
    if costs.cap is None or load <= costs.cap.most:
        return upper
    share = Fraction(math.floor(unit * (costs.cap.most - 1) / (load - 1)), unit)
    return _mixed(upper, share, matrix)


def _dot(amounts: Array, costs: Array) -> int:
    used = np.flatnonzero(amounts * costs)
    return sum(map(operator.mul, map(int, amounts[used].tolist()), costs[used].tolist()))


def _mixed(upper: Upper, share: Fraction, matrix: Matrix) -> Upper:
    rows = stars(matrix, 0)

    def solution() -> Solution:
        own = upper.solution() if share else Solution((), ())
        weights = [share * weight for weight in own.weights] + [1 - share] * len(rows.weights)
        return Solution(concatenated([own.bicliques, rows.bicliques]), weights)

    return Upper(share * upper.value + (1 - share) * rows.cost_under(matrix.costs), solution)


def _solution(sets: ColSets, program: Program, u: Array, unit: int) -> Solution:
    used, owners = np.flatnonzero(u > 0), owners_of(program.member_start)
    used = used[np.lexsort((-u[used], owners[used]))]
    owners, values = owners[used], u[used].astype(np.int64)
    starts = np.flatnonzero(np.diff(owners, prepend=-1) | np.diff(values, prepend=0))
    owners, values = owners[starts], values[starts]  # now of the layers
    below = np.where(np.diff(owners, append=-1), 0, np.roll(values, -1))
    cols = {number: np.sort(sets.member(number)) for number in distinct(owners).tolist()}
    rows = split_at(program.rows[used], np.append(starts, len(used)))
    layers = list(map(Lines, rows, map(cols.__getitem__, owners.tolist())))
    chains = Chains(layers, np.searchsorted(owners, owners), np.zeros(len(layers), np.int64))
    return Solution(chains, [Fraction(weight, unit) for weight in (values - below).tolist()])
