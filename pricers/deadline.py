"""The one stop criterion: a time limit, or a request from another thread."""

import math
import time

import numpy as np


class Stopped(Exception):
    """Unwinds a search whose deadline has passed."""


class Deadline:
    """Python code calls `check`. Kernels poll `flag`, which the first look at the clock sets."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds
        self.flag = np.zeros(1, np.uint8)
        self.interrupted = False

    def interrupt(self) -> None:
        self.interrupted = True
        self.flag[0] = 1

    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def expired(self) -> bool:
        if time.monotonic() >= self._end:
            self.flag[0] = 1
        return bool(self.flag[0])

    def check(self) -> None:
        if self.expired():
            raise Stopped
