"""The public functions. They import the solver when called, so that `import bnp` is quick."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from bnp.io.readers.reading import Reading, ReadingKeywords
from bnp.jobs.keywords import (
    ApproximateKeywords,
    BoundsKeywords,
    ExportKeywords,
    IgnoredByListing,
    IncludeKeywords,
    ListingKeywords,
    PowersKeywords,
    SolveKeywords,
    check_keywords,
)
from bnp.model.answer import Biclique
from bnp.model.exceptions import InputError, naming_keywords
from bnp.model.objective import LeastError
from bnp.result import Approximation, Interval, Overview, Result, file_record_of, result_of

if TYPE_CHECKING:
    from bnp.colgen.plugin.master import Master
    from bnp.io.readers.shown import Input
    from bnp.jobs.job import Job


@naming_keywords
def solve(matrix: Any, problem: str = "bp_f", **keywords: Unpack[SolveKeywords]) -> Result:
    """Compute bp_f, bp, bc_f or bc of a matrix, of a Kronecker product, or of a graph.

    The keywords are the options of ``bnp solve`` (docs/cli.md). On Ctrl-C the bounds so far are
    returned, with the status ``"interrupted"``.

    Parameters
    ----------
    matrix
        Nested lists, a NumPy array, a SciPy sparse matrix, a pandas frame, a graph of networkx or
        igraph, a path, a built-in name such as ``"crown:5"``, or what `read` returns.
    problem
        ``"bp_f"``, ``"bp"``, ``"bc_f"`` or ``"bc"``.
    power, times
        Solve the `power`-th Kronecker power of the matrix, times one matrix or each of a list.
    time_limit
        In seconds. The bounds found until then are returned.
    at_most
        Stop once the value is known to be at most this, or above it; see `Result.is_at_most`.
    cost, max_per_row, max_per_col
        With ``cost=(C, A, B)`` a biclique costs C + A * rows + B * cols; ``"size"`` is (1, 1, 1).
        A cap limits the bicliques that each row, or each col, lies in.
    start, repair
        A solution to begin from: a result, the path of one or of its members, or pairs of rows and
        cols. With `repair` it may be that of an earlier table.
    graph, fields, where, ignore, missing, format, ...
        How to read the input; see `read`.
    executor
        A `concurrent.futures.Executor` or a Dask client to run the tasks, instead of local workers.
    configure
        Gets each master `pyscipopt.Model` of bnp's own before it is solved, to watch or tune it.
        For a model of your own, see `include`.
    progress
        Show progress on standard error.

    Raises
    ------
    InputError
        A `ValueError` that names what is wrong with the input, and where.

    Warns
    -----
    ReadingWarning
        If the input could also mean another matrix.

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
    job = _job(keywords, SolveKeywords, problem)
    (outcome,) = job.solved(job.products([job.read(matrix).only()]))
    return result_of(outcome)


@naming_keywords
def include(
    model: Any, matrix: Any, problem: str = "bp_f", **keywords: Unpack[IncludeKeywords]
) -> Master:
    """Put the bicliques of a matrix into a SCIP model: their rows, the pricer and the branching.

    It sets the parameters that pricing needs, and the objective to `Master.count` if the model has
    none. See docs/plugin.md.

    Parameters
    ----------
    model
        A `pyscipopt.Model`.
    matrix, problem, power, times, seed, graph, missing, ...
        As for `solve`.
    workers
        Price in so many processes. By default threads share the work.

    Examples
    --------
    >>> import pyscipopt
    >>> model = pyscipopt.Model()
    >>> model.hideOutput()
    >>> master = include(model, "crown:5", "bc")
    >>> _ = model.addCons(pyscipopt.quicksum(master.row_uses) <= 5)
    >>> model.optimize()
    >>> model.getStatus(), len(master.solution())
    ('optimal', 5)
    """
    from bnp.colgen.plugin.checks import check_model
    from bnp.colgen.plugin.master import Master

    check_model(model)
    job = _job(keywords, IncludeKeywords, problem)
    (instance,) = job.products([job.read(matrix).only()])
    return Master(model, instance.factors, job.options)


