"""Messages name the command's options. A caller in Python gets the keywords in their place."""

import functools
import re
import shlex
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from bnp.model.exceptions import InputError

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")
_WORD = r"""(?:(?:'[^']*'|"[^"]*")+|[^\s;]*[^\s;,])"""  # as a shell reads it
_WITH_VALUE = (
    rf"--(?:ignore|(?:flags|cells)(?=.\S+(?:,|\.\.)\S)|(?:one|split)(?! is )"
    rf"|fields(?=.['\"]|.\S+,\S)|where(?=.['\"]|.\S+=))[ =]{_WORD}"
    r"|--(?:format|missing|problem|method) (?:dense|pairs|rmp|fimi|zero|free|b[pc](?:_f)?|sat)\b"
)
_QUOTED_TEXT = r"(?<!\w)'[^']*'"  # is the user's own, and stays
_PART = re.compile(
    rf"((?:{_WITH_VALUE})(?: (?:{_WITH_VALUE}))*)|(?<!\S)--(\w[\w-]*)|{_QUOTED_TEXT}"
)
_SWITCHES = {
    *("header", "row_names", "comments", "support", "graph", "undirected", "merge_rows"),
    *("ignore_loops", "no_proof", "no_symmetry", "undercover", "repair"),
}


def in_keywords(message: str) -> str:
    """
    >>> in_keywords("say --no-header, or --fields a,b --ignore x --ignore 'y z'; see --encoding")
    "say header=False, or fields='a,b', ignore=['x', 'y z']; see encoding="
    """
    return _PART.sub(_rewritten, message)


def _rewritten(part: re.Match[str]) -> str:
    if part[1]:
        values: dict[str, list[str]] = {}
        for name, word in re.findall(rf"--(\w+)[ =]({_WORD})", part[1]):
            is_quoted = word[0] in "'\""
            values.setdefault(name, []).append("".join(shlex.split(word)) if is_quoted else word)
        return ", ".join(f"{n}={v[0] if len(v) == 1 else v!r}" for n, v in values.items())
    if not part[2]:
        return part[0]
    name = part[2].replace("-", "_")
    if name.startswith("no_") and name[3:] in _SWITCHES:
        return f"{name[3:]}=False"
    return f"{name}=True" if name in _SWITCHES else f"{name}="


def naming_keywords(
    function: Callable[_Parameters, _Returned],
) -> Callable[_Parameters, _Returned]:
    """For the public functions."""

    @functools.wraps(function)
    def wrapped(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Returned:
        try:
            return function(*arguments, **keywords)
        except InputError as error:
            error.args = (in_keywords(str(error)),)
            raise

    return wrapped
