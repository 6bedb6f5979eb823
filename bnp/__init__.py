"""Biclique partitions and covers of 0/1 matrices, of their Kronecker products, and of graphs."""

from typing import TYPE_CHECKING, Any

from bnp.api import (
    approximate,
    bounds,
    error_curve,
    export,
    include,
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

if TYPE_CHECKING:
    from bnp.colgen.plugin.master import Master

__version__ = "1.1.0"
__all__ = [
    "Approximation",
    "Biclique",
    "InputError",
    "Master",
    "Overview",
    "ReadingWarning",
    "Result",
    "__version__",
    "approximate",
    "bounds",
    "error_curve",
    "export",
    "include",
    "load",
    "maximal_bicliques",
    "powers",
    "read",
    "solve",
    "solve_all",
]


def __getattr__(name: str) -> Any:
    if name == "Master":  # it needs SCIP, which is slow to import
        from bnp.colgen.plugin.master import Master

        return Master
    raise AttributeError(f"module 'bnp' has no attribute {name!r}")
