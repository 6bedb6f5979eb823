"""Checks the least errors of growing groups of lines, by repeating the search.

A line's *code* is the set of bicliques that hold it. Once the lines of a group have codes, each
line of the other side, a *partner*, takes its best code alone. The search gives codes to the lines
from the last to the first, and adds to their error the bound already checked for those before.
"""

from fractions import Fraction

import numpy as np

from bnp.verify.approximation.table import Table
from bnp.verify.basics import Array, Report, Witness, positions, require
from bnp.verify.fields import LINES, tuples
from bnp.verify.limits import SMALL_CHECK
from bnp_runtime.jit import inlined, int64, kernel

FORM = LINES | {"side": ("rows", "cols"), "groups": [tuples(int, int)]}
_MAX_ERROR = 2**30  # so that sums fit 32 bits
_MAX_RANK = 60
_PADDING = 64  # partners without costs fill the last vector instructions
_WHAT = "so long a search of the codes"


@inlined
def _add(target: Array, first: Array, second: Array) -> None:
    for partner in range(len(target)):
        target[partner] = first[partner] + second[partner]


@inlined
def _lower(target: Array, source: Array) -> None:
    for partner in range(len(target)):
        target[partner] = min(target[partner], source[partner])


@inlined
def _copy(target: Array, source: Array) -> None:
    for partner in range(len(target)):
        target[partner] = source[partner]


@inlined
def _error(first: Array, second: Array) -> int:
    total = np.int32(0)
    for partner in range(len(first)):
        total = np.int32(total + min(first[partner], second[partner]))
    return int64(total)


@inlined
def _least_errors(errors: Array, missed: Array, covered: Array, least: Array) -> None:
    """Each partner's least error with one more line. In least[0, c] it has a subset of the code c
    and misses the line. In least[1, c] it has a code that meets c and covers the line."""
    codes, apart, joined = len(errors), least[0], least[1]
    for code in range(codes):
        _add(apart[code], errors[code], missed)
        _add(least[2, code], errors[code], covered)
    bit = 1
    while bit < codes:
        _copy(joined[bit], least[2, bit])
        for code in range(codes):
            if code & bit:
                _lower(apart[code], apart[code ^ bit])
                _lower(joined[bit], least[2, code])
        for code in range(1, bit):
            _copy(joined[bit | code], joined[bit])
            _lower(joined[bit | code], joined[code])
        bit *= 2
    _copy(joined[0], apart[codes - 1])  # no code meets the empty one


@kernel
def _search(
    missed: Array, covered: Array, limits: Array, room: tuple[Array, ...], max_nodes: int
) -> tuple[bool, int]:
    """Whether some codes keep the error of lines 0..d below limits[d] for every d, and the nodes.

    Of bicliques that are equal so far, a line joins the first ones: bit b of `ties` says that b and
    b + 1 are. It gives up, with no meaningful answer, after `max_nodes`.
    """
    errors, least, is_open, ties = room
    (lines, codes), depth = is_open.shape, 0
    ties[0] = (codes - 1) // 2
    for node in range(max_nodes):
        _least_errors(errors[depth], missed[depth], covered[depth], least)
        for code in range(codes):
            is_open[depth, code] = False
            if not ties[depth] & ~code & code >> 1:
                error = _error(least[0, codes - 1 - code], least[1, code])
                is_open[depth, code] = error < limits[depth]
        code = 0
        while not is_open[depth, code]:
            code += 1
            if code == codes:
                depth, code = depth - 1, 0
                if depth < 0:
                    return False, node + 1
        if depth == lines - 1:
            return True, node + 1
        is_open[depth, code], ties[depth + 1] = False, ties[depth] & ~(code ^ code >> 1)
        for own in range(codes):
            costs = covered if own & code else missed
            _add(errors[depth + 1, own], errors[depth, own], costs[depth])
        depth += 1
    return False, max_nodes + 1


def _is_beaten(missed: Array, covered: Array, limits: Array, rank: int, report: Report) -> bool:
    (lines, partners), codes = missed.shape, 1 << min(rank, _MAX_RANK)
    report.reserve(5 * (lines + 3) * codes * (partners + 1), _WHAT)
    report.spend(SMALL_CHECK + 2 * lines * codes * partners, _WHAT)
    errors, least = (np.zeros((count, codes, partners), missed.dtype) for count in (lines, 3))
    room = errors, least, np.zeros((lines, codes), bool), np.zeros(lines, np.int64)
    steps = codes * (rank + 4) * (partners * missed.itemsize + 256) // 64
    max_nodes = report.budget.left() // steps
    is_beaten, nodes = _search(missed, covered, limits, room, max_nodes)
    report.budget.spent(nodes * steps, _WHAT)
    return is_beaten


def _costs(table: Table, side: str, report: Report) -> Array:
    """Of each cell if it is missed and if it is covered, in the shortest integers that will do."""
    report.reserve(60 * (max(table.sizes.shape) * _PADDING + table.sizes.size), _WHAT)
    costs = np.array([part if side == "rows" else part.T for part in table.costs()])
    require(costs.sum() < _MAX_ERROR, "the costs are out of range for this witness")
    kind = np.int16 if costs.sum(axis=(0, 1)).max(initial=0) < 2**15 else np.int32
    return np.pad(costs.astype(kind), ((0, 0), (0, 0), (0, -costs.shape[2] % _PADDING)))


def check_dolls(table: Table, witness: Witness, report: Report) -> Fraction:
    missed, covered = _costs(table, witness["side"], report)
    listed = [line for group in witness["groups"] for line, _ in group]
    positions(listed, len(missed), "the lines of the groups")
    total = 0
    for group in witness["groups"]:
        lines: list[int] = []
        optima = [0]
        for line, optimum in group:
            require(optima[0] <= optimum < _MAX_ERROR, "the errors of a group are out of order")
            lines.insert(0, line)
            if optimum > optima[0]:
                limits = optimum - np.array(optima)
                is_beaten = _is_beaten(missed[lines], covered[lines], limits, table.rank, report)
                require(not is_beaten, "a group of lines has a smaller error than it says")
            optima.insert(0, optimum)
        total += optima[0]
    report.verified.append(f"an exhaustive search over {len(listed)} {witness['side']}")
    return Fraction(total)
