"""The one place that bounds what a file can ask of the verifier.

A few bytes can describe a huge matrix or a long search. So a check calls `reserve` before it builds
anything whose size it has derived, and `spend` before or during any work that is not linear in the
file. Work is counted in steps of about a nanosecond and never timed, so a verdict does not depend
on the machine's speed.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

# What things cost, in steps. One turn of a compiled inner loop is one step.
ARRAY_CELL = 10  # a cell in a NumPy operation that gathers, or in a few that do not
SORTED_CELL = 100  # a cell that is sorted, or searched for
PYTHON_STEP = 200  # a turn of a plain Python loop
SMALL_CHECK = 300_000  # some dozens of NumPy calls on small arrays

# `--thorough` lifts these.
WORK = 120 * 10**9  # for all records of a file, and as much again for each further megabyte
MEMORY = 2 * 10**9  # bytes for one structure, with the matrices that enclosing witnesses derived
UNPACKED_BYTES = 2**26  # of any file
UNPACKED_RATIO = 50  # a larger file may unpack to so many times its size
CONTAINERS = 5 * 10**6  # lists and objects of a file, and as many for each further megabyte
NUMBER_BITS = 2**17  # of a common denominator
FACTORS = 100
NESTING = 50  # witnesses within witnesses
HALVINGS = 1000  # of one simplex, each of which lengthens the numbers

# Nothing lifts these.
LINES = 10**7  # on one side of a matrix or product, so that a cell's number fits 64 bits
FILE_BYTES = 2**31

_MEGABYTE = 10**6


def for_size(limit: int, file_bytes: int) -> float:
    """A limit that grows with the file."""
    return limit * max(1, file_bytes / _MEGABYTE)


class TooCostly(Exception):
    """A check was left out."""


@dataclass
class Budget:
    """The work that is left, and the memory that is taken."""

    thorough: bool = False
    work: float = WORK
    held: int = 0

    @staticmethod
    def for_file(size: int, thorough: bool) -> "Budget":
        return Budget(thorough, for_size(WORK, size))

    def left(self) -> int:
        """The steps to allow a kernel that counts its own. Report what it took to `spent`."""
        return 2**62 if self.thorough else int(self.work)

    def cap(self, size: float, most: float, what: str) -> None:
        if size > most and not self.thorough:
            raise TooCostly(f"{what} is too costly to check without --thorough")

    def spend(self, steps: float, what: str) -> None:
        """Takes the steps off, or refuses work that has not begun and leaves the budget whole."""
        self.cap(steps, self.work, what)
        if not self.thorough:
            self.work -= steps

    def spent(self, steps: float, what: str) -> None:
        """Takes off steps that are done already, even if they were too many."""
        before, self.work = self.work, max(self.work - steps, 0)
        self.cap(steps, before, what)

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """Leaves so many bytes less to the checks within."""
        self.held += size
        try:
            yield
        finally:
            self.held -= size

    def reserve(self, size: float, what: str) -> None:
        """Refuses a structure of too many bytes."""
        self.cap(size, MEMORY - self.held, what)
        if size >= 2**62:
            raise MemoryError

    def reserve_for_flint(self, size: float, what: str) -> None:
        """Also asks for the memory on trial: FLINT ends the process where NumPy would raise."""
        self.reserve(size, what)
        np.empty(int(size), np.uint8)
