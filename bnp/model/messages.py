"""A message names an option as the command spells it, or as a keyword for a caller in Python.

`option` and `switch` give both spellings, between marks, for use in an f-string. A `Message` takes
them apart. No text of the user's has such a mark, since `quoted` writes it as an escape.
"""

import shlex
import sys
from typing import Self

_MARK = "\ufdd0"  # no character, so no name has it either
_PLAIN_SIGNS = set("_+=:./-")


def printable(text: str) -> str:
    """The text with everything that a terminal would act on written as an escape."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def option(flag: str, *values: str) -> str:
    """An option that takes a value; with these, as it is pasted into a shell.

    >>> message = Message(f"say {option('--ignore', 'x', 'y z')}; see {option('--encoding')}")
    >>> message.in_python
    "say ignore=['x', 'y z']; see encoding="
    """
    typed = [f"{flag}{'=' if v.startswith('-') else ' '}{one_word(printable(v))}" for v in values]
    given = "" if not values else repr(values[0] if len(values) == 1 else list(values))
    return _both(" ".join(typed) or flag, f"{_keyword(flag)}={given}")


def switch(flag: str, is_on: bool = True) -> str:
    """
    >>> message = Message(f"say {switch('--header', False)} {switch('--graph')}")
    >>> message, message.in_python
    ('say --no-header --graph', 'say header=False, graph=True')
    """
    return _both(flag if is_on else f"--no-{flag[2:]}", f"{_keyword(flag)}={is_on}")


def one_word(text: str) -> str:
    """cmd.exe knows only double quotes, which PowerShell takes too."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if text and all(sign.isalnum() or sign in _PLAIN_SIGNS for sign in text):
        return text
    import subprocess

    return '"' + subprocess.list2cmdline([f" {text}"])[2:]  # the space makes it quote


def _keyword(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")


def _both(typed: str, keyword: str) -> str:
    return f"{_MARK}{typed}{_MARK}{keyword}{_MARK}"


class Message(str):
    """As a string it has the command's spelling. Build a longer message from `marked`."""

    marked: str

    def __new__(cls, marked: str) -> Self:
        marked = getattr(marked, "marked", marked)
        parts = marked.split(_MARK)  # text, option, keyword, and so on
        message = super().__new__(cls, "".join(p for at, p in enumerate(parts) if at % 3 != 2))
        message.marked = marked
        return message

    @property
    def in_python(self) -> str:
        parts = self.marked.replace(f"{_MARK} {_MARK}", f"{_MARK}, {_MARK}").split(_MARK)
        return "".join(part for at, part in enumerate(parts) if at % 3 != 1)
