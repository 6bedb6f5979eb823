"""`bnp.solve`."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from bnp.errors import InputError
from bnp.options import (
    PRUNE_AFTER,
    Initial,
    MethodName,
    Missing,
    Options,
    PricerName,
    Problem,
    choice,
)
from bnp.result import Result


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
) -> Result:
    """Compute bp_f, bp, bc_f or bc of a matrix or a Kronecker product.

    The keywords are the options of ``bnp solve`` (docs/cli.md). On Ctrl-C the bounds so far are
    returned, with the status ``"interrupted"``.

    Parameters
    ----------
    matrix
        Nested lists, a NumPy array, a SciPy sparse matrix, a pandas frame, a bipartite networkx
        graph, a path, or a built-in name such as ``"crown:5"``.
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
    # Imported here, so that `import bnp` is quick and the verifier runs without the solver.
    from bnp.formats.cells import Reading
    from bnp.formats.objects import as_list, instances_of
    from bnp.jobs.checkpoint import Checkpoint
    from bnp.jobs.context import open_context
    from bnp.jobs.files import check_writable, json_lines, write_or_rescue
    from bnp.jobs.progress import ProgressLine
    from bnp.jobs.single import solve_instance

    options = Options(
        choice(Problem, problem, "the problem"),
        time_limit,
        no_proof,
        workers,
        seed,
        no_symmetry,
        choice(PricerName, pricer, "pricer"),
        choice(Initial, initial, "initial"),
        prune_after,
        configure,
        certify=output is not None,
        method=choice(MethodName, method, "method"),
    )
    rule = None if missing is None else choice(Missing, missing, "missing")
    reading = Reading(format, support, rule, header, row_names, encoding)
    sources = [matrix, *as_list(times)]
    first, *others = (instances_of(source, reading).only() for source in sources)
    instance = first.product(power, others)
    if output is not None:
        paths = [Path(s) for s in (*sources, checkpoint) if isinstance(s, str | os.PathLike)]
        check_writable(Path(output), paths)
    saved = None if checkpoint is None else Checkpoint(Path(checkpoint), problem, [instance])
    with open_context(options, saved, cluster, executor) as context, ProgressLine(progress) as line:
        context.observe = line.show
        outcome = solve_instance(instance, options, context)
    if output is not None:
        try:
            write_or_rescue(Path(output), json_lines([outcome.file_record()]))
        except InputError as error:  # raising would throw the result away
            logging.getLogger("bnp").warning("%s", error)
    return outcome.result
