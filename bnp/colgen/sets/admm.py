"""Steps of ADMM on the LP of `program`.

With a step size w for each member, one step is:

1. For each set, v = u + w (y(i, C) - a_i). The new u is v, cut off at 0 and at the level t >= 0
that makes the sum of max(0, v - t) / w equal to the set's cost; or at t = 0, if it stays below
that. 2. y += (M diag(w) Mᵀ)⁻¹ (sides - M (2 u_new - u)).

Different rows share no member, so that inverse is a small block for each row. The next step starts
from the new point reflected in the old one, and pulled towards the first (Halpern's iteration).

Threads take chunks of sets, then chunks of rows, and wait for each other inside the kernel. The
chunks depend on the program alone, so the numbers are the same on any number of threads.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from bnp.colgen.sets.grid import Equations
from bnp.colgen.sets.program import Program
from bnp.search.run import Run
from bnp_runtime.arrays import Array, offsets
from bnp_runtime.jit import fetch_add, helper, inlined, int64, kernel

_CHUNK_ENTRIES = 12_000  # some twenty microseconds; a smaller chunk is not worth waiting for
_MAX_CHUNKS = 16
_CHUNK_ONES = 4  # entries of a chunk for each one, since its coverage must be added up
_MAX_LEVEL_STEPS = 30  # Newton's method needs two or three
_ENTRY_DTIME, _MEMBER_DTIME, _SET_DTIME, _ONE_DTIME = 1, 3, 20, 6  # of a step
_SUBPROBLEM_CELLS_PER_DTIME = 4


class Iterate(NamedTuple):
    u: Array
    surplus: Array  # per equation; for a cap its slack
    y: Array


class StepSizes(NamedTuple):
    members: Array
    surplus: Array  # 0 for partitions, which so keep a surplus of 0


class SetCosts(NamedTuple):
    sets: Array
    members: Array


class _RowBlocks(NamedTuple):
    one_start: Array  # per row
    cell_start: Array
    cells: Array


class _Chunks(NamedTuple):
    set_start: Array
    row_start: Array
    coverage: Array  # a line for each chunk of sets
    taken: Array  # per half step, how many chunks
    done: Array


@helper
def _add_up_blocks(program: Program, sizes: StepSizes, blocks: _RowBlocks) -> None:
    ones, entry = len(sizes.surplus), 0
    for number in range(len(program.set_start) - 1):
        width = program.set_start[number + 1] - program.set_start[number]
        for member in range(program.member_start[number], program.member_start[number + 1]):
            row, own = program.rows[member], program.entries[entry : entry + width]
            first, length = blocks.one_start[row], blocks.one_start[row + 1] - blocks.one_start[row]
            for one in own:
                if one < ones:
                    line = blocks.cell_start[row] + (one - first) * length - first
                    for other in own:
                        if other < ones:
                            blocks.cells[np.uint64(line + other)] += sizes.members[member]
            entry += width


@kernel
def _invert_blocks(program: Program, sizes: StepSizes, blocks: _RowBlocks, flag: Array) -> None:
    """By Gauss and Jordan, in place. The single cols make each block positive definite."""
    _add_up_blocks(program, sizes, blocks)
    for row in range(len(blocks.one_start) - 1):
        first, length = blocks.one_start[row], blocks.one_start[row + 1] - blocks.one_start[row]
        cells = blocks.cells[blocks.cell_start[row] : blocks.cell_start[row + 1]]
        for pivot in range(length):
            cells[pivot * length + pivot] += sizes.surplus[first + pivot]
        for pivot in range(length):
            if flag[0]:
                return
            own = cells[pivot * length : (pivot + 1) * length]
            scale, own[pivot] = 1 / own[pivot], 1.0
            for j in range(length):
                own[j] *= scale
            for i in range(length):
                if i != pivot:
                    line = cells[i * length : (i + 1) * length]
                    times, line[pivot] = line[pivot], 0.0
                    for j in range(length):
                        line[j] -= times * own[j]


def _level(wanted: Array, inverse_sizes: Array, cost: float, level: float) -> float:
    """By Newton's method from the last level. It has ended when the same members lie above."""
    if cost == 0:
        level = 0.0
        for value in wanted:
            level = max(level, value)
        return level
    last_slope = -1.0
    for _ in range(_MAX_LEVEL_STEPS):
        total = slope = 0.0
        for place in range(len(wanted)):
            share = inverse_sizes[place] if wanted[place] > level else 0.0
            total += share * wanted[place]
            slope += share
        if slope == last_slope:
            break
        last_slope, last_level = slope, level
        level = (total - cost) / slope if total > cost else 0.0
        if level == last_level:
            break
    return level


def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for place in range(len(left)):
        total += left[place] * right[place]
    return total


_level_of = helper(_level, forceinline=True, _nrt=False, fastmath={"reassoc", "nsz"})
_dot_of = helper(_dot, forceinline=True, _nrt=False, fastmath={"reassoc", "nsz"})


class _AdmmArrays(NamedTuple):
    program: Program
    equations: Equations
    costs: SetCosts
    sizes: StepSizes
    inverse_sizes: Array
    blocks: _RowBlocks
    first: Iterate
    start: Iterate  # of the next step
    last: Iterate  # what the last step gave
    levels: Array


