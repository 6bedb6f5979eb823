"""Finds a witness of the information bound on the asymptotic bp_f (docs/mathematics.md).

For a distribution tau, the best numbers Lambda are the dual of an LP: cover every one exactly once
by products f x g on bicliques, at the least information. Its columns come from random points, and
from perturbing those in use. The LP's solution also gives the gradient in tau, which the search
ascends. All is constant on orbits. Nothing here is proved: the verifier certifies the outcome.
"""

import math
from fractions import Fraction

import numpy as np
import pyscipopt

from bnp.methods.bounds.asymptotic.common import (
    NEGLIGIBLE,
    TINY,
    LimitBound,
    NoBound,
    certified,
    rounded,
    small_subproblems,
)
from bnp.model.matrix import Lines, Matrix
from bnp.structure.orbits import Orbits
from bnp.structure.symmetry import FactorGroup, Symmetry
from bnp.verify.information import check_information
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

_MAX_LINES = 8  # of a maximal biclique; the certificate's simplices grow exponentially with them
_TAU_STEPS = 20  # once coarse and once fine
_ROUNDS = 12  # of columns for the last tau
_MIN_GAIN = 3e-5  # of a step, below which an ascent ends
_MARGINS = (1, 8, 50, 300)  # taken off Lambda, in units that grow with the bicliques' lines
_TERMS = 10**6  # per attempt at certifying: under a second
_MIN_MASS = 1e-5  # while ascending, since the gradient is infinite at 0
_GRID, _MIN_SHARE = 10**6, 1e-3  # tau's denominator, and what it drops beside its greatest mass
_MAX_ORBITS = 40  # on more, the search takes seconds
_SCALINGS, _MIN_WEIGHT = 30, 1e-9  # Sinkhorn's rounds, and what keeps a weight positive
_VIOLATED = 1e-7  # the LP's tolerance

# In each round of the LP, so many points and so many more per orbit are:
_SAMPLED, _ADDED, _KEPT = (150, 20), (10, 2), (30, 4)
# A sample is a perturbed old point, or else a fresh one. That spans so many decades of strength,
# and lets some lines join. Up to a share of any sample's lines is dropped.
_PERTURBED, _DECADES, _JOINING, _DROPPED = 0.7, 1.5, 0.15, 0.2
_MIN_PERTURBATION = 0.2  # the strength once tau has come to rest

_COARSE, _FINE = (3.0, 2), (0.3, 3)  # an ascent's first rate, and its rounds of the LP per step
_WARM_UP = 4  # further rounds at an ascent's first step
_SLOWER, _FASTER = 0.6, 1.1  # the rate, when the gradient turns back and when it does not
_FADING = 1e-5  # of the best value per step, since earlier values had fewer points against them


def _number_of(kind: tuple[int, int], orbits: int) -> int:
    return kind[0] + kind[1] * orbits


def _log(values: Array) -> Array:
    return np.log(np.maximum(values, TINY))


def _scaled(tau: Array, is_one: Array) -> tuple[Array, Array]:
    """The best weights u and v give mu the marginals of tau (Sinkhorn)."""
    row_mass, col_mass = tau.sum(axis=1), tau.sum(axis=0)
    is_one, v = is_one.astype(float), np.ones(tau.shape[1])
    for _ in range(_SCALINGS):
        u = np.maximum(row_mass / (is_one @ v), _MIN_WEIGHT)
        v = np.maximum(col_mass / (u @ is_one), _MIN_WEIGHT)
    return u, v


