"""What the commands that read a matrix do."""

import json
import math
import signal
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import typer

from bnp.cli import report
from bnp.cli.factors import factor_files
from bnp.errors import InputError, printable
from bnp.jobs import pictures
from bnp.jobs.context import Context
from bnp.jobs.files import check_writable, write_or_rescue
from bnp.jobs.request import Request
from bnp.jobs.single import Outcome
from bnp.options import check_whole
from bnp_runtime import kernel_cache
from bnp_runtime.deadline import Deadline, Stopped
from bnp_runtime.pool import usable_cores

_CUT_OFF, _INTERRUPTED = 3, 130
_PATIENCE = 3.0  # seconds


class _StopRequest:
    """Asks the search to stop. A user who asks again after a while wants out at any price."""

    def __init__(self, context: Context) -> None:
        self._context, self._first = context, math.inf

    def __call__(self, *_: object) -> None:
        self._context.stop.set()
        self._first = min(self._first, time.monotonic())
        if time.monotonic() > self._first + _PATIENCE:
            raise KeyboardInterrupt


class Command(Request):
    """A request that prints, and that signals stop."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        super().__init__(arguments | {"progress": True})
        self.as_json = bool(arguments.get("json"))
        self._unprintable: OSError | None = None
        self._context: Context | None = None

    def describe_sources(self) -> None:
        for source in self._sources.values():
            print(printable(source.description), file=sys.stderr)
        kernel_cache.on_compile.append(self._say_compiling)

    def _begin(self, context: Context) -> None:
        self.describe_sources()
        self._context = context
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, _StopRequest(context))

    def _write(self, path: Path, data: bytes) -> None:
        write_or_rescue(path, data)

    def show(
        self, outcome: Outcome | None, text: str | None, record: dict[str, Any] | None = None
    ) -> None:
        """Print the text or the record. If that fails, the result file is still written."""
        if self.as_json:
            record = record or (outcome.record() if outcome else None)
            text = record and json.dumps(record) or None
        self._line.clear()
        try:
            if text is not None and self._unprintable is None:
                print(text, flush=True)
        except OSError as error:
            if self._output is None:
                raise
            self._unprintable = error

    def _say_compiling(self, _: str) -> None:
        kernel_cache.on_compile.clear()
        self._line.clear()
        print("compiling kernels; this happens once, and they are cached", file=sys.stderr)

    def finish(self) -> None:
        if self._unprintable is not None:
            raise self._unprintable
        if self._context is not None and self._context.stop.is_set():
            raise typer.Exit(_INTERRUPTED)


def run_solve(
    command: Command, names: Sequence[str], power: int, times: Sequence[str], prefix: Path | None
) -> None:
    instances = command.products(names, power, times)
    paths = [Path(f"{prefix}_{side}.csv") for side in "UV"] if prefix else []
    if paths and len(instances) > 1:
        raise InputError(f"--factors needs one matrix, not {len(instances)}")
    for path in paths:
        command.claim(path)
    describe = report.in_full if len(instances) == 1 else report.in_brief
    with closing(command.solved(instances)) as outcomes:
        for outcome in outcomes:
            command.show(outcome, None if command.as_json else describe(outcome.result))
    for path, data in zip(paths, factor_files(outcome.result) if paths else ()):
        write_or_rescue(path, data)
    command.finish()


def run_powers(command: Command, name: str, up_to: int, image: Path | None) -> None:
    command.read(name)
    rows: list[Any] = []
    if image is not None:
        pictures.check_drawable(image)
        command.claim(image)
    with closing(command.table(name, up_to)) as table:
        for row in table:
            if not rows:
                command.show(None, report.powers_heading(command.options.problem))
            command.show(row.outcome, report.powers_row(row))
            rows.append(row)
    command.show(None, report.powers_footing(rows[-1]))
    if image is not None:
        write_or_rescue(image, pictures.draw_roots(rows, name, image))
    command.finish()


def run_bounds(command: Command, name: str, power: int, times: Sequence[str]) -> None:
    from bnp.jobs.overview import overview

    instances = command.products([name], power, times)
    with command.running("bounds", instances) as context:
        for instance in instances:
            command.show(None, report.bounds_heading(instance))
            for quantity in overview(instance, command.options, context):
                if quantity.outcome is not None:
                    command.keep(quantity.outcome)
                command.show(
                    quantity.outcome, report.bounds_row(quantity), quantity.record(instance)
                )
            if context.stop.is_set():
                break
    command.finish()


def run_plot(command: Command, name: str, image: Path, number: int | None) -> None:
    pictures.check_drawable(image)
    check_writable(image, [name])
    drawings = pictures.saved_drawings(Path(name))
    count = len(drawings or command.read(name).instances)
    number = 1 if number is None else number
    check_whole(number, "--record", 1, count)
    if count > 1:
        print(f"drawing record {number} of {count}; see --record", file=sys.stderr)
    if drawings:
        record = drawings[number - 1]
    else:
        instance = command.read(name).instances[number - 1]
        (record,) = [outcome.file_record() for outcome in command.solved([instance])]
    write_or_rescue(image, pictures.draw_bicliques(record, image))
    command.finish()


def run_bicliques(command: Command, name: str, least: tuple[int, int], count_only: bool) -> None:
    from bnp.jobs.bicliques import counted, lister_of, streamed

    instance = command.read(name).only()
    lister, deadline = lister_of(instance, *least), Deadline(command.options.time_limit)
    command.describe_sources()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: deadline.interrupt())
    if count_only:
        count, is_whole = counted(lister, deadline, command.options.workers or usable_cores())
        print(count)
    else:
        count, is_whole = 0, True
        line = report.biclique_line(instance, command.as_json)
        try:
            for rows, cols in streamed(lister, deadline):
                sys.stdout.write(line(rows, cols))
                count += 1
        except Stopped:
            is_whole = False
    if not is_whole:
        cause = "a signal" if deadline.interrupted else "the time limit"
        print(f"bnp: {cause} cut the list off after {count:,} bicliques", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED if deadline.interrupted else _CUT_OFF)
