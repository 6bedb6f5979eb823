"""What the commands that read a matrix do. Each imports what only it needs when it runs."""

import sys
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

import typer

from bnp.cli.command import INTERRUPTED, Command, on_signals
from bnp.errors import InputError
from bnp.jobs import report
from bnp.options import check_whole
from bnp.pictures.style import check_drawable, rendered
from bnp.storage.factors import factor_files
from bnp.storage.files import check_writable, write_or_rescue
from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline, Stopped

_CUT_OFF = 3  # the exit status of a list that the time limit ended


def run_solve(command: Command, names: Sequence[str], factors: Path | None) -> None:
    instances = command.instances(names)
    factor_paths = []
    if factors is not None:
        if len(instances) > 1:
            raise InputError(f"--factors needs one matrix, not {len(instances)}")
        factor_paths = [Path(f"{factors}_U.csv"), Path(f"{factors}_V.csv")]
    for path in factor_paths:
        command.claim(path)
    describe = report.in_full if len(instances) == 1 else report.in_brief
    with closing(command.solved(instances)) as outcomes:
        for outcome in outcomes:
            command.show(partial(describe, outcome.result), outcome.result.record)
    if factor_paths:
        for path, data in zip(factor_paths, factor_files(outcome.result)):
            write_or_rescue(path, data)
    command.finish()


def run_powers(command: Command, name: str, up_to: int, image: Path | None) -> None:
    from bnp.jobs.powers import Row
    from bnp.pictures.roots import roots_figure

    command.read(name)  # so that the picture may not replace it
    if image is not None:
        check_drawable(image)
        command.claim(image)
    rows: list[Row] = []
    with closing(command.powers(name, up_to)) as table:
        for row in table:
            if not rows:
                command.show_text(report.powers_heading(command.options.problem))
            command.show(partial(report.powers_row, row), row.outcome.result.record)
            rows.append(row)
    for line in report.omitted_lines(why for row in rows for why in row.outcome.result.omitted):
        command.show_text(line)
    command.show_text(report.powers_footing(rows[-1]))
    if image is not None:
        write_or_rescue(image, rendered(roots_figure(rows, name), image))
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
    from bnp.pictures.records import figure_of
    from bnp.storage.result_files import records_if_any

    check_drawable(image)
    check_writable(image, [name])
    records = records_if_any(Path(name))
    count = len(records or command.read(name).instances)
    number = 1 if number is None else number
    check_whole(number, "--record", 1, count)
    if count > 1:
        print(f"drawing record {number} of {count}; see --record", file=sys.stderr)
    if records:
        record = records[number - 1]
    else:
        (outcome,) = command.solved([command.read(name).instances[number - 1]])
        record = outcome.file_record()
    write_or_rescue(image, rendered(figure_of(record), image))
    command.finish()


def run_bicliques(
    command: Command, name: str, least_rows: int, least_cols: int, count_only: bool
) -> None:
    from bnp.jobs.bicliques import Listing

    instance = command.read(name).only()
    listing = Listing(instance, least_rows, least_cols)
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
