"""The picture that fits a record of a result file."""

from typing import Any

from bnp.answer import Record
from bnp.errors import InputError
from bnp.pictures.drawn import Drawn
from bnp.pictures.graphs import graph_figure
from bnp.pictures.matrices import matrix_figure
from bnp.pictures.style import styled


def figure_of(record: Record, axes: Any = None) -> Any:
    """A small input whose bicliques overlap gets a panel for each, unless `axes` is given."""
    try:
        with styled():
            return (graph_figure if record.get("graph") else matrix_figure)(Drawn(record), axes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise InputError("the result file is damaged; bnp verify says how") from None
