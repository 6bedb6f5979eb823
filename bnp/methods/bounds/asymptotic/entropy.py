"""Finds a witness of the entropy bound on the asymptotic bp_f (docs/mathematics.md).

For weights u and v, the best costs are the dual of an LP: write mu as a mixture of product
distributions on bicliques with the greatest mean entropy. For fixed costs, the best u given v has
a closed form, and so has v. The search alternates between the two, with everything constant on
orbits, and then has the verifier's ball arithmetic certify the outcome.
"""

import math
from fractions import Fraction
from typing import Any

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
from bnp.model.matrix import Matrix
from bnp.structure.orbits import Orbits
from bnp.structure.symmetry import FactorGroup, Symmetry
from bnp.verify.entropy import check_entropy
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import kernel, random_below, random_state

_MAX_ORBITS = 60  # on more, the search takes seconds
_MAX_SHORT_SIDE = 5  # the certificate's simplices grow exponentially with it
_STEPS = 40  # of the alternation, per start
_MARGINS = (2e-5, 5e-4, 5e-3, 3e-2)  # added to the costs; a wider one needs fewer simplices
_TERMS = 400_000  # per attempt at certifying: under a second
_COARSE, _FINE = (1e-4, 3), (1e-6, 30)  # a tolerance and starts: while searching, and at the end
_MAX_ROUNDS = 40  # of new columns for one LP; what is still violated then is taken off the bound
_MAX_ASCENTS, _MIN_GAIN = 200, 1e-9  # end the ascent to one column
_LEVELS = 100  # of a random start's entries, which are cubed so that some are nearly 0
_MIN_MASS = 1e-100  # keeps the logarithm of a distribution finite
_SPARE_MASS, _MAX_COST = 1e-7, 50  # keep the dual of an orbit without mass finite
_MIN_WEIGHT = 1e-4  # of a line, relative to the greatest: it must survive rounding


@kernel
def _most_violated(costs: Array, starts: int, random: Array) -> tuple[float, Array]:
    """A local maximum of H(p) + H(q) - p costs q, and the distribution p x q there."""
    height, width = costs.shape
    p, q, joint = np.empty(height), np.empty(width), np.empty((height, width))
    best = -np.inf
    for _ in range(starts):
        for i in range(height):
            p[i] = (1 + random_below(random, _LEVELS)) ** 3.0
        value = -np.inf
        for _ in range(_MAX_ASCENTS):
            mass, entropy, spread = 0.0, 0.0, TINY
            for i in range(height):
                mass += p[i]
            for i in range(height):
                p[i] /= mass
                entropy -= p[i] * math.log(p[i])
            for j in range(width):
                mean = 0.0
                for i in range(height):
                    mean += p[i] * costs[i, j]
                q[j] = math.exp(-mean)
                spread += q[j]
            gain, value = entropy + math.log(spread) - value, entropy + math.log(spread)
            if value > best:
                best = value
                for i in range(height):
                    for j in range(width):
                        joint[i, j] = p[i] * q[j] / spread
            if gain < _MIN_GAIN:
                break
            for i in range(height):
                mean = 0.0
                for j in range(width):
                    mean += q[j] / spread * costs[i, j]
                p[i] = math.exp(-mean) + _MIN_MASS
    return best, joint


def _entropies(distributions: Array) -> Array:
    return -(distributions * np.log(np.maximum(distributions, TINY))).sum(axis=-1)


class _EntropyMixture:
    def __init__(self, types: Array, subproblems: list[Array], seed: int) -> None:
        self._types, self._subproblems, self._random = types, subproblems, random_state(seed)
        self._count = int(types.max()) + 1
        self._lp = pyscipopt.LP(sense="maximize")
        for kind in range(self._count):
            self._lp.addRow([], 0.0, 0.0)
            self._lp.addCol([(kind, 1.0)])

    def costs(self, u: Array, v: Array, tolerance: float, starts: int) -> tuple[float, Array]:
        """The bound's logarithm at these weights, and costs raised by their worst violation."""
        mu = np.outer(u, v)[self._types >= 0]
        mu /= mu.sum()
        masses = np.bincount(self._types[self._types >= 0], mu)
        for kind, mass in enumerate(masses.tolist()):
            self._lp.chgSide(kind, mass + _SPARE_MASS, mass + _SPARE_MASS)
        for _ in range(_MAX_ROUNDS):
            self._lp.solve()
            costs, worst = np.clip(self._lp.getDual(), 0, _MAX_COST), 0.0
            for subproblem in self._subproblems:
                violation, joint = _most_violated(costs[subproblem], starts, self._random)
                worst = max(worst, violation)
                if violation > tolerance:
                    column = np.bincount(subproblem.ravel(), joint.ravel())
                    entries = [
                        (kind, a) for kind, a in enumerate(column.tolist()) if a > NEGLIGIBLE
                    ]
                    self._lp.addCol(entries, obj=float(_entropies(joint.ravel())))
            if worst <= tolerance:
                break
        return float(_entropies(mu) - masses @ costs - worst), costs + worst


def _best_weights(is_one: Array, costs: Array, other: Array) -> Array:
    reach = is_one @ other
    shares = is_one * other / reach[:, None]
    weights = np.exp(_entropies(shares) - (shares * costs).sum(axis=1)) / reach
    return np.maximum(weights / weights.max(), _MIN_WEIGHT)


def entropy_bound(
    matrix: Matrix, group: FactorGroup, to_beat: Fraction, seed: int, deadline: Deadline
) -> LimitBound:
    """For a matrix without empty lines and free cells. Raises NoBound."""
    group = FactorGroup(group.row_maps, group.col_maps)
    listed = small_subproblems(matrix, group, deadline)
    types = Orbits((matrix,), Symmetry((group,), ((0,),))).steps[0].types
    subproblems = [types[np.ix_(*lines)] for lines in listed]
    if types.max() >= _MAX_ORBITS or max(min(b.shape) for b in subproblems) > _MAX_SHORT_SIDE:
        raise NoBound("the matrix is too large for it")

    mixture, is_one = _EntropyMixture(types, subproblems, seed), types >= 0
    best = -math.inf, np.zeros(0), np.zeros(0)
    for exponent in (0, 2):  # even weights, then weights that favour short lines
        u, v = (1.0 / is_one.sum(axis=axis) ** exponent for axis in (1, 0))
        for _ in range(_STEPS):
            deadline.check()
            value, costs = mixture.costs(u, v, *_COARSE)
            best = max(best, (value, u, v), key=lambda found: found[0])
            cells = costs[np.maximum(types, 0)]
            u = np.sqrt(u / u.max() * _best_weights(is_one, cells, v))
            v = np.sqrt(v / v.max() * _best_weights(is_one.T, cells.T, u))
    _, u, v = best
    value, costs = mixture.costs(u, v, *_FINE)

    def witness(margin: float) -> dict[str, Any]:
        return {
            "kind": "entropy",
            "row_weights": rounded(u / u.max()),
            "col_weights": rounded(v / v.max()),
            "costs": rounded(costs[types[is_one]] + margin),
        }

    trials = [(value - margin, witness(margin)) for margin in _MARGINS]
    return certified(matrix, check_entropy, trials, to_beat, _TERMS, deadline)
