"""What a command and a Python call have in common: keywords in, files read, checked and written."""

import logging
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from bnp.errors import InputError
from bnp.formats.cells import Reading
from bnp.formats.files import Source
from bnp.formats.objects import instances_of
from bnp.instance import Instance
from bnp.jobs.batch import solve_batch
from bnp.jobs.checkpoint import Checkpoint
from bnp.jobs.context import Context, open_context
from bnp.jobs.files import check_writable, json_lines, write_or_rescue
from bnp.jobs.progress import ProgressLine
from bnp.jobs.single import Outcome
from bnp.limits import MOST_FACTORS
from bnp.options import (
    Initial,
    MethodName,
    Missing,
    Options,
    PricerName,
    Problem,
    check_whole,
    choice,
)
from bnp_runtime.workers import WorkerError

_CHOICES: dict[str, Any] = {
    "problem": Problem,
    "pricer": PricerName,
    "initial": Initial,
    "method": MethodName,
    "missing": Missing,
}


class Request:
    def __init__(self, keywords: dict[str, Any]) -> None:
        keywords = keywords | {"certify": keywords.get("output") is not None}
        for name, kind in _CHOICES.items():
            if name in keywords and not (name == "missing" and keywords[name] is None):
                keywords[name] = choice(kind, keywords[name], "the " * (name == "problem") + name)

        def taken(kind: Any) -> Any:
            return kind(**{f.name: keywords[f.name] for f in fields(kind) if f.name in keywords})

        self.options: Options = taken(Options)
        self._reading: Reading = taken(Reading)
        self._output, self._checkpoint = (
            None if keywords.get(name) is None else Path(keywords[name])
            for name in ("output", "checkpoint")
        )
        self._cluster, self._executor = keywords.get("cluster"), keywords.get("executor")
        self._line = ProgressLine(keywords.get("progress", False))
        self._sources: dict[str, Source] = {}
        self._claimed: list[Path] = []
        self._outcomes: list[Outcome] = []

    def read(self, value: Any) -> Source:
        if not isinstance(value, str | os.PathLike):
            return instances_of(value, self._reading)
        if (name := os.fsdecode(value)) not in self._sources:  # standard input comes only once
            self._sources[name] = instances_of(name, self._reading)
        return self._sources[name]

    def products(self, values: Sequence[Any], power: int, times: Sequence[Any]) -> list[Instance]:
        others = [self.read(value).only() for value in times]
        return [i.product(power, others) for value in values for i in self.read(value).instances]

    def claim(self, path: Path) -> None:
        """Make sure, before solving, that a file can be written and replaces none that we use."""
        check_writable(path, [*filter(os.path.isfile, self._sources), *self._claimed])
        self._claimed.append(path)

    @contextmanager
    def running(self, job: str, instances: Sequence[Instance]) -> Iterator[Context]:
        for path in filter(None, (self._output, self._checkpoint)):
            self.claim(path)
        checkpoint = Checkpoint(self._checkpoint, job, instances) if self._checkpoint else None
        opened = open_context(self.options, checkpoint, self._cluster, self._executor)
        try:
            with opened as context, self._line:
                context.observe = self._line.show
                self._begin(context)
                yield context
        except WorkerError as error:
            raise InputError(str(error)) from None
        finally:
            if self._output is not None and self._outcomes:
                self._write(self._output, json_lines(o.file_record() for o in self._outcomes))

    def keep(self, outcome: Outcome) -> Outcome:
        """For the result file, if there is one."""
        if self._output is not None:
            self._outcomes.append(outcome)
            if outcome.bound.unchecked:
                self._line.clear()
                outcome.warn_of_missing_witness()
        return outcome

    def solved(self, instances: Sequence[Instance]) -> Generator[Outcome, None, None]:
        with self.running(self.options.problem, instances) as context:
            yield from map(self.keep, solve_batch(instances, self.options, context))

    def table(self, value: Any, up_to: int) -> Generator[Any, None, None]:
        """The `Row`s of the powers."""
        from bnp.jobs.powers import solve_powers

        base = self.read(value).only()
        check_whole(up_to, "--up-to", 1, MOST_FACTORS)
        base.product(up_to)  # refuses a table that is too large before any of it is computed
        with self.running(f"powers {self.options.problem}", [base]) as context:
            for row in solve_powers(base, up_to, self.options, context):
                self.keep(row.outcome)
                yield row

    def _begin(self, context: Context) -> None:
        """All is checked, and the solving starts."""

    def _write(self, path: Path, data: bytes) -> None:
        try:
            write_or_rescue(path, data)
        except InputError as error:  # raising would throw the results away
            logging.getLogger("bnp").warning("%s", error)
