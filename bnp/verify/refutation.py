"""Checks a proof that `count` bicliques do not suffice (docs/mathematics.md).

The formula is built here, from the matrix. The witness splits all assignments into cubes, and
derives the empty clause in each. Every step names the clauses that refute its negation by unit
propagation, so checking needs no search.
"""

import base64
import itertools
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from bnp.verify.basics import ZERO, Array, Factor, Fault, Report, TooCostly, positions, require
from bnp_runtime.jit import kernel

_MOST_STEP_BYTES = 2**31  # of one cube, unpacked


def formula(
    factor: Factor, cover: bool, count: int, pinned: Any, order: Any
) -> Iterator[list[int]]:
    """Satisfiable if `count` bicliques suffice. Lines are numbered rows first."""
    height, lines, ones = factor.height, sum(factor.shape), factor.ones.tolist()
    is_zero = factor.numbers(np.arange(height)[:, None], np.arange(factor.width)) == ZERO
    zeros, bicliques = np.argwhere(is_zero).tolist(), range(count)
    opposite = [(height + np.flatnonzero(row)).tolist() for row in is_zero]
    opposite += [np.flatnonzero(col).tolist() for col in is_zero.T]

    def has(b: int, line: int) -> int:
        return 1 + b * lines + line

    def holds(b: int, one: int) -> int:
        return 1 + count * lines + b * len(ones) + one

    for b in bicliques:
        yield from ([-has(b, i), -has(b, height + j)] for i, j in zeros)
        yield from ([-holds(b, e), has(b, i)] for e, (i, _) in enumerate(ones))
        yield from ([-holds(b, e), has(b, height + j)] for e, (_, j) in enumerate(ones))
        if cover:
            for line in range(lines):
                yield [has(b, line), *(has(b, other) for other in opposite[line])]
        else:
            for e, (i, j) in enumerate(ones):
                yield [holds(b, e), -has(b, i), -has(b, height + j)]
    yield from ([holds(b, e) for b in bicliques] for e in range(len(ones)))
    for a, b in () if cover else itertools.combinations(bicliques, 2):
        yield from ([-holds(a, e), -holds(b, e)] for e in range(len(ones)))
    fresh = itertools.count(holds(count, 0))
    for a, b in itertools.pairwise(bicliques[len(pinned) :]):
        unless: list[int] = []  # the two bicliques already differ in an earlier line
        for line, equal in zip(order, fresh):
            yield [*unless, has(a, line), -has(b, line)]
            yield [*unless, has(a, line), equal]
            yield [*unless, -has(b, line), equal]
            unless = [-equal]
    yield from ([holds(b, ones.index(one))] for b, one in enumerate(pinned))


@kernel
def _first_wrong(text: Array, given: int, variables: int) -> int:
    """`text` is the given clauses, each ended by 0, and then steps: a clause, 0, its hints, 0.

    Returns 0 if the steps follow and the last is the empty clause, else the number of a wrong one.
    """
    starts, false_in = np.zeros(len(text) // 2 + 2, np.int64), np.zeros(2 * variables + 1, np.int64)
    at = known = 0
    while at < len(text):
        known += 1
        starts[known] = at
        for _ in range(len(text)):
            if at == len(text) or not -variables <= text[at] <= variables:
                return max(known - given, 1)
            false_in[variables + text[at]], at = known, at + 1
            if text[at - 1] == 0:
                break
        is_refuted = known <= given
        while not is_refuted:
            if at + 1 >= len(text) or not 0 < text[at] < known:
                return known - given
            place, unit = starts[text[at]], 0
            while text[place]:
                if false_in[variables + text[place]] != known:
                    if unit and unit != text[place]:
                        return known - given
                    unit = text[place]
                place += 1
            false_in[variables - unit] = known
            at, is_refuted = at + 1, unit == 0
        if known > given:
            if text[at]:
                return known - given
            at += 1
    return 0 if known > given and text[starts[known]] == 0 else known - given + 1


def _unpacked(steps: str) -> Array:
    try:
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(base64.b64decode(steps, validate=True), _MOST_STEP_BYTES)
        if unpacker.unconsumed_tail:
            raise TooCostly("the steps of a cube are too large to unpack")
        require(unpacker.eof and not unpacker.unused_data, "the steps of a cube are cut or padded")
        return np.frombuffer(data, "<i4")
    except (ValueError, zlib.error):
        raise Fault("the steps of a cube cannot be unpacked") from None


def _require_complete(cubes: list[list[int]]) -> None:
    """Two cubes that differ only in the sign of their last literal make up the shorter one."""
    left = set(map(tuple, cubes))
    for length in range(max(map(len, cubes), default=0), 0, -1):
        left |= {c[:-1] for c in left if len(c) == length and (*c[:-1], -c[-1]) in left}
    require(() in left, "the cubes of the refutation leave a case out")


def check_refutation(factor: Factor, problem: str, witness: dict[str, Any], report: Report) -> int:
    """The caller has checked that the pinned ones are a fooling set."""
    count, pinned, cover = witness["count"], witness["pinned"], witness["problem"] == "bc"
    require(problem in ("bp", witness["problem"]), f"the refutation does not bound {problem}")
    require(max(len(pinned), 1) <= count < min(factor.shape), "the refuted count is out of range")
    order = positions(witness["order"], sum(factor.shape), "the lines of the order").tolist()
    size = count * (2 * factor.height * factor.width + len(factor.ones) * (cover or count))
    report.afford(size, 10**8, "so large a formula")
    clauses = formula(factor, cover, count, pinned, order)
    text = np.fromiter(itertools.chain.from_iterable([*c, 0] for c in clauses), np.int32)
    variables, given = int(abs(text).max()), int((text == 0).sum())
    _require_complete([cube["literals"] for cube in witness["cubes"]])
    for number, cube in enumerate(witness["cubes"]):
        literals = cube["literals"]
        require(all(0 < abs(v) <= variables for v in literals), "a cube has an unknown literal")
        units = np.array([[literal, 0] for literal in literals], np.int32).ravel()
        whole = np.concatenate([text, units, _unpacked(cube["steps"])])
        wrong = _first_wrong(whole, given + len(literals), variables)
        require(not wrong, f"step {wrong} in cube {number} of the refutation does not follow")
    report.verified.append(f"a refutation of {count} bicliques, step by step")
    return count + 1