class _Mixture:
    """Points (f, g) are rows of one array, f first."""

    def __init__(self, types: Array, subproblems: list[Lines], seed: int) -> None:
        self._height, self._random = len(types), np.random.default_rng(seed)
        self.is_one, self.types = types >= 0, np.maximum(types, 0)
        self.sizes = np.bincount(types[self.is_one])
        self._members = (types[..., None] == np.arange(len(self.sizes))).reshape(types.size, -1)
        self._supports = np.zeros((len(subproblems), sum(types.shape)), bool)
        for support, (rows, cols) in zip(self._supports, subproblems):
            support[rows] = support[self._height + cols] = True
        rows, cols = np.divmod(self._members.argmax(axis=0), types.shape[1])
        eye = np.eye(sum(types.shape))
        self._singles = self._points = self._used = eye[rows] + eye[self._height + cols]
        self._weights = np.zeros(0)

    def value(self, tau: Array, rounds: int, perturbation: float) -> tuple[float, Array]:
        """About the bound's logarithm, and Lambda per orbit less its worst violation seen."""
        for _ in range(rounds):
            numbers = self._solve(tau)
            points = self._sampled(perturbation)
            excess = self._columns(points) @ numbers - self._costs(points, tau)
            best = np.argsort(-excess)[: _number_of(_ADDED, len(numbers))]
            self._points = np.r_[self._points, points[best[excess[best] > _VIOLATED]]]
        violation = max(float(excess.max()), 0.0)
        mass = tau.sum(axis=1), tau.sum(axis=0)
        numbers = numbers - violation
        return float(self.sizes @ numbers + (tau * self._log_ratio(tau, *mass)).sum()), numbers

    def gradient(self, tau: Array) -> Array:
        """Per orbit, at the last solution."""
        f, g = np.split(self._used, [self._height], axis=1)
        row_mass, col_mass, weights = tau.sum(axis=1), tau.sum(axis=0), self._weights[:, None]
        over_col, over_row = f @ tau / col_mass, g @ tau.T / row_mass
        cells = (weights * f * (_log(f) - _log(over_row) - 1)).T @ g
        cells += (weights * f).T @ (g * (_log(g) - _log(over_col) - 1))
        by_col, by_row = (weights * g * over_col).sum(axis=0), (weights * f * over_row).sum(axis=0)
        cells += by_col + by_row[:, None]
        cells += self._log_ratio(tau, row_mass, col_mass)
        return cells.ravel() @ self._members / self.sizes

    def _log_ratio(self, tau: Array, row_mass: Array, col_mass: Array) -> Array:
        u, v = _scaled(tau, self.is_one)
        return np.add.outer(
            _log(u) - _log(row_mass), _log(v / (u @ self.is_one @ v)) - _log(col_mass)
        )

    def _columns(self, points: Array) -> Array:
        f, g = np.split(points, [self._height], axis=1)
        return (f[:, :, None] * g[:, None]).reshape(len(points), -1) @ self._members

    def _costs(self, points: Array, tau: Array) -> Array:
        f, g = np.split(points, [self._height], axis=1)
        by_row, by_col = g @ tau.T, f @ tau
        rows = f * by_row * (_log(f) - _log(by_row) + _log(tau.sum(axis=1)))
        cols = g * by_col * (_log(g) - _log(by_col) + _log(tau.sum(axis=0)))
        return rows.sum(axis=1) + cols.sum(axis=1)

    def _solve(self, tau: Array) -> Array:
        points, lp = self._points, pyscipopt.LP()
        columns, costs, sizes = self._columns(points), self._costs(points, tau), self.sizes.tolist()
        lp.addRows([[] for _ in sizes], sizes, sizes)
        entries = [
            [(r, a) for r, a in enumerate(column) if a > NEGLIGIBLE] for column in columns.tolist()
        ]
        lp.addCols(entries, costs.tolist())
        lp.solve()
        weights, numbers = np.array(lp.getPrimal()), np.array(lp.getDual())
        self._used, self._weights = points[weights > 0], weights[weights > 0]
        idleness = (costs - columns @ numbers - weights)[len(sizes) :]
        near = np.argsort(idleness)[: _number_of(_KEPT, len(sizes))]
        self._points = np.r_[self._singles, points[len(sizes) + near]]
        return numbers

    def _sampled(self, perturbation: float) -> Array:
        random, count = self._random, _number_of(_SAMPLED, len(self.sizes))
        old = np.r_[self._used, self._points][random.integers(len(self._points), size=count)]
        fits = ~((old[:, None] > 0) & ~self._supports).any(axis=2)
        is_perturbed = random.random((count, 1)) < _PERTURBED
        subproblems = (random.random(fits.shape) + fits * is_perturbed).argmax(axis=1)
        scales = perturbation * 10 ** random.uniform(-_DECADES, 0, (count, 1))
        grown = old + scales * random.random(old.shape) * (random.random(old.shape) < _JOINING)
        perturbed = grown * np.exp(scales * random.normal(size=old.shape))
        fresh = random.exponential(size=old.shape) ** random.integers(3, size=(count, 1))
        points = np.where(is_perturbed, perturbed, fresh) * self._supports[subproblems]
        points *= random.random(old.shape) > _DROPPED * random.random((count, 1))
        sides = np.split(points, [self._height], axis=1)
        sums = [side.sum(axis=1, keepdims=True) for side in sides]
        points = np.hstack([side / np.maximum(total, TINY) for side, total in zip(sides, sums)])
        return points[np.minimum(*sums)[:, 0] > 0]


