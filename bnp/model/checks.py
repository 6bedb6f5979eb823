"""Checks of the values that a user gives as options."""

import math
import numbers
from enum import StrEnum
from fractions import Fraction
from typing import Any, TypeVar

from bnp.model.exceptions import InputError, quoted

_Choice = TypeVar("_Choice", bound=StrEnum)


def choice(kind: type[_Choice], value: Any, name: str) -> _Choice:
    try:
        return kind(value)
    except ValueError:
        raise InputError(f"{name} must be one of {', '.join(kind)}, not {quoted(value)}") from None


def check_integer(value: Any, name: str, least: int, most: float = math.inf) -> None:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {span}, not {quoted(value)}")


def exact_number(given: Any) -> Fraction | None:
    """None if it is no number. A float means its shortest decimal: 0.1 is 1/10."""
    text = str(given) if isinstance(given, str | numbers.Number) else ""
    mantissa, _, exponent = text.lower().partition("e")
    try:
        return Fraction(text) if len(mantissa) < 100 and len(exponent) < 4 else None
    except (ValueError, ZeroDivisionError):
        return None
