"""Progress on standard error: one line that is redrawn on a terminal, else a line now and then."""

import shutil
import sys
import time

from bnp.jobs.context import Progress
from bnp.model.exceptions import printable

_PLAIN_EVERY = 10.0  # seconds between lines in a log


def _whole_line(text: str) -> str:
    """Overwrites with spaces: some consoles of Windows would print an escape code."""
    width = shutil.get_terminal_size().columns - 1
    return "\r" + text[:width].ljust(width)


class ProgressLine:
    def __init__(self, enabled: bool = True) -> None:
        self._enabled = enabled and sys.stderr is not None
        self._is_terminal = self._enabled and sys.stderr.isatty()
        self._is_drawn = False
        self._due = time.monotonic() + _PLAIN_EVERY

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, progress: Progress) -> None:
        if not self._enabled or not (self._is_terminal or time.monotonic() >= self._due):
            return
        self._due = time.monotonic() + _PLAIN_EVERY
        activity, chunks = progress.activity, []
        if progress.upper:
            gap = float(1 - progress.lower / progress.upper)
            bounds = f"[{float(progress.lower):.8g}, {float(progress.upper):.8g}]"
            chunks = [bounds, f"gap {gap:.1%}"]
        chunks = [f"round {activity.rounds}", *chunks, f"{activity.columns} columns"]
        chunks += [f"{progress.seconds:.1f} s", activity.stage, printable(progress.instance)]
        text = "  ".join(chunks)
        if self._is_terminal:
            text = _whole_line(text)
        self._write(text if self._is_terminal else text + "\n")
        self._is_drawn = self._is_terminal

    def clear(self) -> None:
        if self._is_drawn:
            self._write(_whole_line("") + "\r")
        self._is_drawn = False

    def _write(self, text: str) -> None:
        try:
            print(text, end="", file=sys.stderr, flush=True)
        except OSError:  # nobody reads it any more, and the run goes on
            self._enabled = False
