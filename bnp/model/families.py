"""Built-in matrices and graphs. They are inputs like any other: no solver knows them."""

import itertools
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from bnp.model import limits
from bnp.model.exceptions import InputError, quoted
from bnp.model.matrix import Matrix
from bnp_runtime.arrays import Array

_MOST = 2000  # rows, cols or vertices of what is made cell by cell
_MAX_ELEMENTS = 11  # whose subsets are about as many


class _Arguments:
    """The parts of a name such as `random:5:6:0.5`, by their letters in its usage."""

    def __init__(self, name: str, usage: str) -> None:
        self._name = name
        letters, words = usage.split(":")[1:], name.split(":")[1:]
        if len(words) == len(letters) - 1 and letters[-1] == "SEED":
            words.append("0")
        if len(words) != len(letters):
            raise self.error(f"write it as {usage}")
        self._words = dict(zip(letters, words))

    def error(self, message: str) -> InputError:
        return InputError(f"{quoted(self._name)}: {message}")

    def whole(self, letter: str, least: int = 1, most: int = _MOST) -> int:
        word = self._words[letter]
        if not (word.isdecimal() and len(word) < 20 and least <= int(word) <= most):
            raise self.error(f"{letter} must be a whole number from {least} to {most}")
        return int(word)

    def chance(self) -> float:
        try:
            if 0 <= (chance := float(self._words["P"])) <= 1:
                return chance
        except ValueError:
            pass
        raise self.error("P must be a number from 0 to 1")

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.whole("SEED", 0, 2**32))


Rule = Callable[[Array, Array], Array]  # the cell of a row and a col


def _square(size: int, rule: Rule) -> Matrix:
    lines = np.arange(size)
    return Matrix.of_dense(rule(lines[:, None], lines))


def _graph(size: int, rule: Rule) -> Matrix:
    lines = np.arange(size)
    return Matrix.of_edges(size, np.argwhere(np.triu(rule(lines[:, None], lines), 1)))


def _fixed(rows: str, _: _Arguments) -> Matrix:
    return Matrix.of_dense([list(map(int, row)) for row in rows.split()])


def _polygon(given: _Arguments) -> Matrix:
    n = given.whole("N", least=3)
    return _square(n, lambda i, j: (j - i) % n > 1)


def _on_subsets(rule: Rule, given: _Arguments) -> Matrix:
    return _square(1 << given.whole("N", most=_MAX_ELEMENTS), rule)


def _circulant(given: _Arguments) -> Matrix:
    n = given.whole("N")
    k = given.whole("K", 0, n)
    return _square(n, lambda i, j: (j - i) % n < k)


def _random(given: _Arguments) -> Matrix:
    shape = given.whole("ROWS"), given.whole("COLS")
    return Matrix.of_dense(given.random().random(shape) < given.chance())


def _cycle(given: _Arguments) -> Matrix:
    vertices = np.arange(given.whole("N", 3, limits.MAX_LINES))
    return Matrix.of_edges(len(vertices), np.c_[vertices, np.roll(vertices, 1)])


def _subsets(given: _Arguments, letter: str, what: str) -> Array:
    """A row of 0 and 1 for each subset of N elements, of the size that the letter gives."""
    n = given.whole("N")
    size = given.whole(letter, 1, n)
    if math.comb(n, size) > _MOST:
        raise given.error(f"it has over {_MOST} {what}")
    members = np.zeros((math.comb(n, size), n), np.float32)
    for row, subset in enumerate(itertools.combinations(range(n), size)):
        members[row, list(subset)] = 1
    return members


def _disjoint_sets(given: _Arguments) -> Matrix:
    return Matrix.of_dense(_subsets(given, "A", "rows") @ _subsets(given, "B", "cols").T == 0)


def _hypersimplex(given: _Arguments) -> Matrix:
    members = _subsets(given, "K", "rows")
    return Matrix.of_dense(np.c_[members, 1 - members])


