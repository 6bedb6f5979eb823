"""Checks the least errors of growing groups of lines, by repeating the search.

A line's *code* is the set of bicliques that hold it. Once the lines of a group have codes, each
line of the other side, a *partner*, takes its best code alone. The search gives codes to the lines
from the last to the first, and adds to their error the bound already checked for those before.
"""

from fractions import Fraction

import numpy as np

from bnp.verify.basics import Array, Report, Witness, positions, require
from bnp.verify.error_table import Table
from bnp.verify.fields import LINES, tuples
from bnp.verify.limits import SMALL_CHECK
from bnp_runtime.jit import inlined, kernel

FORM = LINES | {"side": ("rows", "cols"), "groups": [tuples(int, int)]}
_MOST_ERROR = 2**30  # twice as much still fits 32 bits
_MOST_RANK = 60
_WHAT = "so long a search of the codes"


@inlined
def _least_errors(errors: Array, within: Array, meeting: Array) -> None:
    """Per code c and partner, its least error over the subsets of c, and over those that meet c."""
    codes, partners = errors.shape
    for code in range(codes):
        for partner in range(partners):
            within[code, partner], meeting[code, partner] = errors[code, partner], _MOST_ERROR
    bit = 1
    while bit < codes:
        for code in range(codes):
            if code & bit:
                for partner in range(partners):
                    within[code, partner] = min(within[code, partner], within[code ^ bit, partner])
                for partner in range(partners):
                    meeting[bit, partner] = min(meeting[bit, partner], errors[code, partner])
        for code in range(1, bit):
            for partner in range(partners):
                meeting[bit | code, partner] = min(meeting[bit, partner], meeting[code, partner])
        bit *= 2


@kernel
def _search(
    missed: Array, covered: Array, limits: Array, errors: Array, is_open: Array, most_nodes: int
) -> tuple[bool, int]:
    """Whether some codes keep the error of lines 0..d below limits[d] for every d, and the nodes.

    Of bicliques that are equal so far, a line joins the first ones: bit b of `ties` says that b and
    b + 1 are. It gives up, with no meaningful answer, after `most_nodes`.
    """
    lines, codes, partners = errors.shape
    within, meeting = np.empty_like(errors[0]), np.empty_like(errors[0])
    ties, depth = np.zeros(lines, np.int64), 0
    ties[0] = (codes - 1) // 2
    for node in range(most_nodes):
        _least_errors(errors[depth], within, meeting)
        for code in range(codes):
            is_open[depth, code] = False
            if not ties[depth] & ~code & code >> 1:
                error = np.int32(0)
                for partner in range(partners):
                    apart = np.int32(within[codes - 1 - code, partner] + missed[depth, partner])
                    joined = np.int32(meeting[code, partner] + covered[depth, partner])
                    error = np.int32(error + min(apart, joined))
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
            for partner in range(partners):
                errors[depth + 1, own, partner] = (
                    errors[depth, own, partner] + costs[depth, partner]
                )
        depth += 1
    return False, most_nodes + 1


def _is_beaten(missed: Array, covered: Array, limits: Array, rank: int, report: Report) -> bool:
    (lines, partners), codes = missed.shape, 1 << min(rank, _MOST_RANK)
    report.reserve(5 * (lines + 2) * codes * (partners + 1), _WHAT)
    report.spend(SMALL_CHECK + 2 * lines * codes * partners, _WHAT)
    errors, is_open = np.zeros((lines, codes, partners), np.int32), np.zeros((lines, codes), bool)
    steps = codes * (rank + 4) * (partners + 50) // 4
    most_nodes = report.budget.left() // steps
    is_beaten, nodes = _search(missed, covered, limits, errors, is_open, most_nodes)
    report.budget.spent(nodes * steps, _WHAT)
    return is_beaten


def check_dolls(table: Table, witness: Witness, report: Report) -> Fraction:
    costs = table.costs()
    require(int(np.sum(costs)) < _MOST_ERROR, "the costs are out of range for this witness")
    missed, covered = ((c if witness["side"] == "rows" else c.T).astype(np.int32) for c in costs)
    listed = [line for group in witness["groups"] for line, _ in group]
    positions(listed, len(missed), "the lines of the groups")
    total = 0
    for group in witness["groups"]:
        lines: list[int] = []
        optima = [0]
        for line, optimum in group:
            require(optima[0] <= optimum < _MOST_ERROR, "the errors of a group are out of order")
            lines.insert(0, line)
            if optimum > optima[0]:
                limits = optimum - np.array(optima)
                is_beaten = _is_beaten(missed[lines], covered[lines], limits, table.rank, report)
                require(not is_beaten, "a group of lines has a smaller error than it says")
            optima.insert(0, optimum)
        total += optima[0]
    report.verified.append(f"an exhaustive search over {len(listed)} {witness['side']}")
    return Fraction(total)
