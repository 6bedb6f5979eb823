"""The one stop criterion: a time limit, or a request from another thread."""

import math
import time
from typing import Any

import numpy as np


class Stopped(Exception):
    """Unwinds a search whose deadline has passed."""


class Deadline:
    """Python code calls `check`. Kernels poll `flag`, which the first look at the clock sets."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self._children: set[Deadline] = set()
        self.flag = np.zeros(1, np.uint8)
        self.interrupted = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Deadline, (self.remaining(),)  # another machine has another clock

    def child(self) -> "Deadline":
        """A deadline that passes with this one, and can be ended earlier by `release`."""
        child = Deadline()
        child._end = self._end
        self._children.add(child)
        if self.expired():
            child.interrupt()
        return child

    def release(self, child: "Deadline") -> None:
        child.interrupt()
        self._children.discard(child)
        self.expired()  # the child may have been the first to look at the clock

    def interrupt(self) -> None:
        self.interrupted = True
        self.expired()

    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def expired(self) -> bool:
        if not self.interrupted and time.monotonic() < self._end:
            return False
        self.flag[0] = 1
        for child in self._children.copy():
            child.interrupt()
        return True

    def check(self) -> None:
        if self.expired():
            raise Stopped
