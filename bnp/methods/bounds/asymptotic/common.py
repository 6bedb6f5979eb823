"""What the searches for a bound on the limit share: a float's claim counts once it is certified."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from bnp.model.matrix import Lines, Matrix
from bnp.structure.maximal import maximal_orbits
from bnp.structure.symmetry import FactorGroup
from bnp.verify.basics import Factor, Fault, Report, TooCostly
from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline

TINY = 1e-300  # stands for 0 under a logarithm or a fraction bar
NEGLIGIBLE = 1e-12  # an entry that is left out of an LP
_MAX_ONES, _MAX_SUBPROBLEMS = 200, 100  # on more, no certificate is within the verifier's reach
_MAX_LISTED = 10_000  # maximal bicliques, of which the blocks are one per orbit
_DIGITS = 10**6  # the denominator of a witness's numbers
_ROUNDING_LOSS = 1e-5  # of the logarithm, to those numbers


class LimitBound(NamedTuple):
    value: Fraction
    witness: dict[str, Any]
    loss: float  # of the logarithm, to the margin that made it certifiable


class NoBound(Exception):
    """Says why there is none."""


def small_subproblems(matrix: Matrix, group: FactorGroup, deadline: Deadline) -> list[Lines]:
    """A maximal biclique of each orbit."""
    is_small = len(matrix.ones) <= _MAX_ONES
    listed = maximal_orbits(matrix, group, _MAX_LISTED, deadline) if is_small else None
    if listed is None or len(listed) > _MAX_SUBPROBLEMS:
        raise NoBound("the matrix is too large for it")
    return listed


def rounded(numbers: Array) -> list[str]:
    return [str(Fraction(math.ceil(number * _DIGITS), _DIGITS)) for number in numbers]


def certified(
    matrix: Matrix,
    check: Callable[..., None],
    trials: list[tuple[float, dict[str, Any]]],
    to_beat: Fraction,
    max_terms: int,
    deadline: Deadline,
) -> LimitBound:
    """The first of these logarithms, each with its witness, that the verifier accepts."""
    factor, reason = Factor(matrix.shape, matrix.ones, ()), "it is no higher"
    for value, witness in trials:
        deadline.check()
        claim = Fraction(math.floor(math.exp(value - _ROUNDING_LOSS) * _DIGITS), _DIGITS)
        if claim <= to_beat:
            break
        try:
            check(factor, "bp_f", witness, claim, Report(), max_terms)
            return LimitBound(claim, witness, trials[0][0] - value)
        except (Fault, TooCostly):
            reason = "it is too costly to certify"
    raise NoBound(reason)
