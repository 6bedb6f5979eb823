"""What bnp raises, and how it quotes a user's text."""


class InputError(ValueError):
    """A matrix, file or option that cannot be used. The message names the cause and the place."""


class TooLarge(Exception):
    """A method would need more memory than it is allowed. The bounds found without it stand.

    The message says what is left out, and why.
    """


def printable(text: str) -> str:
    """The text with everything that a terminal would act on written as an escape."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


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
