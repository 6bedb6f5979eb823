"""What `solve`, `powers`, `bounds` and `plot` do."""

import json
import math
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import typer

from bnp.cli import pictures, report
from bnp.cli.factors import factor_files
from bnp.errors import InputError, printable
from bnp.formats.cells import Reading
from bnp.formats.files import Source, read_source
from bnp.instance import Instance
from bnp.jobs.batch import solve_batch
from bnp.jobs.checkpoint import Checkpoint
from bnp.jobs.context import Context, open_context
from bnp.jobs.files import check_writable, json_lines, write_or_rescue
from bnp.jobs.progress import ProgressLine
from bnp.jobs.single import Outcome, solve_instance
from bnp.limits import MOST_FACTORS
from bnp.options import Options, check_whole
from bnp_runtime import kernel_cache
from bnp_runtime.workers import WorkerError

_INTERRUPTED = 130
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


class Command:
    """The steps that all solving commands share, around one set of parsed arguments."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        def taken(kind: Any) -> Any:
            return kind(**{f.name: arguments[f.name] for f in fields(kind) if f.name in arguments})

        arguments = arguments | {"certify": arguments.get("output") is not None}
        self.options: Options = taken(Options)
        self.as_json = bool(arguments.get("json"))
        self._reading: Reading = taken(Reading)
        self._output: Path | None = arguments.get("output")
        self._checkpoint: Path | None = arguments.get("checkpoint")
        self._cluster: str | None = arguments.get("cluster")
        self._sources: dict[str, Source] = {}
        self._claimed: list[Path] = []
        self._outcomes: list[Outcome] = []
        self._line = ProgressLine()
        self._unprintable: OSError | None = None
        self._was_interrupted = False

    def read(self, name: str) -> Source:
        if name not in self._sources:
            self._sources[name] = read_source(name, self._reading)
        return self._sources[name]

    def products(self, names: Sequence[str], power: int, times: Sequence[str]) -> list[Instance]:
        others = [self.read(name).only() for name in times]
        return [i.product(power, others) for name in names for i in self.read(name).instances]

    def claim(self, path: Path) -> None:
        """Make sure, before solving, that a file can be written and replaces none that we use."""
        check_writable(path, [*filter(_is_file, self._sources), *self._claimed])
        self._claimed.append(path)

    @contextmanager
    def running(self, job: str, instances: Sequence[Instance]) -> Iterator[Context]:
        for path in filter(None, (self._output, self._checkpoint)):
            self.claim(path)
        checkpoint = Checkpoint(self._checkpoint, job, instances) if self._checkpoint else None
        with open_context(self.options, checkpoint, self._cluster) as context, self._line:
            for source in self._sources.values():
                print(printable(source.description), file=sys.stderr)
            context.observe = self._line.show
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, _StopRequest(context))
            kernel_cache.on_compile.append(self._say_compiling)
            try:
                yield context
            except WorkerError as error:
                raise InputError(str(error)) from None
            finally:
                self._was_interrupted = context.stop.is_set()
                if self._output is not None and self._outcomes:
                    write_or_rescue(
                        self._output, json_lines(o.file_record() for o in self._outcomes)
                    )

    def show(
        self, outcome: Outcome | None, text: str | None, record: dict[str, Any] | None = None
    ) -> None:
        """Print the text or the record. If that fails, the result file is still written."""
        if outcome is not None and self._output is not None:
            self._outcomes.append(outcome)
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
        if self._was_interrupted:
            raise typer.Exit(_INTERRUPTED)


def _is_file(name: str) -> bool:
    return Path(name).is_file()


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
    with command.running(command.options.problem, instances) as context:
        for outcome in solve_batch(instances, command.options, context):
            command.show(outcome, None if command.as_json else describe(outcome.result))
    for path, data in zip(paths, factor_files(outcome.result) if paths else ()):
        write_or_rescue(path, data)
    command.finish()


def run_powers(command: Command, name: str, up_to: int, image: Path | None) -> None:
    from bnp.jobs.powers import Row, solve_powers

    base = command.read(name).only()
    rows: list[Row] = []
    check_whole(up_to, "--up-to", 1, MOST_FACTORS)
    base.product(up_to)  # refuses a table that is too large before any of it is computed
    if image is not None:
        pictures.check_drawable(image)
        command.claim(image)
    with command.running(f"powers {command.options.problem}", [base]) as context:
        for row in solve_powers(base, up_to, command.options, context):
            if not rows:
                command.show(None, report.powers_heading(command.options.problem))
            command.show(row.outcome, report.powers_row(row))
            rows.append(row)
        command.show(None, report.powers_footing(rows[-1]))
    if image is not None:
        write_or_rescue(image, pictures.draw_roots(rows, base.name, image))
    command.finish()


def run_bounds(command: Command, name: str, power: int, times: Sequence[str]) -> None:
    from bnp.jobs.overview import overview

    instances = command.products([name], power, times)
    with command.running("bounds", instances) as context:
        for instance in instances:
            command.show(None, report.bounds_heading(instance))
            for quantity in overview(instance, command.options, context):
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
        with command.running(command.options.problem, [instance]) as context:
            record = solve_instance(instance, command.options, context).file_record()
    write_or_rescue(image, pictures.draw_bicliques(record, image))
    command.finish()
