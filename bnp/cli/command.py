"""A job that prints, and that signals stop."""

import json
import math
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from bnp.io.readers.source import Source
from bnp.io.storage.files import write_or_rescue
from bnp.jobs.context import Context
from bnp.jobs.job import Job
from bnp.jobs.request import Request
from bnp.model.answer import Record
from bnp.model.exceptions import printable
from bnp.model.objective import Problem
from bnp_runtime import kernel_cache

INTERRUPTED = 130  # the shell's exit status after Ctrl-C
_PATIENCE = 3.0  # seconds after a signal in which another one changes nothing


def on_signals(handler: Callable[..., None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


class _StopRequest:
    """Asks the search to stop. A user who asks again after a while wants out at any price."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._first_asked = math.inf

    def __call__(self, *_: object) -> None:
        self._context.stop.set()
        self._first_asked = min(self._first_asked, time.monotonic())
        if time.monotonic() > self._first_asked + _PATIENCE:
            raise KeyboardInterrupt


class Command(Job):
    def __init__(self, json: bool = False, **keywords: Any) -> None:
        problem = keywords.pop("problem", None) or Problem.BP_F
        super().__init__(Request.of(problem, progress=True, **keywords))
        self.as_json = json
        self._print_error: OSError | None = None
        self._context: Context | None = None

    def describe_sources(self) -> None:
        for source in self._sources.values():
            print(printable(source.description), file=sys.stderr)
        kernel_cache.on_compile.append(self._say_compiling)

    def show(self, text: Callable[[], str], record: Callable[[], Record]) -> None:
        """Print the text, or with --json the record. Either may be large, so only one is made."""
        self._print(json.dumps(record()) if self.as_json else text())

    def show_text(self, text: str) -> None:
        """Print what --json leaves out."""
        if not self.as_json:
            self._print(text)

    def finish(self) -> None:
        """End with the exit status that the run has earned."""
        if self._print_error is not None:
            raise self._print_error
        if self._context is not None and self._context.stop.is_set():
            raise typer.Exit(INTERRUPTED)

    def _print(self, text: str) -> None:
        """If printing fails, the run goes on for the sake of its result file."""
        self._line.clear()
        if self._print_error is not None:
            return
        try:
            print(text, flush=True)
        except OSError as error:
            if self.request.output is None:
                raise
            self._print_error = error

    def _say_compiling(self, _: str) -> None:
        kernel_cache.on_compile.clear()
        self._line.clear()
        print("compiling kernels; this happens once, and they are cached", file=sys.stderr)

    def _on_read(self, source: Source) -> None:
        """The doubts are part of the description, which waits until all input is checked."""

    def _on_start(self, context: Context) -> None:
        self.describe_sources()
        self._context = context
        on_signals(_StopRequest(context))

    def _write(self, path: Path, data: bytes) -> None:
        write_or_rescue(path, data)
