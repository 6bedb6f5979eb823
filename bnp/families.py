"""Built-in matrices, made by code. They are inputs like any other: no solver knows them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp.errors import InputError, quoted
from bnp.matrix import Matrix
from bnp_runtime.arrays import Array


class Family(NamedTuple):
    cell: Callable[[Array, Array, int], Array]  # of row, col and N
    least: int = 1
    most: int = 2000
    size: Callable[[int], int] = int


def _subsets(n: int) -> int:
    return 1 << n


_FIXED = {"domino": "110 111 011", "shitov": "11001 01100 00111 10010 11111"}
_FAMILIES = {
    "crown": Family(lambda i, j, n: i != j),
    "identity": Family(lambda i, j, n: i == j),
    "triangle": Family(lambda i, j, n: i <= j),
    "band": Family(lambda i, j, n: abs(i - j) <= 1),
    "polygon": Family(lambda i, j, n: (j - i) % n > 1, least=3),
    "disjointness": Family(lambda i, j, n: i & j == 0, most=11, size=_subsets),
    "inner-product": Family(lambda i, j, n: np.bitwise_count(i & j) % 2, most=11, size=_subsets),
}
NAMES = (*_FIXED, *(f"{name}:N" for name in _FAMILIES), "circulant:N:K", "random:ROWS:COLS:P:SEED")


def is_family(name: str) -> bool:
    return name.split(":")[0] in (known.split(":")[0] for known in NAMES)


def family(name: str) -> Matrix:
    kind, *words = name.split(":")
    usage = next(known for known in NAMES if known.split(":")[0] == kind)
    if len(words) != usage.count(":") and not (kind == "random" and len(words) == 3):
        raise InputError(f"{quoted(name)}: write it as {usage}")

    def whole(place: int, least: int, most: int) -> int:
        word = words[place]
        if not (word.isdecimal() and len(word) < 20 and least <= int(word) <= most):
            part = usage.split(":")[place + 1]
            raise InputError(
                f"{quoted(name)}: {part} must be a whole number from {least} to {most}"
            )
        return int(word)

    if kind in _FIXED:
        return Matrix.of_dense([list(map(int, row)) for row in _FIXED[kind].split()])
    if kind == "circulant":
        n = whole(0, 1, 2000)
        return Matrix.of_dense((np.arange(n) - np.arange(n)[:, None]) % n < whole(1, 0, n))
    if kind == "random":
        if not words[2].replace(".", "", 1).isdecimal() or float(words[2]) > 1:
            raise InputError(f"{quoted(name)}: P must be a number from 0 to 1")
        random = np.random.default_rng(whole(3, 0, 2**32) if len(words) > 3 else 0)
        shape = whole(0, 1, 2000), whole(1, 1, 2000)
        return Matrix.of_dense(random.random(shape) < float(words[2]))
    chosen = _FAMILIES[kind]
    n = whole(0, chosen.least, chosen.most)
    lines = np.arange(chosen.size(n))
    return Matrix.of_dense(chosen.cell(lines[:, None], lines, n))