@inlined
def _step_set(steps: _AdmmArrays, number: int, pull: float, wanted: Array, coverage: Array) -> None:
    program, u, y = steps.program, steps.start.u, steps.start.y
    width = np.uint64(program.set_start[number + 1] - program.set_start[number])
    first, end = (
        np.uint64(program.member_start[number]),
        np.uint64(program.member_start[number + 1]),
    )
    entry = np.uint64(program.entry_start[number])
    for member in range(first, end):
        weight = -steps.costs.members[member]
        for at in range(entry, entry + width):
            weight += y[program.entries[at]]
        wanted[member - first] = u[member] + steps.sizes.members[member] * weight
        entry += width
    inverse_sizes, cost = steps.inverse_sizes[first:end], steps.costs.sets[number]
    level = _level_of(wanted[: end - first], inverse_sizes, cost, steps.levels[number])
    steps.levels[number], entry = level, np.uint64(program.entry_start[number])
    for member in range(first, end):
        steps.last.u[member] = min(max(wanted[member - first], 0.0), level)
        reflected = 2 * steps.last.u[member] - u[member]
        u[member] = (1 - pull) * reflected + pull * steps.first.u[member]
        if reflected != 0:
            for at in range(entry, entry + width):
                coverage[program.entries[at]] += reflected
        entry += width


@inlined
def _step_row(steps: _AdmmArrays, row: int, pull: float, missing: Array, coverage: Array) -> None:
    blocks, first, start, last = steps.blocks, steps.first, steps.start, steps.last
    begin, end = np.uint64(blocks.one_start[row]), np.uint64(blocks.one_start[row + 1])
    for one in range(begin, end):
        sign = steps.equations.signs[one]
        push = sign * steps.sizes.surplus[one] * start.y[one]
        last.surplus[one] = max(start.surplus[one] - push, 0.0)
        reflected = 2 * last.surplus[one] - start.surplus[one]
        start.surplus[one] = (1 - pull) * reflected + pull * first.surplus[one]
        missing[one - begin] = steps.equations.sides[one] + sign * reflected
    for chunk in range(len(coverage)):
        for one in range(begin, end):
            missing[one - begin] -= coverage[chunk, one]
            coverage[chunk, one] = 0.0
    line, length = np.uint64(blocks.cell_start[row]), end - begin
    for one in range(begin, end):
        change = _dot_of(blocks.cells[line : line + length], missing)
        last.y[one] = start.y[one] + change
        start.y[one] = (1 - pull) * (last.y[one] + change) + pull * first.y[one]
        line += length


@kernel
def _take_steps(steps: _AdmmArrays, chunks: _Chunks, flag: Array) -> None:
    """A thread that waits holds no chunk, so it never keeps another waiting."""
    count = len(chunks.coverage)
    scratch = np.empty(len(steps.last.y))  # for the members of a set, or the ones of a row
    for half in range(len(chunks.taken)):
        pull = 1 / (half // 2 + 2)
        chunk = fetch_add(chunks.taken, half, int64(1))
        while chunk < count:
            if flag[0]:
                pass
            elif half % 2 == 0:
                for number in range(chunks.set_start[chunk], chunks.set_start[chunk + 1]):
                    _step_set(steps, number, pull, scratch, chunks.coverage[chunk])
            else:
                for row in range(chunks.row_start[chunk], chunks.row_start[chunk + 1]):
                    _step_row(steps, row, pull, scratch, chunks.coverage)
            fetch_add(chunks.done, half, int64(1))
            chunk = fetch_add(chunks.taken, half, int64(1))
        while fetch_add(chunks.done, half, int64(0)) < count:
            pass


def _even_cuts(start: Array, count: int) -> Array:
    cuts = np.searchsorted(start, np.arange(count) * start[-1] // count)
    return np.append(cuts, len(start) - 1)


def advance(
    program: Program,
    equations: Equations,
    costs: SetCosts,
    sizes: StepSizes,
    first: Iterate,
    count: int,
    run: Run,
) -> tuple[Iterate, Array, int]:
    """The point after so many steps, the levels of its sets, and the dtime."""
    one_start = equations.row_start
    lengths, ones, sets = np.diff(one_start), len(first.surplus), len(program.set_start) - 1
    cell_start = offsets(lengths**2)
    blocks = _RowBlocks(one_start, cell_start, np.zeros(cell_start[-1]))
    _invert_blocks(program, sizes, blocks, run.deadline.flag)
    start, last = (Iterate(*(values.copy() for values in first)) for _ in range(2))
    steps = _AdmmArrays(
        program,
        equations,
        costs,
        sizes,
        1 / sizes.members,
        blocks,
        first,
        start,
        last,
        np.zeros(sets),
    )

    worthwhile = len(program.entries) // max(_CHUNK_ENTRIES, _CHUNK_ONES * ones)
    parts = min(1 << max(worthwhile.bit_length() - 1, 0), _MAX_CHUNKS)
    chunks = _Chunks(
        _even_cuts(program.entry_start + _MEMBER_DTIME * program.member_start, parts),
        _even_cuts(cell_start, parts),
        np.zeros((parts, ones + 1)),
        *np.zeros((2, 2 * count), np.int64),
    )
    if parts > 1:  # an interpreted call may be undone, and with it the work of the other threads
        _take_steps.expect_dtime()
    run.workers.together(
        partial(_take_steps, steps, chunks, run.deadline.flag), parts, run.deadline
    )
    run.deadline.check()

    step_dtime = _ENTRY_DTIME * len(program.entries) + _MEMBER_DTIME * len(program.rows)
    step_dtime += (
        _SET_DTIME * sets + _ONE_DTIME * ones + len(blocks.cells) // _SUBPROBLEM_CELLS_PER_DTIME
    )
    inversion = int(np.diff(program.entry_start) @ np.diff(program.set_start))
    inversion += int((lengths**3).sum()) // _SUBPROBLEM_CELLS_PER_DTIME
    return last, steps.levels, count * step_dtime + inversion
