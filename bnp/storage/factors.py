"""The factors U and V as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence

from bnp.answer import Answer, Biclique
from bnp.error_answer import ErrorAnswer
from bnp.errors import InputError
from bnp.formats.cells import TEXT, kind_of

_MOST_CELLS = 2 * 10**8  # two files of 400 MB together


def _as_text(name: str) -> str:
    """A spreadsheet would run a name such as =A1 as a formula."""
    is_formula = name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r"))
    return f"'{name}" if is_formula and kind_of(name) == TEXT else name


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace")


def _name(number: int, biclique: Biclique, problem: str) -> str:
    if problem.endswith("_f"):
        return f"B{number} weight {biclique.weight}"
    return f"B{number}"


def line_names(labels: Sequence[str] | None, count: int) -> list[str]:
    return [_as_text(label) for label in labels or map(str, range(count))]


def factor_files(result: Answer | ErrorAnswer) -> tuple[bytes, bytes]:
    """For a fractional problem, a biclique's name gives its weight."""
    if sum(result.shape) * len(result.bicliques) > _MOST_CELLS:
        raise InputError(f"--factors would write over {_MOST_CELLS:,} cells; use --json instead")
    left, right = result.factors()
    names = [
        _name(number, biclique, result.problem)
        for number, biclique in enumerate(result.bicliques, 1)
    ]
    rows = line_names(result.row_labels, result.shape[0])
    cols = line_names(result.col_labels, result.shape[1])
    return (
        as_csv([["", *names], *([row, *line] for row, line in zip(rows, left.tolist()))]),
        as_csv([["", *cols], *([name, *line] for name, line in zip(names, right.tolist()))]),
    )
