"""Compiled kernels on disk.

numba's own cache misses a change in a file that a kernel calls into, and trusts what it reads. Here
a file's name holds a digest of all its sources and its content a checksum. A file that is damaged,
or cannot be written, only costs a compilation.
"""

import functools
import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from bnp_runtime import startup

_WAIT, _MOST_WAITS = 0.02, 1000  # a process that has been suspended must not hold up the rest
on_compile: list[Callable[[str], None]] = []  # each hears the name of a kernel that was not found


def folders() -> list[Path]:
    """All are read, so that a read-only installation can bring its kernels along."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "bnp"]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    own = Path(__file__).parent
    return [own / "__pycache__", home / "bnp" / hashlib.sha256(bytes(own)).hexdigest()[:16]]


@functools.cache
def _present() -> set[str]:
    names: list[str] = []
    for folder in folders():
        with suppress(OSError):
            names += os.listdir(folder)
    return {name.rpartition("-")[0] for name in names if name.endswith(".nbc")}


def holds(name: str, sources: str) -> bool:
    """Whether there was a file when this process first looked. Needs no numba."""
    return f"{name}-{sources}" in _present()


class KernelCache:
    """Takes the place of a numba dispatcher's cache."""

    cache_path = None

    def __init__(self, name: str, sources: str) -> None:
        self._name, self._sources = name, sources
        self._lock = ExitStack()  # held from a miss until the kernel is saved

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.runtime import rtsys

        rtsys.initialize(
            context
        )  # all that loading needs; compiling needs a tenth of a second more
        if (found := self._read(signature, context)) is None:
            for listener in on_compile[:]:
                listener(self._name)
            if startup.is_our_process():
                startup.import_without("numba.np.arraymath", "scipy.linalg")
            self._wait_for_others()
            if (found := self._read(signature, context)) is not None:
                self._lock.close()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        data, name = dumps(result._reduce()), self._file(signature, result.target_context)
        with self._lock:
            for folder in folders():
                draft = folder / f"{uuid.uuid4().hex}.tmp"
                try:
                    folder.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(hashlib.sha256(data).digest() + data)
                    draft.replace(folder / name)
                    for old in folder.glob(f"{self._name}-*.nbc"):
                        if not old.name.startswith(f"{self._name}-{self._sources}"):
                            old.unlink()
                    return
                except OSError:
                    with suppress(OSError):
                        draft.unlink()

    def _read(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        for folder in folders():
            with suppress(OSError):
                data = (folder / self._file(signature, context)).read_bytes()
                if hashlib.sha256(data[32:]).digest() == data[:32]:
                    return CompileResult._rebuild(context, *pickle.loads(data[32:]))
        return None

    def _wait_for_others(self) -> None:
        """Another process may be compiling this kernel. Without locks, both do."""
        for folder in folders():
            with suppress(OSError, ImportError):
                import fcntl

                folder.mkdir(parents=True, exist_ok=True)
                lock = self._lock.enter_context((folder / f"{self._name}.lock").open("a"))
                for _ in range(_MOST_WAITS):
                    with suppress(BlockingIOError):
                        return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    time.sleep(_WAIT)
                return

    def flush(self) -> None:
        """numba calls this before it compiles anew; the files are then replaced one by one."""

    def _file(self, signature: Any, context: Any) -> str:
        import numba

        fields = [getattr(kind, "fields", None) for kind in signature]
        machine = sys.version, numba.__version__, context.codegen().magic_tuple()
        variant = hashlib.sha256(repr((signature, fields, machine)).encode()).hexdigest()[:16]
        return f"{self._name}-{self._sources}-{variant}.nbc"