def _kneser(given: _Arguments) -> Matrix:
    members = _subsets(given, "K", "vertices")
    return _graph(len(members), lambda i, j: (members @ members.T)[i, j] == 0)


def _paley(given: _Arguments) -> Matrix:
    """Elements of the field of Q elements are joined if their difference is a square."""
    import flint

    q = given.whole("Q", least=5)
    (prime, degree), *other_factors = ((int(p), int(e)) for p, e in flint.fmpz(q).factor())
    if other_factors or q % 4 != 1:
        raise given.error("Q must be a prime power that leaves 1 when divided by 4, such as 13")
    field, weights = flint.fq_default_ctx(prime, degree), prime ** np.arange(degree)
    digits = np.arange(q)[:, None] // weights % prime  # an element's coefficients
    squares = [list(map(int, (field(row) ** 2).to_list())) for row in digits.tolist()]
    is_square = np.isin(np.arange(q), np.array(squares) @ weights)
    return _graph(q, lambda i, j: is_square[(digits[i] - digits[j]) % prime @ weights])


def _rook(given: _Arguments) -> Matrix:
    a = given.whole("A")
    b = given.whole("B", most=_MOST // a)
    return _graph(a * b, lambda i, j: (i // b == j // b) | (i % b == j % b))


def _hypercube(given: _Arguments) -> Matrix:
    dimension = given.whole("D", most=20)  # ten million edges
    vertices = np.repeat(np.arange(1 << dimension), dimension)
    neighbours = vertices | np.tile(1 << np.arange(dimension), 1 << dimension)
    return Matrix.of_edges(1 << dimension, np.c_[vertices, neighbours][vertices != neighbours])


def _gnp(given: _Arguments) -> Matrix:
    """Draws the number of edges and then their places, so that the time follows the edges."""
    n, random = given.whole("N", most=limits.MAX_LINES), given.random()
    starts = np.cumsum(np.arange(n + 1)) - np.arange(n + 1)  # of each vertex's pairs below it
    count = int(random.binomial(starts[-1], given.chance()))
    limits.check_ones(count, "the graph")
    pairs = random.choice(starts[-1], count, replace=False, shuffle=False)
    larger = np.searchsorted(starts, pairs, side="right") - 1
    return Matrix.of_edges(n, np.c_[pairs - starts[larger], larger])


_FAMILIES: dict[str, Callable[[_Arguments], Matrix]] = {
    "domino": partial(_fixed, "110 111 011"),
    "shitov": partial(_fixed, "11001 01100 00111 10010 11111"),
    "crown:N": lambda given: _square(given.whole("N"), np.not_equal),
    "identity:N": lambda given: _square(given.whole("N"), np.equal),
    "triangle:N": lambda given: _square(given.whole("N"), np.less_equal),
    "band:N": lambda given: _square(given.whole("N"), lambda i, j: abs(i - j) <= 1),
    "polygon:N": _polygon,
    "disjointness:N": partial(_on_subsets, lambda i, j: i & j == 0),
    "inner-product:N": partial(_on_subsets, lambda i, j: np.bitwise_count(i & j) % 2),
    "circulant:N:K": _circulant,
    "disjoint-sets:N:A:B": _disjoint_sets,
    "hypersimplex:N:K": _hypersimplex,
    "random:ROWS:COLS:P:SEED": _random,
    "complete:N": lambda given: _graph(given.whole("N"), np.not_equal),
    "cycle:N": _cycle,
    "petersen": lambda _: family("kneser:5:2"),
    "paley:Q": _paley,
    "kneser:N:K": _kneser,
    "rook:A:B": _rook,
    "hypercube:D": _hypercube,
    "gnp:N:P:SEED": _gnp,
}
NAMES = tuple(_FAMILIES)
_USAGES = {usage.split(":")[0]: usage for usage in NAMES}


def is_family(name: str) -> bool:
    return name.split(":")[0] in _USAGES


def family(name: str) -> Matrix:
    usage = _USAGES[name.split(":")[0]]
    return _FAMILIES[usage](_Arguments(name, usage))
