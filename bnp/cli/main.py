"""The `bnp` command. The solver is imported only once a command runs, to keep --help quick."""

import logging
import os
import sys
import threading
from pathlib import Path
from typing import Annotated

import typer

import bnp
from bnp.cli import parameters as p
from bnp.errors import InputError, printable
from bnp.options import PRUNE_AFTER, Initial, MethodName, Options, PricerName, Problem
from bnp_runtime.startup import claim_process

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


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact biclique partitions and covers of 0/1 matrices. Try: bnp powers domino --up-to 5"""


@app.command()
def solve(
    instances: p.InstanceArguments,
    problem: p.ProblemOption = Problem.BP_F,
    power: p.Power = 1,
    times: p.Times = None,
    time_limit: p.TimeLimit = None,
    no_proof: p.NoProof = False,
    workers: p.WorkerCount = None,
    cluster: p.Cluster = None,
    seed: p.Seed = 0,
    json: p.Json = False,
    output: p.Output = None,
    factors: Annotated[
        Path | None,
        typer.Option(
            "--factors", metavar="PREFIX", help="Save U and V as PREFIX_U.csv and PREFIX_V.csv."
        ),
    ] = None,
    checkpoint: p.CheckpointOption = None,
    format: p.Format = None,
    support: p.Support = False,
    missing: p.MissingOption = None,
    header: p.Header = None,
    row_names: p.RowNames = None,
    encoding: p.Encoding = None,
    comments: p.Comments = None,
    undirected: p.Undirected = False,
    no_symmetry: p.NoSymmetry = False,
    pricer: p.PricerOption = PricerName.AUTO,
    initial: p.InitialOption = Initial.AUTO,
    prune_after: p.PruneAfter = PRUNE_AFTER,
    method: p.MethodOption = MethodName.AUTO,
) -> None:
    """Compute bp_f, bp, bc_f or bc of each matrix."""
    arguments = dict(locals())
    from bnp.cli.commands import Command, run_solve

    run_solve(Command(arguments), instances, power, times or [], factors)


@app.command()
def powers(
    instance: p.InstanceArgument,
    up_to: Annotated[int, typer.Option("--up-to", metavar="K", help="The highest power.")] = 3,
    problem: p.ProblemOption = Problem.BP_F,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="IMAGE", help="Draw the roots (PNG, SVG or PDF)."),
    ] = None,
    time_limit: p.TimeLimit = None,
    no_proof: p.NoProof = False,
    workers: p.WorkerCount = None,
    cluster: p.Cluster = None,
    seed: p.Seed = 0,
    json: p.Json = False,
    output: p.Output = None,
    checkpoint: p.CheckpointOption = None,
    format: p.Format = None,
    support: p.Support = False,
    missing: p.MissingOption = None,
    header: p.Header = None,
    row_names: p.RowNames = None,
    encoding: p.Encoding = None,
    comments: p.Comments = None,
    undirected: p.Undirected = False,
    no_symmetry: p.NoSymmetry = False,
    pricer: p.PricerOption = PricerName.AUTO,
    initial: p.InitialOption = Initial.AUTO,
    prune_after: p.PruneAfter = PRUNE_AFTER,
) -> None:
    """Tabulate the Kronecker powers, and bound the asymptotic value."""
    arguments = dict(locals())
    from bnp.cli.commands import Command, run_powers

    run_powers(Command(arguments), instance, up_to, plot)


@app.command()
def bounds(
    instance: p.InstanceArgument,
    power: p.Power = 1,
    times: p.Times = None,
    time_limit: p.TimeLimit = None,
    no_proof: p.NoProof = False,
    workers: p.WorkerCount = None,
    cluster: p.Cluster = None,
    seed: p.Seed = 0,
    json: p.Json = False,
    output: p.Output = None,
    checkpoint: p.CheckpointOption = None,
    format: p.Format = None,
    support: p.Support = False,
    missing: p.MissingOption = None,
    header: p.Header = None,
    row_names: p.RowNames = None,
    encoding: p.Encoding = None,
    comments: p.Comments = None,
    undirected: p.Undirected = False,
    no_symmetry: p.NoSymmetry = False,
    pricer: p.PricerOption = PricerName.AUTO,
    initial: p.InitialOption = Initial.AUTO,
    prune_after: p.PruneAfter = PRUNE_AFTER,
) -> None:
    """Show the rank, a fooling set, bc_f, bc, bp_f and bp side by side."""
    arguments = dict(locals())
    from bnp.cli.commands import Command, run_bounds

    run_bounds(Command(arguments), instance, power, times or [])


@app.command()
def verify(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Written by --output.")],
    thorough: Annotated[
        bool, typer.Option("--thorough", help="Also run the checks that may take very long.")
    ] = False,
) -> None:
    """Check result files without trusting the solver.

    Exit status: 0 all is verified, 1 a claim is false, 2 no result file, 3 a claim was not checked.
    """
    from bnp.cli.verifying import run_verify

    raise typer.Exit(run_verify(files, thorough))


@app.command()
def plot(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A result file, or an instance to solve.")
    ],
    image: Annotated[
        Path, typer.Option("--output", metavar="IMAGE", help="A PNG, SVG or PDF file.")
    ],
    record: Annotated[
        int | None,
        typer.Option(
            "--record", metavar="N", help="Which of several, from 1. [default: the first]"
        ),
    ] = None,
    problem: p.ProblemOption = Problem.BP_F,
    time_limit: p.TimeLimit = None,
    format: p.Format = None,
    support: p.Support = False,
    missing: p.MissingOption = None,
    header: p.Header = None,
    row_names: p.RowNames = None,
    encoding: p.Encoding = None,
    comments: p.Comments = None,
    undirected: p.Undirected = False,
) -> None:
    """Draw a matrix with its bicliques."""
    arguments = dict(locals())
    from bnp.cli.commands import Command, run_plot

    run_plot(Command(arguments), file, image, record)


@app.command()
def bicliques(
    instance: p.InstanceArgument,
    min_rows: Annotated[int, typer.Option("--min-rows", metavar="R", help="At least R rows.")] = 1,
    min_cols: Annotated[int, typer.Option("--min-cols", metavar="C", help="At least C cols.")] = 1,
    count: Annotated[bool, typer.Option("--count", help="Print only their number.")] = False,
    json: Annotated[bool, typer.Option("--json", help="Print 0-based positions as JSON.")] = False,
    time_limit: p.TimeLimit = None,
    workers: p.WorkerCount = None,
    format: p.Format = None,
    support: p.Support = False,
    missing: p.MissingOption = None,
    header: p.Header = None,
    row_names: p.RowNames = None,
    encoding: p.Encoding = None,
    comments: p.Comments = None,
    undirected: p.Undirected = False,
) -> None:
    """List the maximal bicliques. Exit status 3 says that the time limit cut the list off."""
    arguments = dict(locals())
    from bnp.cli.commands import Command, run_bicliques

    run_bicliques(Command(arguments), instance, (min_rows, min_cols), count)


@app.command("compile")
def compile_kernels(workers: p.WorkerCount = None) -> None:
    """Compile every kernel now, as for an image or a cluster. Otherwise each waits until needed."""
    from bnp.jobs.compiling import JOBS, compile_all
    from bnp_runtime.pool import usable_cores

    count = Options(workers=workers).workers or usable_cores()
    print(f"compiling kernels in {len(JOBS)} groups", file=sys.stderr)
    for done, name in enumerate(compile_all(count), 1):
        print(f"{done} of {len(JOBS)}: {name}", file=sys.stderr)


def main() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")  # before NumPy loads: the workers have the other cores
    claim_process()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    logging.basicConfig(format="bnp: %(message)s")
    try:
        try:
            app(prog_name="bnp")
        finally:
            sys.stdout.flush()
    except SystemExit as end:
        status = int(end.code or 0)
    except InputError as error:
        status = _fail(str(error), 2)
    except MemoryError:
        status = _fail("out of memory", 1)
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        status = 0 if isinstance(error, BrokenPipeError) else _fail(str(error), 2)
    if threading.active_count() > 1 or "numba" in sys.modules:
        # All is written. A search that could not be stopped must not keep the user waiting.
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def _fail(message: str, status: int) -> int:
    print(f"bnp: {printable(message)}", file=sys.stderr)
    return status
