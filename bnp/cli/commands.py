"""What the commands that read a matrix do. Each imports what only it needs when it runs."""

import sys
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import typer

from bnp.cli.command import INTERRUPTED, Command, on_signals
from bnp.io.pictures.style import check_drawable, rendered
from bnp.io.storage import csv_files
from bnp.io.storage.files import check_writable, write_or_rescue
from bnp.jobs import report
from bnp.jobs.single import Outcome
from bnp.model.checks import check_whole
from bnp.model.exceptions import InputError
from bnp.model.objective import LeastError
from bnp.proof.encoding import lines_of
from bnp.proof.mistakes import mistakes_of
from bnp_runtime.cores import usable_cores
from bnp_runtime.deadline import Deadline, Stopped

_CUT_OFF = 3  # the exit status of a list that the time limit ended


class CsvFiles(NamedTuple):
    """The paths that the options give. For a curve, the files are of its last rank."""

    members: Path | None
    factors: Path | None
    wrong_cells: Path | None = None

    def paths(self) -> list[Path]:
        factors = [Path(f"{self.factors}_{side}.csv") for side in "UV"] if self.factors else []
        return [path for path in (self.members, self.wrong_cells, *factors) if path is not None]

    def write(self, outcome: Outcome) -> None:
        result = outcome.result
        if self.members is not None:
            write_or_rescue(self.members, csv_files.members_file(result))
        if self.wrong_cells is not None:
            mistakes = mistakes_of(outcome.instance.factors[0], lines_of(result.bicliques))
            write_or_rescue(self.wrong_cells, csv_files.wrong_cells_file(result, mistakes))
        if self.factors is not None:
            for path, data in zip(self.paths()[-2:], csv_files.factor_files(result)):
                write_or_rescue(path, data)


def run_solve(command: Command, names: Sequence[str], files: CsvFiles, is_default: bool) -> None:
    """`is_default` says that the user has not chosen the problem."""
    instances = command.instances(names)
    if len(instances) > 1 and files.paths():
        option = "--members" if files.members else "--factors"
        raise InputError(f"{option} needs one matrix, not {len(instances)}")
    for path in files.paths():
        command.claim(path)
    describe = report.in_full if len(instances) == 1 else report.in_brief
    with closing(command.solved(instances)) as outcomes:
        for outcome in outcomes:
            command.show(partial(describe, outcome), outcome.result.record)
    result = outcome.result
    if is_default and (result.row_labels or result.col_labels or result.status != "optimal"):
        command.show_text(report.COVER_HINT)
    files.write(outcome)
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

    command.read(name)  # so that no file may replace it
    if image is not None:
        check_drawable(image)
        command.claim(image)
    for path in files.paths():
        command.claim(path)
    results: list[Any] = []
    describe = report.curve_row if is_curve else report.in_full
    with closing(command.approximations(name, goal, is_curve)) as outcomes:
        for outcome in outcomes:
            if is_curve and not results:
                command.show_text(report.CURVE_HEADING)
            command.show(partial(describe, outcome), outcome.result.record)
            results.append(outcome.result)
    for line in report.omitted_lines(why for r in results for why in r.omitted if is_curve):
        command.show_text(line)
    files.write(outcome)
    if image is not None:
        figure = error_curve_figure(results) if is_curve else figure_of(outcome.file_record())
        write_or_rescue(image, rendered(figure, image))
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
            command.show(partial(report.powers_row, row), row.outcome.result.record)
            rows.append(row)
    for line in report.omitted_lines(why for row in rows for why in row.outcome.result.omitted):
        command.show_text(line)
    command.show_text(report.powers_footing(rows[-1]))
    if image is not None:
        results: list[Any] = [row.outcome.result for row in rows]
        bounds, reason = [row.paper_bound for row in rows], rows[-1].limit_lower.reason
        write_or_rescue(image, rendered(roots_figure(results, bounds, reason, name), image))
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
    from bnp.jobs.bicliques import BicliqueStream

    instance = command.read(name).only()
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
