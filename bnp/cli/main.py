"""The `bnp` command. The solver is imported only once a command runs, to keep --help quick."""

import logging
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import bnp
from bnp.cli.parameters import (
    APPROXIMATION,
    CHECKPOINT,
    COSTS,
    CSV,
    DUAL,
    HISTORY,
    JSON,
    LP,
    METHOD,
    OUTPUT,
    PROBLEM,
    PRODUCT,
    QUESTION,
    READING,
    RECORD,
    RUNNING,
    TIME_LIMIT,
    WORKERS,
    InstanceArgument,
    InstanceArguments,
    shared,
)
from bnp.cli.streams import ReaderGone, take_over_streams
from bnp.model.exceptions import InputError, printable
from bnp.model.objective import LeastError
from bnp.model.options import Options
from bnp_runtime.startup import THREAD_VARIABLES, claim_process, import_for_good

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bnp {bnp.__version__}")
        raise typer.Exit


def _load_solver() -> None:
    import_for_good("bnp.cli.commands")


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact biclique partitions and covers of 0/1 matrices and graphs. Try: bnp solve domino"""


@app.command()
@shared(
    *(PROBLEM, COSTS, PRODUCT, QUESTION, RUNNING),
    *(JSON, OUTPUT, CSV, DUAL, HISTORY, CHECKPOINT, READING, METHOD, LP),
)
def solve(instances: InstanceArguments, **keywords: Any) -> None:
    """Compute bp_f, bp, bc_f or bc of each matrix or graph."""
    _load_solver()
    from bnp.cli.commands import Command, run_solve
    from bnp.cli.tables import CsvFiles

    files = CsvFiles.popped_from(keywords)
    run_solve(Command(**keywords), instances, files, keywords["problem"] is None)


@app.command()
@shared(PROBLEM, RUNNING, JSON, OUTPUT, CHECKPOINT, READING, METHOD, LP)
def powers(
    instance: InstanceArgument,
    up_to: Annotated[int, typer.Option("--up-to", metavar="K", help="The highest power.")] = 3,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="IMAGE", help="Draw the roots (PNG, SVG or PDF)."),
    ] = None,
    **keywords: Any,
) -> None:
    """Tabulate the Kronecker powers, and bound the asymptotic value."""
    _load_solver()
    from bnp.cli.commands import Command, run_powers

    run_powers(Command(**keywords), instance, up_to, plot)


@app.command()
@shared(PRODUCT, RUNNING, JSON, OUTPUT, CHECKPOINT, READING, METHOD, LP)
def bounds(instance: InstanceArgument, **keywords: Any) -> None:
    """Show the rank or the inertia, a fooling set, bc_f, bc, bp_f and bp side by side."""
    _load_solver()
    from bnp.cli.commands import Command, run_bounds

    run_bounds(Command(problem="bp", **keywords), instance)  # which every method takes


@app.command()
@shared(APPROXIMATION, RUNNING, JSON, OUTPUT, CSV, HISTORY, READING)
def approximate(instance: InstanceArgument, **keywords: Any) -> None:
    """Find at most K bicliques with the fewest wrong cells, and bound that error."""
    _load_solver()
    from bnp.cli.commands import Command, run_approximate
    from bnp.cli.tables import CsvFiles

    rank, up_to, image = map(keywords.pop, ("rank", "up_to", "plot"))
    if (rank is None) == (up_to is None):
        raise InputError("give either --rank K, or --up-to K for each rank from 1 to K")
    limits = map(keywords.pop, ("undercover", "zero_cost", "min_rows", "min_cols"))
    goal = LeastError.checked(up_to if rank is None else rank, *limits)
    files = CsvFiles.popped_from(keywords)
    run_approximate(Command(**keywords), instance, goal, rank is None, files, image)


@app.command()
@shared(READING)
def show(
    instance: InstanceArgument,
    as_json: Annotated[bool, typer.Option("--json", help="Print it as JSON.")] = False,
    **keywords: Any,
) -> None:
    """Show what is read, and what is left out, without solving."""
    import json

    from bnp.io.readers.inputs import instances_of
    from bnp.io.readers.reading import Reading
    from bnp.io.readers.shown import Input

    found = Input(instances_of(instance, Reading.of(**keywords)))
    print(json.dumps(found.to_dict()) if as_json else found)


@app.command()
@shared(PRODUCT, READING)
def verify(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Written by --output.")],
    thorough: Annotated[
        bool, typer.Option("--thorough", help="Also run the checks that may take very long.")
    ] = False,
    against: Annotated[
        str | None,
        typer.Option(
            "--against",
            metavar="INSTANCE",
            help="Also check that they are about this matrix or graph, read by the options below.",
        ),
    ] = None,
    **keywords: Any,
) -> None:
    """Check result files without trusting the solver.

    Exit status: 0 all is verified, 1 a claim is false, 2 no result file, 3 a claim was not checked.
    """
    from bnp.cli.verifying import run_verify

    for option in (*PRODUCT, *READING):
        if against is None and keywords[option.name] not in (option.default, []):
            raise InputError(f"--{option.name.replace('_', '-')} needs --against INSTANCE")
    raise typer.Exit(run_verify(files, thorough, against, keywords))


@app.command()
@shared(RECORD, PROBLEM, COSTS, PRODUCT, TIME_LIMIT, WORKERS, READING)
def plot(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A result file, or an instance to solve.")
    ],
    image: Annotated[
        Path, typer.Option("--output", metavar="IMAGE", help="A PNG, SVG or PDF file.")
    ],
    **keywords: Any,
) -> None:
    """Draw a matrix or a graph with its bicliques."""
    _load_solver()
    from bnp.cli.commands import Command, run_plot

    number = keywords.pop("record")
    run_plot(Command(**keywords), file, image, number)


@app.command()
@shared(RECORD, PROBLEM, COSTS, PRODUCT, READING)
def export(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help="An instance, or a result file.")],
    to: Annotated[str, typer.Option("--to", metavar="FILE", help="Its ending says what to write.")],
    at_most: Annotated[
        str | None, typer.Option("--at-most", metavar="K", help="The bicliques of a formula.")
    ] = None,
    **keywords: Any,
) -> None:
    """Write for other programs: a model (.lp, .mps) or a formula (.cnf); of a result also LaTeX
    (.tex), the dual (.csv) or its SAT proofs (FOLDER/)."""
    _load_solver()
    from bnp.cli.commands import Command, run_export

    number, has_problem = keywords.pop("record"), keywords["problem"] is not None
    run_export(Command(at_most=at_most, **keywords), source, to, has_problem, number)


@app.command()
@shared(PRODUCT, TIME_LIMIT, WORKERS, READING)
def bicliques(
    instance: InstanceArgument,
    min_rows: Annotated[int, typer.Option("--min-rows", metavar="R", help="At least R rows.")] = 1,
    min_cols: Annotated[int, typer.Option("--min-cols", metavar="C", help="At least C cols.")] = 1,
    count: Annotated[bool, typer.Option("--count", help="Print only their number.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print 0-based positions as JSON.")
    ] = False,
    **keywords: Any,
) -> None:
    """List the maximal bicliques. Exit status 3 says that the time limit cut the list off."""
    _load_solver()
    from bnp.cli.commands import Command, run_bicliques

    run_bicliques(Command(as_json, **keywords), instance, min_rows, min_cols, count)


@app.command("compile")
@shared(WORKERS)
def compile_kernels(**keywords: Any) -> None:
    """Compile every kernel now, as for an image or a cluster. Otherwise each waits until needed."""
    from bnp.jobs.compiling import JOBS, compile_all
    from bnp_runtime.cores import usable_cores

    count = Options(**keywords).workers or usable_cores()
    print(f"compiling kernels in {len(JOBS)} groups", file=sys.stderr)
    for done, name in enumerate(compile_all(count), 1):
        print(f"{done} of {len(JOBS)}: {name}", file=sys.stderr)


def main() -> None:
    for name in THREAD_VARIABLES:
        os.environ.setdefault(name, "1")  # the workers have the other cores
    claim_process()
    take_over_streams()
    logging.basicConfig(format="bnp: %(message)s")
    logging.raiseExceptions = False  # a warning that nobody reads is no fault
    status = _status_of_run()
    if status or threading.active_count() > 1 or "numba" in sys.modules:
        # All is written that can be. A search that could not be stopped must not keep the user
        # waiting, and Python must not change the status for a stream that it cannot flush.
        with suppress(OSError):
            sys.stderr.flush()
        os._exit(status)


def _status_of_run() -> int:
    try:
        try:
            app(prog_name="bnp")
        finally:
            sys.stdout.flush()
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("out of memory", 1)
    except KeyboardInterrupt:
        return 130
    except ReaderGone:
        return 141  # as the shell reports a program that SIGPIPE has ended
    except OSError as error:
        return _fail(str(error), 2)
    return 0


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        print(f"bnp: {printable(message)}", file=sys.stderr)
    return status
