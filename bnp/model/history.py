"""The course of the bounds in one solve."""

from fractions import Fraction
from typing import NamedTuple


class Moment(NamedTuple):
    """The bounds after a change, so many seconds into the solve."""

    seconds: float
    lower: Fraction
    upper: Fraction
