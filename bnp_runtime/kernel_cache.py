"""Compiled kernels on disk.

numba's own cache misses a change in a file that a kernel calls into, and trusts what it reads. Here
a file's name holds a digest of all its sources and of the machine, and its content a checksum. A
file that is damaged or cannot be written only costs a compilation. So does a numba that lacks the
private parts which store compiled code.
"""

import functools
import hashlib
import importlib.util
import itertools
import os
import pickle
import platform
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from bnp_runtime import startup
from bnp_runtime.fingerprint import of_value, short_digest
from bnp_runtime.notices import say_once

_POLL = 0.02  # seconds between tries of a lock
_PATIENCE = 20  # seconds; a process that has been suspended must not hold up the rest
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_CPU_FIELDS = ("vendor_id", "cpu family", "model", "flags", "CPU part", "Features")
_CPU_VARIABLES = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_NO_CACHE = "this numba cannot store bnp's kernels, so each process compiles them anew"

on_compile: list[Callable[[str], None]] = []  # each hears the name of a kernel that was not found


def folders() -> list[Path]:
    """All are read, so that a read-only installation can bring its kernels along."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "bnp"]
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    own = Path(__file__).parent
    return [own / "__pycache__", home / "bnp" / short_digest(str(own))]


@functools.cache
def _machine() -> str:
    """Tells one Python, numba and CPU from another, without the time to import numba."""
    facts: list[object] = [sys.version, platform.machine(), *map(os.environ.get, _CPU_VARIABLES)]
    numba = importlib.util.find_spec("numba")
    if numba is not None and numba.origin is not None:
        with suppress(OSError):
            facts.append(Path(numba.origin).with_name("_version.py").read_bytes())
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as lines:
        first_core = itertools.takewhile(str.strip, lines)
        facts += [line for line in first_core if line.startswith(_CPU_FIELDS)]
    return short_digest(facts)


@functools.cache
def _present() -> set[str]:
    names: list[str] = []
    for folder in folders():
        with suppress(OSError):
            names += os.listdir(folder)
    return {name.rpartition("-")[0] for name in names if name.endswith(".nbc")}


def _classes_in(kinds: Any) -> list[object]:
    """The named tuples among numba's types, whose own names leave out the fields."""
    return [
        (of_value(getattr(kind, "instance_class", None)), _classes_in(getattr(kind, "types", ())))
        for kind in kinds
    ]


@contextmanager
def _private_parts() -> Iterator[None]:
    """Leaves the block where numba's private interface is not the one that we know."""
    try:
        yield
    except (ImportError, AttributeError, TypeError):
        say_once(_NO_CACHE)


class KernelCache:
    """Takes the place of a numba dispatcher's cache."""

    cache_path = None

    def __init__(self, name: str, sources: str) -> None:
        self._name, self._sources = name, sources
        self._lock = ExitStack()  # held from a miss until the kernel is saved

    @functools.cached_property
    def is_filled(self) -> bool:
        """Whether this machine had a file when this process first looked. Needs no numba."""
        return f"{self._name}-{self._sources}-{_machine()}" in _present()

    def serve(self, dispatcher: Any) -> None:
        with _private_parts():
            wanted = [name for name in dir(dispatcher._cache) if not name.startswith("_")]
            if all(hasattr(self, name) for name in wanted):
                dispatcher._cache = self
            else:
                say_once(_NO_CACHE)

    def unlock(self) -> None:
        self._lock.close()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with _private_parts():
            from numba.core.runtime import rtsys

            # This is all that loading needs. Compiling needs a tenth of a second more.
            rtsys.initialize(context)
            return self._read(signature, context) or self._after_a_miss(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with self._lock, _private_parts():
            from numba.core.serialize import dumps

            self._write(self._file(signature, result.target_context), dumps(result._reduce()))

    def flush(self) -> None:
        """numba calls this before it compiles anew; the files are then replaced one by one."""

    enable = disable = flush  # the rest of numba's interface, which we have no use for

    def _after_a_miss(self, signature: Any, context: Any) -> Any:
        """Get ready to compile, unless another process has done so meanwhile."""
        for listener in on_compile.copy():
            listener(self._name)
        with suppress(ImportError):
            startup.import_without("numba.np.arraymath", "scipy.linalg")
        self._wait_for_others()
        found = self._read(signature, context)
        if found is not None:
            self.unlock()
        return found

    def _read(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        for folder in folders():
            with suppress(OSError):
                content = (folder / self._file(signature, context)).read_bytes()
                checksum, data = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(data).digest() == checksum:
                    return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def _write(self, name: str, data: bytes) -> None:
        """Into the first folder that takes it, in place of the files of older sources."""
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

    def _wait_for_others(self) -> None:
        """Another process may be compiling this kernel. Without locks, both do."""
        for folder in folders():
            with suppress(OSError, ImportError):
                import fcntl

                folder.mkdir(parents=True, exist_ok=True)
                lock = self._lock.enter_context((folder / f"{self._name}.lock").open("a"))
                end = time.monotonic() + _PATIENCE
                while time.monotonic() < end:
                    with suppress(BlockingIOError):  # a forked child would inherit an `flock`
                        fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        return
                    time.sleep(_POLL)
                return

    def _file(self, signature: Any, context: Any) -> str:
        import numba

        variant = (
            signature,
            _classes_in(signature),
            numba.__version__,
            context.codegen().magic_tuple(),
        )
        return f"{self._name}-{self._sources}-{_machine()}-{short_digest(variant)}.nbc"
