"""Standard output and error: which encoding they have, and what happens when nobody reads them."""

import errno
import io
import os
import sys
from contextlib import suppress
from typing import Any

# Windows reports a closed pipe as either.
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


class ReaderGone(OSError):
    """It has no `errno`, since typer would turn a broken pipe into the exit status 1."""


class _Pipe(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno in _CLOSED_PIPE:
                raise ReaderGone from None
            raise


def remark(text: str) -> None:
    """A line on standard error. That nobody reads it stops nothing."""
    with suppress(OSError):
        print(text, file=sys.stderr, flush=True)


def take_over_streams() -> None:
    sys.stdout, sys.stderr = _adapted(sys.stdout), _adapted(sys.stderr)


def _adapted(stream: Any) -> Any:
    if stream is None:  # it was closed before we started
        return open(os.devnull, "w", encoding="utf-8", errors="backslashreplace")
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    # Windows gives a pipe a code page of 256 characters, which most names do not fit.
    is_narrow = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    return io.TextIOWrapper(
        io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False)),
        encoding="utf-8" if is_narrow else stream.encoding,
        errors="backslashreplace",
        line_buffering=stream.line_buffering or stream.write_through,
    )
