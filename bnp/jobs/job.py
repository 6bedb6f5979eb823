"""What a command and a Python call have in common: input read, solves run, and files written."""

import io
import logging
import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bnp.io.readers.inputs import instances_of
from bnp.io.readers.shown import Input
from bnp.io.readers.source import Source
from bnp.io.storage.checkpoint import Checkpoint
from bnp.io.storage.files import Content, check_writable, is_same_file, write_or_rescue
from bnp.io.storage.json_text import json_lines
from bnp.io.storage.names import Holds, check_name
from bnp.jobs.answering import check_costs
from bnp.jobs.batch import solve_batch
from bnp.jobs.context import Context, open_context
from bnp.jobs.doubts import warn_of_doubts
from bnp.jobs.progress import ProgressLine
from bnp.jobs.request import Request
from bnp.jobs.single import Outcome, solve_instance
from bnp.model.checks import check_integer
from bnp.model.exceptions import InputError
from bnp.model.instance import Instance
from bnp.model.limits import MAX_FACTORS
from bnp.model.messages import option, switch
from bnp.model.objective import LeastError
from bnp.proof.encoding import lines_of
from bnp.proof.solution import Solution
from bnp_runtime.workers import WorkerError

if TYPE_CHECKING:
    from bnp.jobs.overview import Quantity
    from bnp.jobs.powers import Row
    from bnp.jobs.starts.start import Start

_MAX_RANKS = 10**4  # of a curve, each of whose records holds the matrix


