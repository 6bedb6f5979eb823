"""The checkpoint file: the ledger of each solve of one job (docs/result-files.md)."""

import gzip
import hashlib
import json
import logging
import time
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from bnp.io.storage.files import check_writable, write_atomically
from bnp.model.exceptions import InputError
from bnp.model.instance import Instance, fingerprint_of
from bnp.model.messages import option
from bnp.search.ledger import State

FORMATS = (1, 2)  # the second is written only where a solution is packed
_KIND = "bnp checkpoint"
_MIN_PAUSE = 2.0  # seconds between saves
_MAX_PAUSE = 20.0
_PAUSE_PER_SAVE = 30  # pauses are this many times as long as a save, within those limits


def _text(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _digest(value: Any) -> str:
    return hashlib.sha256(_text(value)).hexdigest()


def _format_of(states: dict[str, State]) -> int:
    entries = (entry for state in states.values() for entry in state.values())
    is_packed = any(isinstance(e, dict) and "packed" in e.get("solution", ()) for e in entries)
    return FORMATS[is_packed]


class Checkpoint:
    def __init__(self, path: Path, job: str, instances: Sequence[Instance]) -> None:
        """`job` names the problem or the command. A file that does not fit is left untouched."""
        self._path = path
        self._fingerprint = _digest([job, *(fingerprint_of(i.factors) for i in instances)])
        self._states: dict[str, State] = self._load() if path.is_file() else {}
        check_writable(path)
        self._live: tuple[str, Callable[[], State]] | None = None
        self._due = time.monotonic() + _MIN_PAUSE
        self._has_failed = False

    def saved(self, key: str) -> State | None:
        """The state of a solve that an earlier run left."""
        return self._states.get(key)

    def record(self, key: str, state: State) -> None:
        """Keep the final state of a solve that ran elsewhere."""
        self._collect()
        self._live, self._states[key] = None, state

    def follow(self, key: str, snapshot: Callable[[], State]) -> None:
        """From now on, each save asks the solve that is under way for its state."""
        self._collect()
        self._live = key, snapshot

    def save_if_due(self) -> None:
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        start = time.monotonic()
        try:
            self._collect()
            self._write()
        except (OSError, MemoryError) as error:
            if not self._has_failed:
                message = "cannot write the checkpoint %s (%s); the run goes on"
                cause = getattr(error, "strerror", "out of memory")
                logging.getLogger("bnp").warning(message, self._path, cause)
            self._has_failed = True
        seconds = time.monotonic() - start
        self._due = start + min(max(_PAUSE_PER_SAVE * seconds, _MIN_PAUSE), _MAX_PAUSE)
        self._due = max(self._due, start + 2 * seconds)  # the search gets half the time at least

    def _write(self) -> None:
        solves = _text(self._states)
        head = {
            "kind": _KIND,
            "format": _format_of(self._states),
            "fingerprint": self._fingerprint,
            "sha256": hashlib.sha256(solves).hexdigest(),
        }
        write_atomically(self._path, lambda: [_text(head)[:-1], b',"solves":', solves, b"}\n"])

    def _collect(self) -> None:
        if self._live is not None:
            key, snapshot = self._live
            self._states[key] = snapshot()

    def _load(self) -> dict[str, State]:
        def refusal(cause: str) -> InputError:
            return InputError(
                f"{self._path} {cause}; "
                f"it is left as it is. Choose another {option('--checkpoint')}"
            )

        try:
            data = self._path.read_bytes()
            document = json.loads(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)
        except PermissionError:
            raise refusal("cannot be read") from None
        except (OSError, EOFError, zlib.error, ValueError, RecursionError):
            raise refusal("is damaged, or no checkpoint") from None
        if not isinstance(document, dict) or document.get("kind") != _KIND:
            raise refusal("is not a checkpoint")
        if document.get("format") not in FORMATS:
            raise refusal("has a format that this version of bnp does not know")
        if "solves" not in document or document.get("sha256") != _digest(document["solves"]):
            raise refusal("is damaged: its checksum does not match")
        if document.get("fingerprint") != self._fingerprint:
            raise refusal("is the checkpoint of another instance or problem")
        return document["solves"]
