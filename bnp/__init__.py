"""Biclique partitions and covers of 0/1 matrices and their Kronecker products."""

from bnp.api import load, maximal_bicliques, powers, solve, solve_all
from bnp.errors import InputError
from bnp.result import Biclique, Result

__version__ = "0.1.0"
__all__ = [
    "Biclique",
    "InputError",
    "Result",
    "__version__",
    "load",
    "maximal_bicliques",
    "powers",
    "solve",
    "solve_all",
]