class Job:
    """Serves one request from Python. The command overrides `claim` and the last three methods."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.options = request.options
        self._line = ProgressLine(request.progress)
        self._sources: dict[str, Source] = {}  # by name, since standard input comes only once
        self._used: list[str | Path] = []  # files that it reads or writes
        self._to_store: list[Outcome] = []

    def read(self, value: Any) -> Source:
        name = os.fsdecode(value) if isinstance(value, str | os.PathLike) else None
        if name in self._sources:
            return self._sources[name]
        source = instances_of(value, self.request.reading)
        if name is not None:
            self._sources[name] = source
        if name == "-":
            self._used.append("/dev/stdin")  # which may be a file
        elif name is not None or isinstance(value, Input | io.IOBase):
            self._used += filter(os.path.isfile, [source.name])
        self._on_read(source)
        return source

    def products(self, instances: Sequence[Instance]) -> list[Instance]:
        """Each instance to the requested power, times the requested factors."""
        others = [self.read(value).only() for value in self.request.times]
        return [instance.product(self.request.power, others) for instance in instances]

    def instances(self, values: Sequence[Any]) -> list[Instance]:
        """The products of all matrices that the values hold."""
        return self.products([found for value in values for found in self.read(value).instances])

    def claim(self, path: Path, holds: Holds = Holds.OTHER) -> None:
        """Make sure, before solving, that a file can be written and replaces none that we use.

        Only a start may be brought up to date, by a file of its own kind.
        """
        check_writable(path, self._used)
        if isinstance(start := self.request.start, str | os.PathLike):
            from bnp.jobs.starts.records import kind_of_file

            if is_same_file(path, Path(start)) and kind_of_file(start) is not holds:
                raise InputError(f"cannot write {path}: it is the start, and another kind of file")
        check_name(path, holds)
        self._used.append(path)

    @contextmanager
    def running(self, name: str, instances: Sequence[Instance]) -> Iterator[Context]:
        """Open the workers and the checkpoint, and write the result file however the job ends."""
        request, checkpoint = self.request, None
        if request.output is not None:
            self.claim(request.output, Holds.RESULT)
        if request.checkpoint is not None:
            self.claim(request.checkpoint)
            checkpoint = Checkpoint(request.checkpoint, name, instances)
        opened = open_context(self.options, checkpoint, request.cluster, request.executor)
        try:
            with opened as context, self._line:
                context.observe = self._line.show
                self._on_start(context)
                yield context
        except WorkerError as error:
            raise InputError(str(error)) from None
        finally:
            if request.output is not None and self._to_store:
                self.write(request.output, self._result_file)

    def _result_file(self) -> Iterator[bytes]:
        return json_lines(outcome.file_record(to_write=True) for outcome in self._to_store)

    def store(self, outcome: Outcome) -> None:
        """Keep an outcome for the result file, if there is one."""
        if self.request.output is None:
            return
        self._to_store.append(outcome)
        if outcome.bound.unchecked:
            self._line.clear()
            outcome.warn_of_missing_witness()

    def solved(self, instances: Sequence[Instance]) -> Generator[Outcome, None, None]:
        if self.request.repair and self.request.start is None:
            raise InputError(f"{switch('--repair')} needs a {option('--start')} to repair")
        for instance in instances:
            check_costs(self.options.costs, instance)
        start = None if self.request.start is None else self._start_for(instances)
        with self.running(self.options.job_name, instances) as context:
            outcomes: Iterable[Outcome] = solve_batch(instances, self.options, context)
            if start is not None:
                outcomes = [self._solved_from(start, instances[0], context)]
            for outcome in outcomes:
                self.store(outcome)
                yield outcome

    def _start_for(self, instances: Sequence[Instance]) -> "Start":
        from bnp.jobs.starts.start import start_of

        if len(instances) != 1:
            raise InputError(f"a start needs one matrix, not {len(instances)}")
        return start_of(self.request.start, instances[0], self.options, self.request.repair)

    def _solved_from(self, start: "Start", instance: Instance, context: Context) -> Outcome:
        from bnp.jobs.starts.keeping import keeping

        return keeping(solve_instance(instance, self.options, context, start=start.solution), start)

    def powers(self, value: Any, up_to: int) -> Generator["Row", None, None]:
        from bnp.jobs.powers import solve_powers  # it loads flint, which few other jobs need

        base = self.read(value).only()
        check_integer(up_to, option("--up-to"), 1, MAX_FACTORS)
        if base.is_graph:
            raise InputError(f"{base.name} is a graph, and bnp takes no products of graphs")
        base.product(up_to)  # refuses a table that is too large before any of it is computed
        with self.running(f"powers {self.options.problem}", [base]) as context:
            for row in solve_powers(base, up_to, self.options, context):
                self.store(row.outcome)
                yield row

    def approximations(
        self, value: Any, goal: LeastError, is_curve: bool
    ) -> Generator[Outcome, None, None]:
        """The outcome at the goal's rank; for a curve, at each rank from 1 to it."""
        if is_curve:
            check_integer(goal.rank, option("--up-to"), 1, _MAX_RANKS)
        instance, start = self.read(value).only(), None
        if instance.is_graph:
            raise InputError(
                f"{instance.name} is a graph, and only matrices are approximated; "
                f"{switch('--undirected')} reads its adjacency matrix"
            )
        with self.running("approximate", [instance]) as context:
            for rank in range(1 if is_curve else goal.rank, goal.rank + 1):
                options = replace(self.options, objective=replace(goal, rank=rank))
                outcome = solve_instance(instance, options, context, start=start)
                self.store(outcome)
                yield outcome
                start = Solution.integral(lines_of(outcome.result.bicliques))
                if context.stop.is_set():
                    return

    def overviews(
        self, instances: Sequence[Instance]
    ) -> Generator[tuple[Instance, "Quantity"], None, None]:
        from bnp.jobs.overview import overview

        with self.running("bounds", instances) as context:
            for instance in instances:
                for quantity in overview(instance, self.options, context):
                    if quantity.outcome is not None:
                        self.store(quantity.outcome)
                    yield instance, quantity
                if context.stop.is_set():
                    break

    def _on_read(self, source: Source) -> None:
        warn_of_doubts(source)

    def _on_start(self, context: Context) -> None:
        """All is checked, and the solving starts."""

    def write(self, path: Path, content: bytes | Content) -> None:
        try:
            write_or_rescue(path, content)
        except InputError as error:  # raising would throw the results away
            logging.getLogger("bnp").warning("%s", error)
