"""The picture that fits a record of a result file."""

from typing import Any

from bnp.answer import Record
from bnp.error_answer import PROBLEMS
from bnp.errors import InputError
from bnp.pictures.errors import error_figure
from bnp.pictures.graphs import graph_figure
from bnp.pictures.matrices import matrix_figure
from bnp.pictures.style import styled


def figure_of(record: Record, axes: Any = None) -> Any:
    """One picture if no two bicliques overlap or `axes` is given, and else a panel for each."""
    try:
        with styled():
            if record["problem"] in PROBLEMS:
                return error_figure(record, axes)
            if record.get("graph"):
                return graph_figure(record, axes)
            return matrix_figure(record, axes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise InputError("the result file is damaged; bnp verify says how") from None
