"""The file into which CaDiCaL writes a proof.

python-sat opens a C stream on the file and never closes it. At exit, the C library would flush
that stream into whichever file has its descriptor then. So the stream gets a descriptor of its own,
and we close both through the C library.
"""

import ctypes
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

_C_LIBRARY = "ucrtbase" if sys.platform == "win32" else None  # None is the process itself
_FULLY_BUFFERED = 0  # C's _IOFBF; python-sat asks for a write at every byte that looks like "\n"


class NoProof(Exception):
    """Says why the proof cannot be written."""


def _nameless_file() -> IO[bytes]:
    """In memory where the system can, so that a full temporary folder does not matter."""
    try:
        return open(os.memfd_create("bnp-proof"), "w+b")  # type: ignore[attr-defined]
    except (AttributeError, OSError):
        return tempfile.TemporaryFile()


class ProofFile:
    """Use `recording`, which closes it."""

    def __init__(self, solver: Any, file: IO[bytes]) -> None:
        self._file = file
        try:
            import pysolvers

            # The public `with_proof` would start the proof before its format can be chosen.
            start, self._flush = pysolvers.cadical195_tracepr, pysolvers.flushpr
            handle, self._c = solver.cadical, ctypes.CDLL(_C_LIBRARY)
            signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
            pointer_in = signature(("PyCapsule_GetPointer", ctypes.pythonapi))
            solver.configure({"lrat": 1})
            descriptor = os.dup(file.fileno())
            try:
                self._capsule = start(handle, descriptor)
            except Exception:
                os.close(descriptor)
                raise
            self._stream = ctypes.c_void_p(pointer_in(self._capsule, None))
        except (ImportError, AttributeError, TypeError, ValueError):
            raise NoProof("this python-sat lacks the interface for proofs") from None
        self._c.setvbuf(self._stream, None, _FULLY_BUFFERED, ctypes.c_size_t(2**16))
        if sys.platform == "win32":
            import msvcrt

            msvcrt.setmode(descriptor, os.O_BINARY)  # python-sat has opened the stream as text

    def flush(self) -> None:
        """Leave nothing in the buffer, which a forked child would inherit."""
        self._flush(self._capsule)

    def read(self) -> bytes:
        self.flush()
        if self._c.ferror(self._stream):
            raise NoProof("there is no room for its temporary file")
        self._file.seek(0)
        return self._file.read()

    def close(self) -> None:
        self._c.fclose(self._stream)
        self._file.close()


@contextmanager
def recording(solver: Any) -> Iterator[ProofFile | NoProof]:
    """Yields the proof of a new solver, or why there is none. The solver ends with the block."""
    try:
        file = _nameless_file()
    except OSError:
        yield NoProof("no temporary folder is writable")
        return
    with file:
        try:
            proof = ProofFile(solver, file)
        except (NoProof, OSError) as reason:
            yield NoProof(str(reason))
            return
        try:
            yield proof
        finally:
            solver.delete()  # first, since it writes to the stream until it is gone
            proof.close()
