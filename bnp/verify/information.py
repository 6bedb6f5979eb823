"""Checks the information bound on the asymptotic bp_f (docs/mathematics.md), in ball arithmetic.

The witness has a distribution tau and a number L on the ones, and weights u and v on the lines. If
all f, g >= 0 on the rows and the cols of each maximal biclique satisfy

    sum f[i] g[j] (tau[i, j] log(f[i] / F[j]) + tau[i, j] log(g[j] / G[i]) - L[i, j]) >= 0,

where F and G are the means of f and g under tau over a whole col and a whole row, then the limit is
at least exp(sum L + sum tau log(mu / (tau[i] tau[j]))), for mu[i, j] ~ u[i] v[j] on the ones.
"""

import itertools
from fractions import Fraction
from typing import Any

from flint import arb, arb_mat, fmpq

from bnp.verify.basics import Factor, Report, require
from bnp.verify.bicliques import maximal_bicliques
from bnp.verify.entropy import MAX_TERMS, Point, Terms, exact
from bnp.verify.limits import MEMORY, PYTHON_STEP

Table = tuple[tuple[fmpq, ...], ...]


def check_information(
    factor: Factor,
    problem: str,
    witness: dict[str, Any],
    claim: Fraction,
    report: Report,
    max_terms: int = MAX_TERMS,
) -> None:
    require(problem in ("bp_f", "bp"), f"the information bound does not hold for {problem}")
    require(not len(factor.free), "the information bound does not hold with free cells")
    names = "row_weights", "col_weights", "tau", "lambda"
    given = [number for name in names for number in witness[name]]
    terms = Terms(given, max_terms, "the information bound", report)
    u, v, masses, numbers = (list(map(exact, witness[name])) for name in names)
    ones = list(map(tuple, factor.ones.tolist()))
    fits = (len(u), len(v)) == factor.shape and len(masses) == len(numbers) == len(ones)
    require(fits and ones and min(u + v) > 0, "the information witness does not fit the matrix")
    require(min(masses) >= 0 and sum(masses) == 1, "tau is not a distribution")
    tau, lambdas = dict(zip(ones, masses)), dict(zip(ones, numbers))
    row_mass, col_mass = [fmpq(0)] * len(u), [fmpq(0)] * len(v)
    for (i, j), mass in tau.items():
        row_mass[i], col_mass[j] = row_mass[i] + mass, col_mass[j] + mass
    total, exponent = sum(u[i] * v[j] for i, j in ones), arb(sum(numbers))
    for (i, j), mass in tau.items():
        if mass:
            exponent += mass * arb(u[i] * v[j] / (total * row_mass[i] * col_mass[j])).log()
    reached = exponent.exp() >= arb(fmpq(*claim.as_integer_ratio()))
    require(reached, "the information witness proves less than the asymptotic lower bound")

    blocks = set()  # equal ones are checked once, so the lines are sorted by what they hold
    for rows, cols in maximal_bicliques(factor, report):
        terms.add_block(rows, cols)
        cells = [[(tau[i, j], lambdas[i, j]) for j in cols.tolist()] for i in rows.tolist()]
        down = sorted(range(len(rows)), key=lambda i: (row_mass[rows[i]], sorted(cells[i])))
        across = sorted(range(len(cols)), key=lambda j: [cells[i][j] for i in down])
        tables = (tuple(tuple(cells[i][j][n] for j in across) for i in down) for n in (0, 1))
        sums = tuple(row_mass[rows[i]] for i in down), tuple(col_mass[cols[j]] for j in across)
        blocks.add((*tables, *sums))
    for block, numbers_of, row_sums, col_sums in sorted(blocks):
        sides = _Side(block, col_sums, report), _Side(tuple(zip(*block)), row_sums, report)
        simplices, wanted = [(sides[0].whole, sides[1].whole)], arb_mat(numbers_of)
        while simplices:
            first, second = simplices.pop()
            terms.add(30 + 4 * len(first) * len(second), len(simplices))
            (f, by_f, f_loss, f_halves), (g, by_g, g_loss, g_halves) = (
                sides[0][first],
                sides[1][second],
            )
            at_corners = (f * (by_f + by_g.transpose() - wanted) * g.transpose()).entries()
            if not all(value >= 0 for value in at_corners):
                at_centres = sum(at_corners)  # where the bilinear form is the left side itself
                require(at_centres > 0, "the numbers of the information witness are too high")
                by_rows = f_loss >= g_loss
                simplices += (
                    [(h, second) for h in f_halves] if by_rows else [(first, h) for h in g_halves]
                )
    report.verified.append("the information bound, in ball arithmetic")


class _Side(dict[tuple[Point, ...], Any]):
    """Simplices of the simplex of f, each by its corners.

    By the log-sum inequality, sum_i tau[i, j] f[i] log(f[i] / F[j]) only falls if the logarithms
    are taken at the simplex's centre. That leaves a bilinear form, which is least at some corners.
    """

    def __init__(self, tau: Table, col_mass: tuple[fmpq, ...], report: Report) -> None:
        self._tau, self._col_mass, self._report, size = tau, col_mass, report, len(tau)
        self._simplex_steps = 5 * PYTHON_STEP * size * (size**2 + 3 * len(col_mass))
        self._simplex_bytes = 1000 + 200 * size * (size + len(col_mass))
        report.spend(self._simplex_steps, "the information bound")
        self.whole = tuple(tuple(fmpq(int(i == j)) for j in range(size)) for i in range(size))

    def __missing__(self, corners: tuple[Point, ...]) -> Any:
        """The corners, the terms at the centre, a measure of what that loses, and two halves."""
        self._report.spend(self._simplex_steps, "the information bound")
        self._report.afford(self._simplex_bytes * len(self), MEMORY // 4, "the information bound")
        centre = [sum(axis) / len(corners) for axis in zip(*corners)]
        sums = [sum(t * c for t, c in zip(col, centre)) for col in zip(*self._tau)]
        terms = [
            [
                t * arb(c * mass / s).log() if t else 0
                for t, mass, s in zip(row, self._col_mass, sums)
            ]
            for row, c in zip(self._tau, centre)
        ]
        bends = [_near((max(row) + fmpq(1, 1000)) / c) for row, c in zip(self._tau, centre)]

        def length(pair: tuple[int, ...]) -> float:
            return sum(w * _near(a - b) ** 2 for w, a, b in zip(bends, *(corners[n] for n in pair)))

        ends = max(itertools.combinations(range(len(corners)), 2), key=length, default=(0, 0))
        middle = tuple((a + b) / 2 for a, b in zip(corners[ends[0]], corners[ends[1]]))
        halves = [(*corners[:end], middle, *corners[end + 1 :]) for end in ends]
        self[corners] = arb_mat(corners), arb_mat(terms), length(ends), halves
        return self[corners]


def _near(number: fmpq) -> float:
    """For choosing an edge to halve; python-flint has float() for this only from 0.9."""
    return int(number.p) / int(number.q)
