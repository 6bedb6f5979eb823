"""What the commands that read a matrix do. Each imports what only it needs when it runs."""

import sys
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import typer

from bnp.cli.command import INTERRUPTED, Command, on_signals
from bnp.cli.streams import remark
from bnp.cli.tables import CsvFiles
from bnp.io.pictures.style import check_drawable, rendered
from bnp.io.storage.files import check_writable
from bnp.jobs import report
from bnp.model.answer import record_to_write
from bnp.model.checks import check_integer
from bnp.model.exceptions import InputError, printable
from bnp.model.objective import LeastError
from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline, Stopped

_CUT_OFF = 3  # the exit status of a list that the time limit ended


def run_solve(command: Command, names: Sequence[str], files: CsvFiles, is_default: bool) -> None:
    """`is_default` says that the user has not chosen the problem."""
    instances = command.instances(names)
    files.claim(command, instances)
    describe = report.in_full if len(instances) == 1 else report.in_brief
    with closing(command.solved(instances)) as outcomes:
        for outcome in outcomes:
            command.show(partial(describe, outcome), partial(record_to_write, outcome.result))
    result = outcome.result
    if is_default and (result.row_labels or result.col_labels or result.status != "optimal"):
        command.show_text(report.COVER_HINT)
    files.write(command, outcome)
    command.finish()


def run_approximate(
    command: Command,
    name: str,
    goal: LeastError,
    is_curve: bool,
    files: CsvFiles,
    image: Path | None,
) -> None:
    from bnp.io.pictures.curves import error_curve_figure
    from bnp.io.pictures.records import figure_of

    instance = command.read(name).only()  # so that no file may replace it
    if image is not None:
        check_drawable(image)
        command.claim(image)
    files.claim(command, [instance])
    results: list[Any] = []
    describe = report.curve_row if is_curve else report.in_full
    with closing(command.approximations(name, goal, is_curve)) as outcomes:
        for outcome in outcomes:
            if is_curve and not results:
                command.show_text(report.CURVE_HEADING)
            command.show(partial(describe, outcome), partial(record_to_write, outcome.result))
            results.append(outcome.result)
    for line in report.omitted_lines(why for r in results for why in r.omitted if is_curve):
        command.show_text(line)
    files.write(command, outcome)
    if image is not None:
        figure = error_curve_figure(results) if is_curve else figure_of(outcome.file_record())
        command.write(image, rendered(figure, image))
    command.finish()


def run_powers(command: Command, name: str, up_to: int, image: Path | None) -> None:
    from bnp.io.pictures.curves import roots_figure
    from bnp.jobs.powers import Row

    command.read(name)  # so that the picture may not replace it
    if image is not None:
        check_drawable(image)
        command.claim(image)
    rows: list[Row] = []
    with closing(command.powers(name, up_to)) as table:
        for row in table:
            if not rows:
                command.show_text(report.powers_heading(command.options.problem))
            record = partial(record_to_write, row.outcome.result)
            command.show(partial(report.powers_row, row), record)
            rows.append(row)
    for line in report.omitted_lines(why for row in rows for why in row.outcome.result.omitted):
        command.show_text(line)
    command.show_text(report.powers_footing(rows[-1]))
    if image is not None:
        results: list[Any] = [row.outcome.result for row in rows]
        bounds, reason = [row.paper_bound for row in rows], rows[-1].limit_lower.reason
        command.write(image, rendered(roots_figure(results, bounds, reason, name), image))
    command.finish()


def run_bounds(command: Command, name: str) -> None:
    shown = None
    with closing(command.overviews(command.instances([name]))) as quantities:
        for instance, quantity in quantities:
            if instance is not shown:
                command.show_text(report.bounds_heading(shown := instance))
            command.show(partial(report.bounds_row, quantity), partial(quantity.record, instance))
    command.finish()


def run_plot(command: Command, name: str, image: Path, number: int | None) -> None:
    from bnp.io.pictures.records import figure_of
    from bnp.io.storage.result_files import records_if_any

    check_drawable(image)
    check_writable(image, [name])
    records = records_if_any(Path(name))
    if records and (command.request.power != 1 or command.request.times):
        raise InputError(f"{name} is a result file; --power and --times are for an instance")
    instances = [] if records else command.instances([name])
    command.claim(image)
    count = len(records or instances)
    number = 1 if number is None else number
    check_integer(number, "--record", 1, count)
    if count > 1:
        remark(f"drawing record {number} of {count}; see --record")
    if records:
        record = records[number - 1]
    else:
        (outcome,) = command.solved([instances[number - 1]])
        record = outcome.file_record()
    command.write(image, rendered(figure_of(record), image))
    command.finish()


def run_bicliques(
    command: Command, name: str, least_rows: int, least_cols: int, count_only: bool
) -> None:
    from bnp.jobs.bicliques import BicliqueStream

    (instance,) = command.products([command.read(name).only()])
    listing = BicliqueStream(instance, least_rows, least_cols)
    deadline = Deadline(command.options.time_limit)
    command.describe_sources()
    on_signals(lambda *_: deadline.interrupt())
    if count_only:
        count, is_whole = listing.count(deadline, command.options.workers or usable_cores())
        print(count)
    else:
        count, is_whole = 0, True
        line = report.biclique_line(instance, command.as_json)
        try:
            for rows, cols in listing.sides(deadline):
                sys.stdout.write(line(rows, cols))
                count += 1
        except Stopped:
            is_whole = False
    if not is_whole:
        cause = "a signal" if deadline.interrupted else "the time limit"
        print(f"bnp: {cause} cut the list off after {count:,} bicliques", file=sys.stderr)
        raise typer.Exit(INTERRUPTED if deadline.interrupted else _CUT_OFF)


def run_export(command: Command, name: str, to: str, has_problem: bool, number: int | None) -> None:
    from bnp.jobs.exporting import export

    paths = export(command, name, to, (), has_problem, number)
    command.describe_sources()
    remark(
        printable(f"wrote {paths[0]}" if len(paths) == 1 else f"wrote {len(paths)} files in {to}")
    )
