"""Mehrotra's interior-point method for  min c x  subject to  A x = 1, x >= 0,  with a dense factor.

Stopped early, its duals lie well inside the feasible set, and change little from one round of
column generation to the next. Gondzio's correctors lengthen each step, for far less than a factor.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bnp.colgen.lp.normal import NormalEquations
from bnp_runtime.arrays import Array

_MOST_ITERATIONS = 40  # twice what a cold start needs
_STEP = 0.99  # of the way to the boundary
_ROUGH_ERROR = 1e-3  # above it, single precision gives as good a step
_CORRECTORS = 4  # more seldom lengthen the step
_AMBITION = 0.2  # by which a corrector tries to lengthen the step
_SPREAD = 10  # a corrector pulls each x·s to within this factor of their mean


class Point(NamedTuple):
    x: Array
    y: Array
    slacks: Array  # the reduced costs
    error: float  # the relative gap, or an infeasibility if that is greater


class _NewtonStep(NamedTuple):
    dx: Array
    dy: Array
    ds: Array
    primal: float  # the share of dx that keeps x positive
    dual: float


def _reach(values: Array, change: Array) -> float:
    return 1 / max(1.0, float((-change / values).max()) / _STEP)


class _Newton:
    """Steps from one point, with the normal equations factorised there."""

    def __init__(
        self,
        matrix: sparse.csc_array,
        normal: NormalEquations,
        point: Point,
        missing: Array,
        excess: Array,
    ) -> None:
        self._matrix, self._normal, self._missing, self._excess = matrix, normal, missing, excess
        self._x, self._s = point.x, point.slacks
        normal.factorise(point.x / point.slacks, point.error > _ROUGH_ERROR)

    def best_step(self) -> _NewtonStep:
        products = self._x * self._s
        guess = self._towards(-products)
        target = products.mean() * (self._products_after(guess, 0).sum() / products.sum()) ** 2
        wanted = target - products - guess.dx * guess.ds
        step = self._towards(wanted)
        for _ in range(_CORRECTORS):
            if min(step.primal, step.dual) > 1 - _AMBITION / 2:
                break
            reached = self._products_after(step, _AMBITION)
            pull = np.clip(reached, target / _SPREAD, target * _SPREAD) - reached
            wanted = wanted + np.maximum(pull, -target * _SPREAD)
            longer = self._towards(wanted)
            if longer.primal + longer.dual <= step.primal + step.dual:
                break
            step = longer
        return step

    def _products_after(self, step: _NewtonStep, further: float) -> Array:
        primal, dual = min(step.primal + further, 1), min(step.dual + further, 1)
        return (self._x + primal * step.dx) * (self._s + dual * step.ds)

    def _towards(self, wanted: Array) -> _NewtonStep:
        """The step to feasibility that changes each x·s by `wanted`, to first order."""
        matrix, x, s = self._matrix, self._x, self._s
        dy = self._normal.solve(self._missing - matrix @ ((wanted - x * self._excess) / s))
        ds = self._excess - matrix.T @ dy
        dx = (wanted - x * ds) / s
        return _NewtonStep(dx, dy, ds, _reach(x, dx), _reach(s, ds))


def iterates(
    matrix: sparse.csc_array, costs: Array, start: Point | None = None, threads: int = 1
) -> Iterator[Point]:
    """Raises FloatingPointError if the numbers break down, or stop getting better."""
    if start is None:
        x = matrix.shape[0] / len(costs) / abs(matrix).sum(axis=0)  # each column covers alike
        y, s = np.zeros(matrix.shape[0]), x.max() / x
    else:
        x, y, s, _ = start
    normal = NormalEquations(matrix, threads)
    for _ in range(_MOST_ITERATIONS):
        missing, excess = 1 - matrix @ x, costs - matrix.T @ y - s
        error = max(x @ s / (costs @ x), abs(missing).max(), abs(excess).max())
        if not np.isfinite(error):
            break
        point = Point(x, y, s, float(error))
        yield point
        step = _Newton(matrix, normal, point, missing, excess).best_step()
        x, y, s = x + step.primal * step.dx, y + step.dual * step.dy, s + step.dual * step.ds
    raise FloatingPointError("the interior-point method does not converge")
