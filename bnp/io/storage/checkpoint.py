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

from bnp.io.storage.files import check_writable, json_lines, write_atomically
from bnp.model.exceptions import InputError
from bnp.model.instance import Instance, fingerprint_of
from bnp.search.ledger import State

FORMAT = 1
_KIND = "bnp checkpoint"
_LEAST_PAUSE = 2.0  # seconds between saves
_MOST_PAUSE = 20.0
_PAUSE_PER_SAVE = 30  # pauses are this many times as long as a save, within those limits


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, separators=(",", ":")).encode()).hexdigest()


class Checkpoint:
    def __init__(self, path: Path, job: str, instances: Sequence[Instance]) -> None:
        """`job` names the problem or the command. A file that does not fit is left untouched."""
        self._path = path
        self._fingerprint = _digest([job, *(fingerprint_of(i.factors) for i in instances)])
        self._states: dict[str, State] = self._load() if path.is_file() else {}
        check_writable(path)
        self._live: tuple[str, Callable[[], State]] | None = None
        self._due = time.monotonic() + _LEAST_PAUSE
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
        self._collect()
        document = {
            "kind": _KIND,
            "format": FORMAT,
            "fingerprint": self._fingerprint,
            "sha256": _digest(self._states),
            "solves": self._states,
        }
        try:
            write_atomically(self._path, json_lines([document]))
        except OSError as error:
            if not self._has_failed:
                message = "cannot write the checkpoint %s (%s); the run goes on"
                logging.getLogger("bnp").warning(message, self._path, error.strerror)
            self._has_failed = True
        now = time.monotonic()
        self._due = now + min(max(_PAUSE_PER_SAVE * (now - start), _LEAST_PAUSE), _MOST_PAUSE)

    def _collect(self) -> None:
        if self._live is not None:
            key, snapshot = self._live
            self._states[key] = snapshot()

    def _load(self) -> dict[str, State]:
        def refusal(cause: str) -> InputError:
            return InputError(
                f"{self._path} {cause}; it is left as it is. Choose another --checkpoint"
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
        if document.get("format") != FORMAT:
            raise refusal("has a format that this version of bnp does not know")
        if "solves" not in document or document.get("sha256") != _digest(document["solves"]):
            raise refusal("is damaged: its checksum does not match")
        if document.get("fingerprint") != self._fingerprint:
            raise refusal("is the checkpoint of another instance or problem")
        return document["solves"]
