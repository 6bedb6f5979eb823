"""The keywords of the public functions, which are also the options of the commands."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, Protocol, TypedDict

from bnp.io.readers.reading import ReadingKeywords


class DaskClient(Protocol):
    def get_executor(self) -> Any: ...


class ProductKeywords(TypedDict, total=False):
    power: int
    times: Any  # one matrix, or a list of them


class RunKeywords(ReadingKeywords, total=False):
    """For every function that runs a search."""

    time_limit: float | None
    workers: int | None
    cluster: str | None
    executor: Executor | DaskClient | None
    seed: int
    progress: bool


class FileKeywords(TypedDict, total=False):
    output: str | os.PathLike[str] | None
    checkpoint: str | os.PathLike[str] | None


class MethodKeywords(TypedDict, total=False):
    method: str
    no_proof: bool
    no_symmetry: bool
    pricer: str
    initial: str
    prune_after: int
    configure: Callable[[Any], object] | None


class AgainstKeywords(ReadingKeywords, ProductKeywords):
    pass


class IncludeKeywords(ReadingKeywords, ProductKeywords, total=False):
    workers: int | None
    seed: int


class ApproximateKeywords(RunKeywords, total=False):
    output: str | os.PathLike[str] | None


class PowersKeywords(RunKeywords, FileKeywords, MethodKeywords):
    pass


class IgnoredByListing(MethodKeywords, total=False):
    """Programs written for 1.0 may pass these."""

    workers: int | None
    cluster: str | None
    executor: Executor | DaskClient | None
    seed: int
    progress: bool


class ListingKeywords(ReadingKeywords, ProductKeywords, IgnoredByListing, total=False):
    time_limit: float | None


class BoundsKeywords(RunKeywords, ProductKeywords, FileKeywords, MethodKeywords):
    pass


class SolveKeywords(BoundsKeywords, total=False):
    at_most: float | Fraction | str | None
    start: Any  # a path, a result, or pairs of rows and cols
    repair: bool
    cost: str | Sequence[float | Fraction | str] | None
    max_per_row: int | None
    max_per_col: int | None


class ExportKeywords(ReadingKeywords, ProductKeywords, total=False):
    at_most: float | Fraction | str | None
    cost: str | Sequence[float | Fraction | str] | None
    max_per_row: int | None
    max_per_col: int | None


def check_keywords(keywords: Any, allowed: type) -> None:
    """Refuse a keyword that the typed dictionary `allowed` lacks, as a signature would."""
    for name in keywords:
        if name not in allowed.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}{_hint(name, allowed)}")


def _hint(name: str, allowed: type) -> str:
    import difflib

    if allowed is IncludeKeywords and name in SolveKeywords.__annotations__:
        return "; the objective, the caps and the limits are your model's own"
    similar = difflib.get_close_matches(name, allowed.__annotations__, 1)
    return f"; did you mean {similar[0]!r}?" if similar else ""
