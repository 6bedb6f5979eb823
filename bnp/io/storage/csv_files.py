"""Results as CSV: the members of the bicliques, the factors U and V, and wrong cells."""

import csv
import functools
import io
import itertools
from collections.abc import Iterable

from bnp.io.readers.cells import TEXT, kind_of
from bnp.model.answer import Answer, members_of, names_of
from bnp.model.exceptions import InputError
from bnp.proof.mistakes import Mistakes

_MOST_CELLS = 2 * 10**8  # two files of 400 MB together


def _as_text(name: str) -> str:
    """A spreadsheet would run a name such as =A1 as a formula."""
    is_formula = name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r"))
    return f"'{name}" if is_formula and kind_of(name) == TEXT else name


def _as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace")


def _names(result: Answer) -> list[list[str]]:
    """Of the rows, and of the cols."""
    sides = zip((result.row_labels, result.col_labels), result.shape)
    return [list(map(_as_text, labels or map(str, range(size)))) for labels, size in sides]


def members_file(result: Answer) -> bytes:
    header, lines = members_of(result, *_names(result))
    safe = functools.cache(_as_text)
    return _as_csv(itertools.chain([header], ((safe(name), *rest) for name, *rest in lines)))


def factor_files(result: Answer) -> tuple[bytes, bytes]:
    """For a fractional problem, a biclique's name gives its weight."""
    if sum(result.shape) * len(result.bicliques) > _MOST_CELLS:
        raise InputError(f"--factors would write over {_MOST_CELLS:,} cells; use --members instead")
    (left, right), (rows, cols) = result.factors(), _names(result)
    names = list(map(_as_text, names_of(result.bicliques)))
    if result.problem.endswith("_f"):
        names = [f"{name} weight {found.weight}" for name, found in zip(names, result.bicliques)]
    return (
        _as_csv([["", *names], *([row, *line] for row, line in zip(rows, left.tolist()))]),
        _as_csv([["", *cols], *([name, *line] for name, line in zip(names, right.tolist()))]),
    )


def wrong_cells_file(result: Answer, mistakes: Mistakes) -> bytes:
    """A line for each: its row and its col by name, and `missed` or `extra`."""
    rows, cols = _names(result)
    lines = [
        (rows[row], cols[col], kind)
        for kind, cells in zip(("missed", "extra"), mistakes)
        for row, col in cells.tolist()
    ]
    return _as_csv([("row", "col", "error"), *lines])
