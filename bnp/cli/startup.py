"""Two things that only a process of our own may do."""

import sys
from collections.abc import Callable
from typing import Any


def import_igraph_lightly() -> None:
    """igraph imports matplotlib if it can, which takes longer than most solves."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            import igraph  # noqa: F401
        finally:
            del sys.modules["matplotlib"]


def announce_compiling(before: Callable[[], None]) -> None:
    from numba.core import event

    class Listener(event.Listener):
        is_said = False

        def on_start(self, _: Any) -> None:
            if not self.is_said:
                self.is_said = True
                before()
                print("compiling kernels; this happens once, and they are cached", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())