@naming_keywords
def solve_all(
    matrices: Iterable[Any], problem: str = "bp_f", **keywords: Unpack[SolveKeywords]
) -> list[Result]:
    """Solve many matrices, each on a core of its own. The results are in input order.

    A file that holds several matrices gives a result for each, and one matrix a list of one. The
    keywords are those of `solve`; the time limit is per matrix. After Ctrl-C the list ends with
    the matrices under way.

    Examples
    --------
    >>> [int(result.upper) for result in solve_all(["domino", "crown:5"], "bc")]
    [2, 4]
    """
    from bnp.io.readers.inputs import as_batch

    job = _job(keywords, SolveKeywords, problem)
    return [result_of(outcome) for outcome in job.solved(job.instances(as_batch(matrices)))]


@naming_keywords
def powers(
    matrix: Any, up_to: int = 3, problem: str = "bp_f", **keywords: Unpack[PowersKeywords]
) -> list[Result]:
    """Solve the Kronecker powers 1 to `up_to`. The keywords are those of `solve`.

    Each result has its `power`, and in `asymptotic` the interval proved so far for the limit of the
    k-th roots.

    Examples
    --------
    >>> last = powers("domino", 2)[-1]
    >>> last.power, int(last.upper), [round(float(end), 2) for end in last.asymptotic]
    (2, 6, [2.24, 2.45])
    """
    job = _job(keywords, PowersKeywords, problem)
    return [result_of(row.outcome) for row in job.powers(matrix, up_to)]


@naming_keywords
def bounds(matrix: Any, **keywords: Unpack[BoundsKeywords]) -> Overview:
    """The rank or the inertia, a fooling set, and all four values side by side.

    The keywords are those of `solve`; the time limit is per quantity.

    Examples
    --------
    >>> found = bounds("domino")
    >>> int(found.rank.lower), int(found.bc.upper), found.bp_f.value
    (3, 2, 2.5)
    """
    from bnp.jobs import report

    job = _job(keywords, BoundsKeywords, "bp")  # which every method takes
    (instance,) = job.products([job.read(matrix).only()])
    quantities = [quantity for _, quantity in job.overviews([instance])]
    fields: dict[str, Any] = {}
    for quantity in quantities:
        outcome, name = quantity.outcome, quantity.name.replace(" ", "_")
        interval = Interval(quantity.lower, quantity.upper, quantity.reason)
        fields[name] = result_of(outcome) if outcome else interval
    text = "\n".join([report.bounds_heading(instance), *map(report.bounds_row, quantities)])
    records = [quantity.record(instance) for quantity in quantities]
    return Overview(**fields, _text=text, _records=records)


@naming_keywords
def approximate(
    matrix: Any,
    rank: int,
    *,
    undercover: bool = False,
    zero_cost: float | Fraction | str | None = None,
    min_rows: int = 1,
    min_cols: int = 1,
    **keywords: Unpack[ApproximateKeywords],
) -> Approximation:
    """At most `rank` bicliques with the fewest wrong cells, and a bound on the least error.

    Without a time limit the search ends when it stops gaining. On Ctrl-C the bounds so far are
    returned. Free cells are never wrong.

    Parameters
    ----------
    matrix
        Any matrix that `solve` takes.
    undercover
        No zero may be covered.
    zero_cost
        What a covered zero costs, such as ``2`` or ``"1/3"``; by default 1, like a missed one.
    min_rows, min_cols
        Each biclique has at least so many.
    time_limit, workers, seed, output, progress, missing, ...
        As for `solve`.

    Examples
    --------
    >>> best = approximate([[1, 1, 1], [1, 1, 1], [1, 1, 0]], 1, undercover=True)
    >>> best.status, best.missed, best.extra
    ('optimal', 2, 0)
    """
    objective = LeastError.checked(rank, undercover, zero_cost, min_rows, min_cols)
    job = _job(keywords, ApproximateKeywords)
    (outcome,) = job.approximations(matrix, objective, is_curve=False)
    return result_of(outcome)


@naming_keywords
def error_curve(
    matrix: Any,
    up_to: int,
    *,
    undercover: bool = False,
    zero_cost: float | Fraction | str | None = None,
    min_rows: int = 1,
    min_cols: int = 1,
    **keywords: Unpack[ApproximateKeywords],
) -> list[Approximation]:
    """The result of `approximate` at each rank from 1 to `up_to`. The error never rises.

    The time limit is per rank. After Ctrl-C the list ends with the rank under way.

    Examples
    --------
    >>> [int(result.upper) for result in error_curve("crown:4", 4)]
    [4, 2, 1, 0]
    """
    objective = LeastError.checked(up_to, undercover, zero_cost, min_rows, min_cols)
    job = _job(keywords, ApproximateKeywords)
    return list(map(result_of, job.approximations(matrix, objective, is_curve=True)))


