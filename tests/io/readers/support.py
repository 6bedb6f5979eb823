"""Reads as the command does, and follows its advice."""

import re
import shlex

from bnp.io.readers.files import read_bytes
from bnp.io.readers.reading import Reading

_SWITCHES = ("header", "row-names", "comments", "support", "merge-rows", "graph", "undirected")
_SWITCHES += ("ignore-loops",)
_NAMES = "fields|where|ignore|format|missing|encoding|flags|cells|one|split|table"
_VALUED = rf"--(?:{_NAMES})[ =](?:'[^']*'|[^\s;]*[^\s;,])"
_OPTION = rf"(?:{_VALUED}|--(?:no-)?(?:{'|'.join(_SWITCHES)})(?![-\w]))"


def reading_of(options):
    """From options as they are typed."""
    words, keywords = shlex.split(options), {"where": [], "ignore": [], "one": [], "split": []}
    while words:
        name, sign, value = words.pop(0).removeprefix("--").partition("=")
        if name.removeprefix("no-") in _SWITCHES:
            keywords[name.removeprefix("no-").replace("-", "_")] = not name.startswith("no-")
        elif name == "table":
            keywords[name] = int(value if sign else words.pop(0))
        elif name in ("where", "ignore", "one", "split"):
            keywords[name].append(value if sign else words.pop(0))
        else:
            keywords[name] = value if sign else words.pop(0)
    return Reading.of(**keywords)


def read(content, options="", extension=""):
    """The matrix and the notes. In a text, ` / ` is a line break."""
    if isinstance(content, str):
        content = content.replace(" / ", "\n").encode()
    reading = reading_of(options)
    ((_, matrix),), _ = read_bytes(content, extension, reading)
    return matrix, reading.notes


def advice_in(message):
    """Each run of options in a message."""
    return re.findall(rf"{_OPTION}(?: {_OPTION})*", str(message))


def is_open(advice):
    """Whether it names an option, and leaves its value to the user."""
    return bool(re.search(r"ROW,COL|=VALUE|FIRST\.\.LAST|A,B,C| (WORD|NAME|KEY|N)$", advice))


def cells(matrix):
    return " ".join("".join(map(str, row)) for row in matrix.dense())


def pairs(matrix):
    return {(matrix.row_labels[i], matrix.col_labels[j]) for i, j in matrix.ones}
