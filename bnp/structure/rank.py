"""Linear algebra modulo a prime.

The rank modulo a prime is at most the real rank, which is at most bp if no cell is free.
"""

import numpy as np

from bnp.model.matrix import Matrix
from bnp_runtime import memory
from bnp_runtime.arrays import Array, spans
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, int64, kernel

PRIME = 2**31 - 1
_BATCH_CELLS = 2**18  # a sparse matrix is made dense a few rows at a time
_ENTRY_BYTES = 25  # an entry takes 4; but the time grows faster, and 8000 lines take minutes


@helper
def reduced(value: int) -> int:
    """`value` modulo PRIME, for 0 <= value < 2**63, without a division."""
    value = (value & PRIME) + (value >> 31)
    value = (value & PRIME) + (value >> 31)
    return value - PRIME if value >= PRIME else value


@helper
def _inverse(value: int) -> int:
    """By Fermat's little theorem."""
    inverse, exponent = 1, PRIME - 2
    while exponent:
        if exponent & 1:
            inverse = reduced(inverse * value)
        value, exponent = reduced(value * value), exponent >> 1
    return inverse


@helper
def _add_multiple(target: Array, factor: int, source: Array) -> None:
    for j in range(len(target)):
        target[j] = reduced(target[j] + np.int64(np.uint32(factor)) * np.uint32(source[j]))


@kernel
def _extend(basis: Array, slots: Array, rank: int, lines: Array, flag: Array) -> int:
    """Adds to the basis what is left of each line after elimination. Returns the new rank."""
    for number in range(len(lines)):
        if flag[0] or rank == len(basis):
            break
        line = lines[number]
        for lead in range(len(line)):
            if line[lead] == 0:
                continue
            if slots[lead] < 0:
                _add_multiple(basis[rank, lead:], _inverse(int64(line[lead])), line[lead:])
                slots[lead] = rank
                rank += 1
                break
            _add_multiple(line[lead:], PRIME - line[lead], basis[slots[lead], lead:])
    return rank


@kernel
def _substitute(basis: Array, slots: Array, vectors: Array, flag: Array) -> None:
    """Fills in the leading places of the vectors, so that they are orthogonal to the basis."""
    for lead in range(len(slots) - 1, -1, -1):
        if slots[lead] < 0 or flag[0]:
            continue
        line = basis[slots[lead]]
        for later in range(lead + 1, len(slots)):
            if line[later]:
                _add_multiple(vectors[lead], PRIME - line[later], vectors[later])


class Echelon:
    """A basis of the span of some lines, in which each line has a leading place of its own."""

    def __init__(self, height: int, width: int, deadline: Deadline) -> None:
        self.rank = 0
        self._basis = np.zeros((min(height, width), width), np.uint32)
        self._slots = np.full(width, -1)  # per place, the line of the basis that leads there
        self._deadline = deadline

    def add(self, lines: Array) -> None:
        """If the deadline passes, some of the lines are left out."""
        lines = np.array(lines, np.uint32, order="C")
        self.rank = int(_extend(self._basis, self._slots, self.rank, lines, self._deadline.flag))

    @property
    def free(self) -> Array:
        """The places at which no line leads."""
        return np.flatnonzero(self._slots < 0)

    def orthogonal(self, values: Array) -> Array:
        """For each col of values at the free places, the vector orthogonal to all the lines."""
        vectors = np.zeros((len(self._slots), values.shape[1]), np.uint32)
        vectors[self.free] = values
        _substitute(self._basis, self._slots, vectors, self._deadline.flag)
        self._deadline.check()
        return vectors


def _row_space(matrix: Matrix, deadline: Deadline) -> tuple[Echelon, Array]:
    """The echelon of the rows, and each col's place in it. Short lines first keep it sparse."""
    height, width = matrix.shape
    pattern = matrix.pattern
    rows = np.argsort(np.diff(pattern.row_start), kind="stable")
    places = np.argsort(np.argsort(np.diff(pattern.col_start), kind="stable"))
    echelon = Echelon(height, width, deadline)
    size = 1 + _BATCH_CELLS // max(width, 1)
    for first in range(0, height, size):
        if echelon.rank == width or deadline.expired():
            break
        batch = rows[first : first + size]
        cells, owners = spans(pattern.row_start, batch)
        lines = np.zeros((len(batch), width), bool)
        lines[owners, places[pattern.col_of[cells]]] = True
        echelon.add(lines)
    return echelon, places


def modular_rank(matrix: Matrix, deadline: Deadline) -> int:
    """A lower bound on the rank of a matrix without free cells; lower still if it is cut short."""
    if not memory.fits(_ENTRY_BYTES * min(matrix.shape) ** 2):
        return 0
    tall = matrix if matrix.shape[0] >= matrix.shape[1] else matrix.transposed()
    return _row_space(tall, deadline)[0].rank


def has_room_for_dependencies(matrix: Matrix) -> bool:
    return memory.fits(_ENTRY_BYTES * matrix.size)


def col_dependencies(matrix: Matrix, most: int, deadline: Deadline) -> tuple[int, Array]:
    """The rank, and up to `most` random solutions x of Ax = 0 as the cols of an array."""
    echelon, places = _row_space(matrix, deadline)
    free = len(echelon.free)
    if free <= most:
        values = np.eye(free, dtype=np.int64)
    else:
        values = np.random.default_rng(0).integers(1, PRIME, (free, most))
    return echelon.rank, echelon.orthogonal(values)[places]