@naming_keywords
def maximal_bicliques(
    matrix: Any, min_rows: int = 1, min_cols: int = 1, **keywords: Unpack[ListingKeywords]
) -> Iterator[Biclique]:
    """The maximal bicliques with at least so many rows and cols, one by one, each of weight 1.

    Free cells count as ones. A graph's bicliques come once each, not once per order of their sides.
    The keywords are those of `solve` for reading, `power`, `times`, and `time_limit`, past which
    the iterator raises `TimeoutError`.

    Examples
    --------
    >>> sorted((b.rows, b.cols) for b in maximal_bicliques("domino", 2, 2))
    [((0, 1), (0, 1)), ((1, 2), (1, 2))]
    """
    from bnp.jobs.bicliques import BicliqueStream

    if ignored := [name for name in keywords if name in IgnoredByListing.__annotations__]:
        message = f"maximal_bicliques runs no search, and ignores {', '.join(ignored)}"
        warnings.warn(message, stacklevel=3)
    job = _job({k: v for k, v in keywords.items() if k not in ignored}, ListingKeywords)
    (instance,) = job.products([job.read(matrix).only()])
    return BicliqueStream(instance, min_rows, min_cols).bicliques(job.options.time_limit)


@naming_keywords
def read(source: Any, **keywords: Unpack[ReadingKeywords]) -> Input:
    """What bnp reads in a file or an object, without solving. Print it to see a corner.

    The keywords are the reading options (docs/formats.md). The result has `format`, `shape`,
    `ones`, `row_labels`, `col_labels`, `left_out`, `remarks` and `to_numpy()`, and every function
    takes it in place of a matrix.

    Examples
    --------
    >>> found = read([("ada", "mail"), ("ada", "wiki"), ("ben", "mail")])
    >>> found.row_labels, found.col_labels, found.ones
    (('ada', 'ben'), ('mail', 'wiki'), 3)
    """
    from bnp.io.readers.inputs import instances_of
    from bnp.io.readers.shown import Input
    from bnp.jobs.doubts import warn_of_doubts

    check_keywords(keywords, ReadingKeywords)
    found = instances_of(source, Reading.of(**keywords))
    warn_of_doubts(found)
    return Input(found)


@naming_keywords
def export(
    source: Any,
    to: str | os.PathLike[str],
    problem: str | None = None,
    *,
    record: int | None = None,
    **keywords: Unpack[ExportKeywords],
) -> list[Path]:
    """Write a file for another program, as ``bnp export`` does (docs/paper.md), and return the
    paths that were written.

    Parameters
    ----------
    source
        A matrix; or a result, a list of them, or the path of a result file.
    to
        Ends in ``.lp`` or ``.mps`` for the explicit model, or ``.cnf`` for a formula. Of a result
        also in ``.tex`` for LaTeX, ``.csv`` for the dual, or ``/`` for a folder with its proofs.
    problem
        Of a model or a formula: by default a result's own, or ``"bp_f"``.
    record
        Which of several results or matrices, from 1.
    at_most
        The number of bicliques that a formula asks for.
    """
    from bnp.jobs import exporting

    job = _job(keywords, ExportKeywords, problem or "bp_f")
    given = source if isinstance(source, list | tuple) else [source]
    results = [own for own in given if isinstance(own, Result | Approximation)]
    records = [file_record_of(result) for result in results]
    return exporting.export(job, source, os.fspath(to), records, problem is not None, record)


def load(path: str | os.PathLike[str]) -> list[Any]:
    """Each `Result` or `Approximation` in a result file.

    Loading checks their form; their `verify` checks their claims.
    """
    from bnp.io.storage import result_files

    records = result_files.load(Path(path))
    try:
        return list(map(result_of, records))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _job(keywords: Any, allowed: type, problem: str = "bp_f") -> Job:
    from bnp.jobs.job import Job
    from bnp.jobs.request import Request

    check_keywords(keywords, allowed)
    return Job(Request.of(problem, **keywords))
