"""Writing files so that a crash or a full disk never leaves half of one."""

import gzip
import os
import shutil
import tempfile
import unicodedata
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO

from bnp.model.exceptions import InputError

Content = Callable[[], Iterable[bytes]]  # makes a file in chunks; again, if a first try fails


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.tmp")


def is_same_file(first: Path, second: Path) -> bool:
    """Also through a link, or on a disk that ignores case. Neither has to exist yet."""
    if first.exists() and second.exists():
        return first.samefile(second)
    first, second = first.resolve(), second.resolve()
    names = {unicodedata.normalize("NFC", path.name).casefold() for path in (first, second)}
    if len(names) > 1 or not (first.parent.exists() and is_same_file(first.parent, second.parent)):
        return False
    mark = uuid.uuid4().hex[:8]  # only the disk knows which names it takes for one
    trial, other = (path.with_name(f".{mark}{path.name[-100:]}") for path in (first, second))
    trial.touch()
    try:
        return other.exists()
    finally:
        trial.unlink()


def check_writable(path: Path, others: Iterable[str | Path | None] = ()) -> None:
    """Called before solving. `others` are the files of the job that it must not replace."""
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if _is_device(path):
            return
        if any(other and is_same_file(path, Path(other)) for other in others):
            raise InputError(f"cannot write {path}: this run also uses it for something else")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        trial = _beside(path.resolve())
        trial.touch()
        trial.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def write_atomically(path: Path, content: bytes | Content) -> None:
    if _is_device(path):
        with path.open("wb") as file:
            _write(content, file, path.suffix)
        return
    goal = path.resolve()
    draft = _beside(goal)
    try:
        with draft.open("xb") as file:
            _write(content, file, path.suffix)
            file.flush()
            os.fsync(file.fileno())
        if goal.exists():
            shutil.copymode(goal, draft)
        draft.replace(goal)
    finally:
        draft.unlink(missing_ok=True)


def _write(content: bytes | Content, file: IO[bytes], suffix: str) -> None:
    chunks = [content] if isinstance(content, bytes) else content()
    if suffix == ".gz":
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            packed.writelines(chunks)
    else:
        file.writelines(chunks)


def write_or_rescue(path: Path, content: bytes | Content) -> None:
    """If the path fails after all, save the content among the temporary files and say where."""
    try:
        write_atomically(path, content)
    except OSError as error:
        rescue = Path(tempfile.gettempdir()) / f"bnp-{uuid.uuid4().hex[:8]}-{path.name[-100:]}"
        try:
            write_atomically(rescue, content)
            outcome = f"; it was saved as {rescue} instead"
        except OSError:
            outcome = ""
        raise InputError(f"cannot write {path}: {error.strerror}{outcome}") from None
