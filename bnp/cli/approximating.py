"""What `bnp approximate` does, and its words for people."""

from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bnp.cli.command import Command
from bnp.error_answer import ErrorAnswer
from bnp.errors import InputError, printable
from bnp.formats.notes import counted
from bnp.jobs import report
from bnp.jobs.approximating import ErrorOutcome, approximations, goal_of
from bnp.pictures.errors import curve_figure
from bnp.pictures.records import figure_of
from bnp.pictures.style import check_drawable, rendered
from bnp.storage.factors import factor_files
from bnp.storage.files import write_or_rescue
from bnp.storage.wrong_cells import wrong_cells_file

_CURVE_HEADING = "rank       error    at least    missed     extra  status       seconds"


class Asked(NamedTuple):
    """The options that only this command has. For a curve, the CSV files are of its last rank."""

    rank: int | None
    up_to: int | None
    undercover: bool
    zero_cost: str | None
    plot: Path | None
    factors: Path | None
    wrong_cells: Path | None

    def factor_paths(self) -> list[Path]:
        return [Path(f"{self.factors}_{side}.csv") for side in "UV"] if self.factors else []


def run_approximate(command: Command, name: str, asked: Asked) -> None:
    if (asked.rank is None) == (asked.up_to is None):
        raise InputError("give either --rank K, or --up-to K for each rank from 1 to K")
    is_curve = asked.up_to is not None
    rank = asked.up_to if is_curve else asked.rank
    goal = goal_of(rank, asked.undercover, asked.zero_cost, is_curve)
    command.read(name)  # so that no file may replace it
    if asked.plot is not None:
        check_drawable(asked.plot)
    for path in (asked.plot, asked.wrong_cells, *asked.factor_paths()):
        if path is not None:
            command.claim(path)
    outcomes: list[ErrorOutcome] = []
    describe = _curve_row if is_curve else _in_full
    with closing(approximations(command, name, goal, is_curve)) as found:
        for outcome in found:
            if is_curve and not outcomes:
                command.show_text(_CURVE_HEADING)
            command.show(partial(describe, outcome.result), outcome.result.record)
            outcomes.append(outcome)
    omitted = [why for outcome in outcomes for why in outcome.result.omitted]
    for line in report.omitted_lines(omitted if is_curve else ()):
        command.show_text(line)
    _write_files(asked, outcomes)
    command.finish()


def _write_files(asked: Asked, outcomes: list[ErrorOutcome]) -> None:
    last = outcomes[-1]
    if asked.factors is not None:
        for path, data in zip(asked.factor_paths(), factor_files(last.result)):
            write_or_rescue(path, data)
    if asked.wrong_cells is not None:
        write_or_rescue(asked.wrong_cells, wrong_cells_file(last.result, last.mistakes()))
    if asked.plot is not None:
        if asked.up_to is None:
            figure = figure_of(last.file_record())
        else:
            figure = curve_figure([outcome.result for outcome in outcomes])
        write_or_rescue(asked.plot, rendered(figure, asked.plot))


def _in_full(result: ErrorAnswer) -> str:
    bounds = report.claim("error", result.lower, result.upper)
    kind = "undercover of rank" if result.problem == "undercover" else "rank"
    status = f"{report.STATUS_WORDS[result.status]} ({result.seconds:.2f} s)"
    solution = (
        f"{counted(len(result.bicliques), 'biclique')}, with {result.missed:,} of "
        f"{counted(result.ones, 'one')} missed and {counted(result.extra, 'zero')} covered"
    )
    if result.bicliques:
        solution += "; as rows x cols"
    lines = [
        f"{printable(result.instance)}, {kind} {result.rank}: {bounds}, {status}",
        *report.omitted_lines(result.omitted),
        f"  lower bound: {result.reason}",
        f"  upper bound: {solution}",
        *report.biclique_lines(result.bicliques, result.row_labels, result.col_labels),
    ]
    return "\n".join(lines)


def _curve_row(result: ErrorAnswer) -> str:
    bounds = f"{result.upper!s:>10}  {result.lower!s:>10}"
    cells = f"{result.missed:>8}  {result.extra:>8}"
    return f"{result.rank:>4}  {bounds}  {cells}  {result.status:<11}  {result.seconds:7.2f}"
