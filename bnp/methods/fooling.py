"""Fooling sets: ones of which no two share a biclique. Their size bounds all four problems.

A tabu search adds the ones that conflict with no member, and otherwise swaps one in for the single
member that it conflicts with. Memory is linear in the non-zero cells.
"""

import math

import numpy as np

from bnp.matrix import Matrix, Pattern
from bnp.methods.interface import Findings, Known, Method
from bnp.proof.witness import by_fooling_set
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel, random_below, random_state

_SIZE, _BEST, _WAITING, _STEP = range(4)
_FORCE_EVERY = 200  # steps between two ones that enter whatever they displace


@kernel
def _search(
    pattern: Pattern,
    tables: Array,
    best: Array,
    numbers: Array,
    target: int,
    work: int,
    random: Array,
    flag: Array,
) -> None:
    conflicts, place_of, members, waiting, is_waiting, banned_until = (
        tables[0], tables[1], tables[2], tables[3], tables[4], tables[5],
    )  # fmt: skip
    row_start, col_start, col_of = pattern.row_start, pattern.col_start, pattern.col_of
    cells = len(col_of)
    in_row = np.zeros(len(col_start), np.int64)
    found = np.empty(cells + 1, np.int64)
    displaced = np.empty(cells, np.int64)

    def list_compatible(one: int) -> tuple[int, int]:
        row, col, count, visits = pattern.row_of[one], col_of[one], 0, 20
        for cell in range(row_start[row], row_start[row + 1]):
            in_row[col_of[cell]] = 1
        for place in range(col_start[col], col_start[col + 1]):
            other = pattern.row_of[pattern.by_col[place]]
            visits += 4 + 2 * (row_start[other + 1] - row_start[other])
            for cell in range(row_start[other], row_start[other + 1]):
                found[count] = cell
                count += in_row[col_of[cell]] & pattern.is_one[cell]
        for cell in range(row_start[row], row_start[row + 1]):
            in_row[col_of[cell]] = 0
        return count, visits

    while not flag[0]:
        if numbers[_WAITING]:
            numbers[_WAITING] -= 1
            one = waiting[numbers[_WAITING]]
            is_waiting[one] = 0
            if conflicts[one]:
                continue
        else:
            if numbers[_SIZE] > numbers[_BEST]:
                numbers[_BEST] = numbers[_SIZE]
                for place in range(numbers[_SIZE]):
                    best[place] = members[place]
            if work <= 0 or numbers[_BEST] >= target:
                return
            numbers[_STEP] += 1
            most = 1 if numbers[_STEP] % _FORCE_EVERY else 3
            one, scanned = random_below(random, cells), 0
            while scanned < 2 * cells and not (
                pattern.is_one[one]
                and place_of[one] < 0
                and (
                    conflicts[one] <= most and banned_until[one] < numbers[_STEP] or scanned > cells
                )
            ):
                one = one + 1 if one + 1 < cells else 0
                scanned += 1
            work -= scanned
            if scanned == 2 * cells:
                continue

        count, visits = list_compatible(one)
        work -= visits
        leaving = 0
        for cell in found[:count]:
            conflicts[cell] += 1
            if place_of[cell] >= 0:
                displaced[leaving] = cell
                leaving += 1
        members[numbers[_SIZE]], place_of[one] = one, numbers[_SIZE]
        numbers[_SIZE] += 1
        for old in displaced[:leaving]:
            numbers[_SIZE] -= 1
            last = members[numbers[_SIZE]]
            members[place_of[old]], place_of[last] = last, place_of[old]
            place_of[old] = -1
            banned_until[old] = numbers[_STEP] + 2 + random_below(random, 10)
            count, visits = list_compatible(old)
            work -= visits
            for cell in found[:count]:
                conflicts[cell] -= 1
                if conflicts[cell] == 0 and not is_waiting[cell]:
                    waiting[numbers[_WAITING]], is_waiting[cell] = cell, 1
                    numbers[_WAITING] += 1


class FoolingSearch:
    def __init__(self, matrix: Matrix, random: Array) -> None:
        self._pattern = pattern = matrix.pattern
        reach = (
            np.diff(pattern.row_start)[pattern.row_of] * np.diff(pattern.col_start)[pattern.col_of]
        )
        order = np.argsort(-reach, kind="stable")  # the stack gives the loneliest ones first
        order = order[pattern.is_one[order]]
        self._tables = np.zeros((6, len(reach)), np.int32)
        self._tables[1] = -1
        self._tables[3, : len(order)] = order
        self._tables[4] = pattern.is_one
        self._best = np.zeros(min(matrix.shape), np.int64)
        self._numbers = np.array([0, 0, len(order), 0])
        self._random = random

    def __len__(self) -> int:
        return int(self._numbers[_BEST])

    def run(self, target: int, work: int, flag: Array) -> None:
        state = self._pattern, self._tables, self._best, self._numbers
        _search(*state, target, work, self._random, flag)

    def ones(self) -> list[list[int]]:
        cells = np.sort(self._best[: len(self)])
        return np.c_[self._pattern.row_of[cells], self._pattern.col_of[cells]].tolist()


class FoolingSets(Method):
    is_portable = is_endless = gives_witness = True
    _search: FoolingSearch | None = None

    def step(self, work: int, known: Known) -> Findings:
        if self._search is None:
            self._search = FoolingSearch(self.matrix, random_state(self.run.options.seed))
        self._search.run(math.floor(known.upper), work, self.run.deadline.flag)
        is_better = len(self._search) > known.lower
        return Findings(bound=by_fooling_set(self._search.ones()) if is_better else None)
