"""What bnp raises, and how it quotes a user's text."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from bnp.model.messages import Message
from bnp.model.messages import printable as printable

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")


class InputError(ValueError):
    """A matrix, file or option that cannot be used. The message names the cause and the place."""

    def __init__(self, message: object = "", *more: object) -> None:
        self.message = Message(message if isinstance(message, str) else str(message))
        super().__init__(str(self.message), *more)


class TooLarge(Exception):
    """A method would need more memory than it is allowed. The bounds found without it stand.

    The message says what is left out, and why.
    """


def shortened(name: str, most: int = 40) -> str:
    """Long names often differ only at their start or at their end, so both stay."""
    half = (most - 3) // 2
    return name if len(name) <= most else f"{name[:half]}...{name[-half:]}"


def quoted(value: object) -> str:
    text = printable(str(value)[:41])
    return f"'{text[:40]}...'" if len(text) > 40 else f"'{text}'"


def missing_extra(feature: str, extra: str) -> InputError:
    command = f'pip install ".[{extra}]"'
    return InputError(f"{feature} needs the extra '{extra}': run {command} in bnp's source folder")


def naming_keywords(
    function: Callable[_Parameters, _Returned],
) -> Callable[_Parameters, _Returned]:
    """For the public functions, whose errors name keywords and not the command's options."""

    @functools.wraps(function)
    def wrapped(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Returned:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.args = (error.message.in_python,)
            raise

    return wrapped
