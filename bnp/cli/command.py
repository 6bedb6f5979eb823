"""A job that prints, and that signals stop."""

import codecs
import math
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import typer

from bnp.cli.streams import ReaderGone, remark
from bnp.io.readers.source import Source
from bnp.io.storage.files import Content, write_or_rescue
from bnp.io.storage.json_text import json_chunks
from bnp.io.storage.names import Holds
from bnp.jobs.context import Context
from bnp.jobs.job import Job
from bnp.jobs.request import Request
from bnp.model.answer import Record
from bnp.model.exceptions import InputError, printable
from bnp.model.objective import Problem
from bnp_runtime import kernel_cache

INTERRUPTED = 130  # the shell's exit status after Ctrl-C
_STANDARD_OUTPUT = Path("-")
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
        self._first_error: Exception | None = None
        self._is_unread = False
        self._has_files = self._has_piped_file = False
        self._context: Context | None = None

    def claim(self, path: Path, holds: Holds = Holds.OTHER) -> None:
        """The name `-` is standard output. The text for people then goes to standard error."""
        if path != _STANDARD_OUTPUT:
            super().claim(path, holds)
            self._has_files |= path != self.request.checkpoint
        elif holds is Holds.OTHER:
            raise InputError("a checkpoint needs a file, and cannot go to standard output")
        elif self.as_json or self._has_piped_file:
            raise InputError("only one of --json and the files can go to standard output")
        else:
            self._has_piped_file = True

    def describe_sources(self) -> None:
        for source in self._sources.values():
            remark(printable(source.description))
        kernel_cache.on_compile.append(self._say_compiling)

    def show(self, text: Callable[[], str], record: Callable[[], Record]) -> None:
        """Print the text, or with --json the record. Either may be large, so only one is made."""
        self._print(json_chunks(record()) if self.as_json else [text()])

    def show_text(self, text: str) -> None:
        """Print what --json leaves out."""
        if not self.as_json:
            self._print([text])

    def write(self, path: Path, content: bytes | Content) -> None:
        with self.going_on():
            if path == _STANDARD_OUTPUT:
                chunks = [content] if isinstance(content, bytes) else content()
                sys.stdout.buffer.writelines(p for p in chunks if p != codecs.BOM_UTF8)
                sys.stdout.flush()
            else:
                write_or_rescue(path, content)

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """A failure to write waits for `finish`, so that the other files are still written."""
        try:
            yield
        except (OSError, InputError, MemoryError) as error:
            if self._first_error is None or isinstance(self._first_error, ReaderGone):
                self._first_error = error
            elif isinstance(error, InputError):
                remark(f"bnp: {printable(str(error))}")

    def finish(self) -> None:
        """End with the exit status that the run has earned."""
        if self._first_error is not None:
            raise self._first_error
        if self._context is not None and self._context.stop.is_set():
            raise typer.Exit(INTERRUPTED)

    def _print(self, chunks: Iterable[str]) -> None:
        """If printing fails, the run goes on for the sake of its files."""
        self._line.clear()
        if self._has_piped_file:
            remark("".join(chunks))
        elif not self._is_unread:
            with self.going_on() if self._has_files else nullcontext():
                self._is_unread = True
                sys.stdout.writelines(chunks)
                print(flush=True)
                self._is_unread = False

    def _say_compiling(self, _: str) -> None:
        kernel_cache.on_compile.clear()
        self._line.clear()
        remark("compiling kernels; this happens once, and they are cached")

    def _on_read(self, source: Source) -> None:
        """The doubts are part of the description, which waits until all input is checked."""

    def _on_start(self, context: Context) -> None:
        self.describe_sources()
        self._context = context
        on_signals(_StopRequest(context))
