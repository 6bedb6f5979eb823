"""Biclique partitions and covers of 0/1 matrices, of their Kronecker products, and of graphs."""

from bnp.answer import Biclique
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
from bnp.errors import InputError
from bnp.formats.reading import ReadingWarning
from bnp.overview import Overview
from bnp.result import Approximation, Result

__version__ = "0.1.0"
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
