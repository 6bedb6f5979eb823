"""The picture that fits a record of a result file."""

from typing import Any

from bnp.io.pictures.drawn import Drawn
from bnp.io.pictures.graphs import graph_figure
from bnp.io.pictures.matrices import matrix_figure
from bnp.io.pictures.style import styled
from bnp.model.answer import Record
from bnp.model.exceptions import InputError


def figure_of(record: Record, axes: Any = None) -> Any:
    """A small input whose bicliques overlap gets a panel for each, unless `axes` is given."""
    try:
        with styled():
            return (graph_figure if record.get("graph") else matrix_figure)(Drawn(record), axes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError):
        raise InputError("the result file is damaged; bnp verify says how") from None
