"""The public functions. They import the solver when called, so that `import bnp` is quick."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any

from bnp.options import (
    PRUNE_AFTER,
)
from bnp.result import Biclique, Result


def solve(
    matrix: Any,
    problem: str = "bp_f",
    *,
    power: int = 1,
    times: Any = (),
    time_limit: float | None = None,
    no_proof: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    executor: Executor | None = None,
    seed: int = 0,
    output: str | os.PathLike[str] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    format: str | None = None,
    support: bool = False,
    missing: str | None = None,
    header: bool | None = None,
    row_names: bool | None = None,
    encoding: str | None = None,
    no_symmetry: bool = False,
    pricer: str = "auto",
    initial: str = "auto",
    prune_after: int = PRUNE_AFTER,
    configure: Callable[[Any], object] | None = None,
    progress: bool = False,
    method: str = "auto",
    comments: bool | None = None,
    undirected: bool = False,
) -> Result:
    """Compute bp_f, bp, bc_f or bc of a matrix or a Kronecker product.

    The keywords are the options of ``bnp solve`` (docs/cli.md). On Ctrl-C the bounds so far are
    returned, with the status ``"interrupted"``.

    Parameters
    ----------
    matrix
        Nested lists, a NumPy array, a SciPy sparse matrix, a pandas frame, a bipartite graph of
        networkx or igraph, a path, or a built-in name such as ``"crown:5"``.
    problem
        ``"bp_f"``, ``"bp"``, ``"bc_f"`` or ``"bc"``.
    power, times
        Solve the `power`-th Kronecker power of the matrix, times one matrix or each of a list.
    executor
        A `concurrent.futures.Executor` or a Dask client to run the tasks, instead of local workers.
    configure
        Gets each master `pyscipopt.Model`, with bnp's plugins included, before it is solved. A
        matrix that its bounds settle needs no model.
    progress
        Show progress on standard error.

    Raises
    ------
    InputError
        A `ValueError` that names what is wrong with the input, and where.

    Examples
    --------
    >>> result = solve([[1, 1, 0], [1, 1, 1], [0, 1, 1]], "bp_f", power=3)
    >>> result.status, result.lower, result.upper
    ('optimal', Fraction(2059, 149), Fraction(2059, 149))

    References
    ----------
    A. Ghosal and A. Karrenbauer, Engineering Insights into Biclique Partitions and Fractional
    Binary Ranks of Matrices, arXiv:2502.06730.
    """
    request, times = _request(locals())
    base = request.read(matrix).only()
    (outcome,) = request.solved([base.product(power, [request.read(t).only() for t in times])])
    return outcome.result


def solve_all(matrices: Iterable[Any], problem: str = "bp_f", **keywords: Any) -> list[Result]:
    """Solve many matrices, each on a core of its own. The results are in input order.

    A file that holds several matrices gives a result for each. The keywords are those of `solve`;
    the time limit is per matrix. After Ctrl-C the list ends with the matrices under way.

    Examples
    --------
    >>> [int(result.upper) for result in solve_all(["domino", "crown:5"], "bc")]
    [2, 4]
    """
    request, times = _request(keywords | {"problem": problem})
    matrices = [matrices] if isinstance(matrices, str | os.PathLike) else list(matrices)
    instances = request.products(matrices, keywords.get("power", 1), times)
    return [outcome.result for outcome in request.solved(instances)]


def powers(matrix: Any, up_to: int = 3, problem: str = "bp_f", **keywords: Any) -> list[Result]:
    """Solve the Kronecker powers 1 to `up_to`. The keywords are those of `solve`.

    Each result has its `power`, and in `asymptotic` the interval proved so far for the limit of the
    k-th roots.

    Examples
    --------
    >>> last = powers("domino", 2)[-1]
    >>> last.power, int(last.upper), [round(float(end), 2) for end in last.asymptotic]
    (2, 6, [2.24, 2.45])
    """
    request, _ = _request(keywords | {"problem": problem}, without=("power", "times"))
    return [row.outcome.result for row in request.table(matrix, up_to)]


def maximal_bicliques(
    matrix: Any, min_rows: int = 1, min_cols: int = 1, **keywords: Any
) -> Iterator[Biclique]:
    """The maximal bicliques with at least so many rows and cols, one by one, each of weight 1.

    Free cells count as ones. The keywords are those of `solve` for reading, `power`, `times`, and
    `time_limit`, past which the iterator raises `TimeoutError`.

    Examples
    --------
    >>> sorted((b.rows, b.cols) for b in maximal_bicliques("domino", 2, 2))
    [((0, 1), (0, 1)), ((1, 2), (1, 2))]
    """
    from bnp.jobs.bicliques import lister_of, streamed
    from bnp_runtime.deadline import Deadline, Stopped

    request, times = _request(keywords, without=("output", "checkpoint"))
    others = [request.read(other).only() for other in times]
    instance = request.read(matrix).only().product(keywords.get("power", 1), others)
    lister = lister_of(instance, min_rows, min_cols)

    def each(weight: Fraction) -> Iterator[Biclique]:
        try:
            for rows, cols in streamed(lister, Deadline(request.options.time_limit)):
                yield Biclique(tuple(rows), tuple(cols), weight)
        except Stopped:
            raise TimeoutError("the time limit cut the list of bicliques off") from None

    return each(Fraction(1))


def load(path: str | os.PathLike[str]) -> list[Result]:
    """The results in a result file. Loading checks their form; `Result.verify` their claims."""
    from bnp.jobs import saved

    return saved.load(path)


def _request(keywords: dict[str, Any], without: tuple[str, ...] = ()) -> tuple[Any, list[Any]]:
    from bnp.formats.objects import as_list
    from bnp.jobs.request import Request

    known = {*solve.__kwdefaults__, "matrix", "problem"}  # type: ignore[misc]
    for name in keywords:
        if name in without or name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}")
    return Request(dict(keywords)), as_list(keywords.get("times"))