def _ascend(
    mixture: _Mixture, masses: Array, rate: float, rounds: int, deadline: Deadline
) -> tuple[float, Array]:
    """The best value and masses per orbit. The steps shrink when the gradient turns back."""
    best, sizes, last = (-math.inf, masses), mixture.sizes, np.zeros_like(masses)
    for step in range(_TAU_STEPS):
        deadline.check()
        masses = np.maximum(masses / (masses @ sizes), _MIN_MASS)
        masses /= masses @ sizes
        tau = masses[mixture.types] * mixture.is_one
        perturbation = min(1, _MIN_PERTURBATION + rate)
        value, _ = mixture.value(tau, rounds if step else rounds + _WARM_UP, perturbation)
        best = max((best[0] - _FADING, best[1]), (value, masses), key=lambda found: found[0])
        slope = mixture.gradient(tau)
        slope -= masses * sizes @ slope
        rate *= _SLOWER if slope * last @ (masses * sizes) < 0 else _FASTER
        if rate * slope**2 @ (masses * sizes) < _MIN_GAIN:
            break
        masses, last = masses * np.exp(np.clip(rate * slope, -1, 1)), slope
    return best


def information_bound(
    matrix: Matrix, group: FactorGroup, to_beat: Fraction, seed: int, deadline: Deadline
) -> LimitBound:
    """For a matrix without empty lines and free cells. Raises NoBound."""
    subproblems = small_subproblems(matrix, group, deadline)
    orbits = Orbits((matrix,), Symmetry((group,), ((0,),)))
    lines = max(len(rows) + len(cols) for rows, cols in subproblems)
    if lines > _MAX_LINES or len(orbits) > _MAX_ORBITS:
        raise NoBound("the matrix is too large for it")
    types = orbits.of(np.arange(matrix.shape[0])[:, None], np.arange(matrix.shape[1]))
    mixture = _Mixture(types, subproblems, seed)
    reach = np.outer(mixture.is_one.sum(axis=1), mixture.is_one.sum(axis=0))[mixture.is_one]
    # At the start, short lines weigh more.
    start = np.bincount(types[mixture.is_one], 1.0 / reach) / mixture.sizes
    _, masses = _ascend(mixture, start, *_COARSE, deadline)
    _, masses = _ascend(mixture, masses, *_FINE, deadline)
    counts = np.round(masses * _GRID * (masses > _MIN_SHARE * masses.max())).astype(np.int64)
    total = int(counts @ mixture.sizes)
    tau = counts[mixture.types] * mixture.is_one / total
    mixture.value(tau, _ROUNDS // 2, 1.0)
    value, numbers = mixture.value(tau, _ROUNDS // 2, _MIN_PERTURBATION)
    u, v = _scaled(tau, mixture.is_one)
    own = types[mixture.is_one]

    def witness(margin: float) -> dict[str, object]:
        return {
            "kind": "information",
            "row_weights": rounded(u / u.max()),
            "col_weights": rounded(v / v.max()),
            "tau": [str(Fraction(count, total)) for count in counts[own].tolist()],
            "lambda": rounded(numbers[own] - margin),
        }

    margins = [factor * 10 ** (max(lines, 4) / 2 - 7) for factor in _MARGINS]
    trials = [(value - margin * len(own), witness(margin)) for margin in margins]
    return certified(matrix, check_information, trials, to_beat, _TERMS, deadline)
