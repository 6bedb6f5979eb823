"""Loading the compiled kernels, and saying so when they have to be compiled first."""

import sys
from collections.abc import Callable
from typing import Any

from pricers.startup import import_without, load_numba


def load_libraries(before_message: Callable[[], None]) -> None:
    from numba.core import event

    class Listener(event.Listener):
        is_said = False

        def on_start(self, _: Any) -> None:
            if not self.is_said:
                self.is_said = True
                before_message()
                print("compiling kernels; this happens once, and they are cached", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())
    import_without("igraph", "matplotlib")
    load_numba()
