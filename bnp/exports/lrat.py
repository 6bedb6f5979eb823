"""The refutations of some cubes, joined into one LRAT proof.

Under a cube L, a step derives a clause C. Without L it derives "C or not L", by the same hints less
those that L satisfies. So each cube ends in the clause "not L", and two cubes that differ only in
their last literal resolve to the shorter one, up to the empty clause.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.verify.basics import Array, require
from bnp_runtime.jit import helper, int64, kernel

_NUMBERS_AT_ONCE = 2**20  # and what one more step may need
_SATISFIED = 2**40  # in the place of a unit literal
_WRONG = "a step of a refutation does not follow"


class _Cube(NamedTuple):
    text: Array  # the formula's clauses, the cube's units and the steps, as the verifier has them
    starts: Array  # of each clause in `text`
    names: Array  # of each clause in the proof; 0 for one that the cube satisfies
    literals: Array
    false_in: Array  # per literal, the last step in which it was false
    place: Array  # in `text`; the number of the last clause there; and its last name


@helper
def _unit_of(cube: _Cube, clause: int, step: int) -> int:
    """Its last literal that is not false; 0 if it is a conflict."""
    middle, at, unit = len(cube.false_in) // 2, cube.starts[clause], int64(0)
    while cube.text[at]:
        if cube.false_in[middle - cube.text[at]] == step:
            return int64(_SATISFIED)
        if cube.false_in[middle + cube.text[at]] != step:
            unit = int64(cube.text[at])
        at += 1
    return unit


@kernel
def _join(cube: _Cube, out: Array, enough: int) -> int:
    """Writes steps as name, literals, 0, hints, 0. Returns how many numbers, or -1 at a fault."""
    text, false_in, middle = cube.text, cube.false_in, len(cube.false_in) // 2
    at, step, name, end = cube.place[0], cube.place[1], cube.place[2], 0
    while at < len(text) and end < enough:
        step, first, is_needed = step + 1, end, True
        cube.starts[step], out[end], end = at, name + 1, end + 1
        for place in range(len(text) + len(cube.literals)):
            literal = -cube.literals[place] if place < len(cube.literals) else text[at]
            at += int(place >= len(cube.literals))
            if literal == 0:
                break
            if abs(literal) > middle:
                return -1
            is_needed = is_needed and false_in[middle - literal] != step
            if false_in[middle + literal] != step:
                false_in[middle + literal], out[end], end = step, literal, end + 1
        out[end], end, is_open = 0, end + 1, is_needed
        while text[at]:
            if not 0 < text[at] < step:
                return -1
            unit = _unit_of(cube, int64(text[at]), int64(step)) if is_open else _SATISFIED
            if unit != _SATISFIED:
                out[end], end = cube.names[text[at]], end + 1
                false_in[middle - unit], is_open = step if unit else 0, unit != 0
            at += 1
        if is_open:
            return -1
        out[end], at, name = 0, at + 1, name + int(is_needed)
        cube.names[step], end = name if is_needed else 0, end + 1 if is_needed else first
    cube.place[0], cube.place[1], cube.place[2] = at, step, name
    return end


@kernel
def _spell(numbers: Array, out: Array) -> int:
    """In decimal, with a line for each step, which ends at its second 0."""
    end = zeros = 0
    for place in range(len(numbers)):
        number = abs(int64(numbers[place]))
        if numbers[place] < 0:
            out[end], end = 45, end + 1
        digits, power = 1, 10
        while power <= number:
            digits, power = digits + 1, power * 10
        zeros += int(number == 0)
        for digit in range(digits):
            out[end + digits - 1 - digit], number = 48 + number % 10, number // 10
        out[end + digits], end = 10 if zeros == 2 else 32, end + digits + 1
        zeros %= 2
    return end


def _spelled(numbers: Array) -> bytes:
    out = np.empty(12 * len(numbers), np.uint8)
    return out[: _spell(numbers, out)].tobytes()


def lrat_chunks(formula: Array, cubes: Iterable[tuple[Sequence[int], Array]]) -> Iterator[bytes]:
    """`formula` is its clauses, each ended by 0. Each cube is its literals and its steps."""
    last = int(np.count_nonzero(formula == 0))
    refuted: dict[tuple[int, ...], int] = {}  # the name of the clause that denies each cube
    for literals, steps in cubes:
        first = last + 1
        cube, longest = _start(formula, literals, steps, last)
        out = np.empty(_NUMBERS_AT_ONCE + longest, np.int32)
        while cube.place[0] < len(cube.text):
            end = _join(cube, out, _NUMBERS_AT_ONCE)
            require(end >= 0, _WRONG)
            yield _spelled(out[:end])
        require(cube.text[cube.starts[cube.place[1]]] == 0 and cube.names[cube.place[1]], _WRONG)
        last, path = int(cube.place[2]), tuple(literals)
        if path and first < last:
            yield f"{last} d {' '.join(map(str, range(first, last)))} 0\n".encode()
        refuted[path] = last
        while path and (other := (*path[:-1], -path[-1])) in refuted:
            step = [
                last := last + 1,
                *(-own for own in path[:-1]),
                0,
                refuted[path],
                refuted[other],
                0,
            ]
            yield " ".join(map(str, step)).encode() + b"\n"
            refuted[path := path[:-1]] = last
        if () in refuted:
            return
    require(False, "the cubes of a refutation leave a case out")


def _start(formula: Array, literals: Sequence[int], steps: Array, last: int) -> tuple[_Cube, int]:
    """Also the most numbers that one step may need."""
    variables, zeros = int(np.abs(formula).max(initial=0)), np.flatnonzero(steps == 0)
    require(all(0 < abs(literal) <= variables for literal in literals), _WRONG)
    require(len(zeros) and len(zeros) % 2 == 0 and steps[-1] == 0, _WRONG)
    units = np.array([[literal, 0] for literal in literals], np.int32).ravel()
    text, given = np.concatenate([formula, units, steps]), len(formula) + len(units)
    ends = np.flatnonzero(text[:given] == 0)
    starts, names = np.zeros((2, 2 + len(ends) + len(zeros) // 2), np.int64)
    starts[2 : 2 + len(ends)] = ends + 1
    names[: 1 + len(ends) - len(literals)] = np.arange(1 + len(ends) - len(literals))
    false_in, place = np.zeros(2 * variables + 1, np.int64), np.array([given, len(ends), last])
    cube = _Cube(text, starts, names, np.array(literals, np.int32), false_in, place)
    return cube, 2 * int(np.diff(zeros, prepend=-1).max()) + len(literals) + 3
