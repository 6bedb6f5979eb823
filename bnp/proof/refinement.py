"""Large integer systems, solved exactly from one factorisation in floating point (Wan's method).

Each pass solves for the exact residual, keeps the leading bits of that solution, and so gains some
thirty binary digits. Continued fractions then turn the digits into rationals, which are checked in
integers. On the bases of large LPs this is ten times as fast as a p-adic solver.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import linalg, sparse

from bnp.proof.linear import Sparse
from bnp_runtime.arrays import Array, flattened
from bnp_runtime.deadline import Deadline

_BITS = 36  # kept in each pass; a double's solution is seldom good for more
_MIN_GAIN = 4  # bits per pass on average, below which the system is too ill-conditioned
_MIN_PIVOT = 1e-11  # a smaller one may be the rounding error of a singular matrix
_GROWTH = 1.25  # of the digits, between two attempts to read rationals from them
_GUARD_BITS = 64  # beyond twice the denominator's, so that a wrong guess is nearly never checked


def solve_by_refinement(
    rows: list[Sparse], right: list[int], deadline: Deadline
) -> list[Fraction] | None:
    """None if floating point is too coarse for this matrix."""
    if max(sum(map(abs, row.values())) for row in rows).bit_length() + _BITS > 62:
        return None
    places, starts = flattened([np.fromiter(row, np.int64) for row in rows])
    entries = np.array([entry for row in rows for entry in row.values()], np.int64)
    matrix = sparse.csr_array((entries, places, starts), (len(rows), len(rows)))
    square = matrix.astype(float).toarray(order="F")
    factor, swaps, _ = linalg.lapack.dgetrf(square, overwrite_a=True)
    if abs(factor.diagonal()).min() < _MIN_PIVOT:
        return None

    # Throughout, matrix @ digits + residual == right * 2**exponent.
    digits, residual, exponent = np.zeros(len(rows), object), np.array(right, object), 0
    hadamard = sum(math.log2(sum(a * a for a in row.values())) / 2 for row in rows)
    max_bits = 2 * hadamard + max(map(abs, right)).bit_length() + 4 * _GUARD_BITS
    attempt_at = 4.0 * _GUARD_BITS
    for _ in range(int(_GROWTH * max_bits) // _MIN_GAIN):
        deadline.check()
        size = max(map(abs, residual.tolist())).bit_length()
        if not size:
            return [Fraction(digit, 1 << exponent) for digit in digits]
        scaled = (residual / (1 << size)).astype(float)
        solution = linalg.lapack.dgetrs(factor, swaps, scaled)[0]
        magnitude = math.frexp(abs(solution).max())[1]
        error_bits = size + magnitude  # of `digits`
        if exponent - error_bits >= attempt_at:
            attempt_at *= _GROWTH
            found = _rationals(digits, exponent, max(error_bits, 0) + 1)
            if found is not None and _solves(rows, right, *found):
                return [Fraction(numerator, found[1]) for numerator in found[0]]
        leading = np.rint(np.ldexp(solution, _BITS - magnitude)).astype(np.int64)
        up, down = max(_BITS - error_bits, 0), max(error_bits - _BITS, 0)
        digits = (digits << up) + (leading.astype(object) << down)
        residual = (residual << up) - ((matrix @ leading).astype(object) << down)
        exponent += up
        if error_bits > max_bits:
            break  # it diverges
    return None


def _rationals(digits: Array, exponent: int, error_bits: int) -> tuple[list[int], int] | None:
    """Numerators and one denominator for digits / 2**exponent, if the digits are enough."""
    unit, denominator = 1 << exponent, 1
    largest = 1 << (exponent - error_bits - _GUARD_BITS) // 2

    def is_whole(digit: int) -> bool:
        rest = digit * denominator % unit
        return min(rest, unit - rest) <= denominator << error_bits

    for digit in digits:
        if not is_whole(digit):
            nearest = Fraction(digit * denominator, unit).limit_denominator(largest // denominator)
            denominator *= nearest.denominator
            if not is_whole(digit):
                return None
    return [(digit * denominator + unit // 2) >> exponent for digit in digits], denominator


def _solves(rows: list[Sparse], right: list[int], numerators: list[int], denominator: int) -> bool:
    return all(
        sum(entry * numerators[place] for place, entry in row.items()) == side * denominator
        for row, side in zip(rows, right)
    )
