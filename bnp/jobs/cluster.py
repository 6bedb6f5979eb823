"""Connecting to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from bnp.errors import InputError, missing_extra, quoted

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 20  # workers that were started with the scheduler need a moment to join


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise missing_extra("--cluster", "cluster") from None
    if not address.strip():
        raise InputError("the address of the cluster is empty")
    # Dask logs its own account of each fault, with tracebacks; ours is one line.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            cause = "no answer" if isinstance(error, OSError) else str(error)
            raise InputError(
                f"cannot reach a Dask scheduler at {quoted(address)}: {cause}"
            ) from None
        try:
            try:
                client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            except TimeoutError:
                raise InputError(
                    f"the Dask scheduler at {quoted(address)} has no workers"
                ) from None
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=1)
    finally:
        logger.setLevel(level)
