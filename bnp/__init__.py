"""Biclique partitions and covers of 0/1 matrices, of their Kronecker products, and of graphs."""

from bnp.api import (
    approximate,
    bounds,
    error_curve,
    load,
    maximal_bicliques,
    powers,
    read,
    solve,
    solve_all,
)
from bnp.io.readers.reading import ReadingWarning
from bnp.model.answer import Biclique
from bnp.model.exceptions import InputError
from bnp.result import Approximation, Overview, Result

__version__ = "1.0.0"
__all__ = [
    "Approximation",
    "Biclique",
    "InputError",
    "Overview",
    "ReadingWarning",
    "Result",
    "__version__",
    "approximate",
    "bounds",
    "error_curve",
    "load",
    "maximal_bicliques",
    "powers",
    "read",
    "solve",
    "solve_all",
]
