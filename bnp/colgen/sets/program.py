"""The restricted LP over some sets of cols, where R x C costs c + a(R) + b(C):

    min  sum_C (c + b(C)) max_i u[i, C]  +  sum a_i u[i, C]
    subject to   sum_{C with j} u[i, C] = 1 for each one (i, j),   sum_C u[i, C] <= cap,   u >= 0,

with a surplus in each one's equation for covers. There is a variable, a *member*, for each row i
that holds the set C and has a one in it. The greatest u of a set is its *level*. M is the matrix of
the equations: a member has an entry for each col of its set, and one for its row's cap.
"""

from typing import NamedTuple

import numpy as np

from bnp.colgen.sets.grid import ColSets, Equations, Grid, list_holders
from bnp_runtime.arrays import Array
from bnp_runtime.jit import kernel


class Program(NamedTuple):
    set_start: Array  # its steps are how many entries each member of a set has
    member_start: Array  # per set
    entry_start: Array  # per set
    rows: Array  # per member
    entries: Array  # the numbers of the cells, member by member


@kernel
def _fill(grid: Grid, sets: ColSets, equations: Equations, program: Program) -> None:
    """Counts each set's members and entries, and lists them if there is room."""
    holders, member, entry = np.empty(len(grid.numbers), np.int64), 0, 0
    no_one = len(equations.sides)
    for number in range(len(sets.start) - 1):
        width = program.set_start[number + 1] - program.set_start[number]
        cols = sets.lines[sets.start[number] : sets.start[number + 1]]
        for row in holders[: list_holders(grid, cols, holders)]:
            first = 0
            while first < len(cols) and grid.numbers[row, cols[first]] == no_one:
                first += 1
            if first == len(cols):
                continue
            if member < len(program.rows):
                program.rows[member] = row
                for place in range(len(cols)):
                    program.entries[entry + place] = grid.numbers[row, cols[place]]
                if width > len(cols):
                    program.entries[entry + len(cols)] = equations.of_caps[row]
            member, entry = member + 1, entry + width
        program.member_start[number + 1], program.entry_start[number + 1] = member, entry


def outline_of(grid: Grid, sets: ColSets, equations: Equations) -> Program:
    """With the starts, but without rows and entries."""
    member_start, entry_start = np.zeros((2, sets.size + 1), np.int64)
    nothing = np.empty(0, np.int64), np.empty(0, np.uint32)
    set_start = sets.start + np.arange(sets.size + 1) * (len(equations.of_caps) > 0)
    program = Program(set_start, member_start, entry_start, *nothing)
    _fill(grid, sets, equations, program)
    return program


def program_of(grid: Grid, sets: ColSets, equations: Equations) -> Program:
    outline = outline_of(grid, sets, equations)
    program = outline._replace(
        rows=np.empty(outline.member_start[-1], np.int64),
        entries=np.empty(outline.entry_start[-1], np.uint32),
    )
    _fill(grid, sets, equations, program)
    return program


@kernel
def _multiply(program: Program, u: Array, y: Array, coverage: Array, weights: Array) -> None:
    entry = 0
    for number in range(len(program.set_start) - 1):
        width = program.set_start[number + 1] - program.set_start[number]
        for member in range(program.member_start[number], program.member_start[number + 1]):
            for one in program.entries[entry : entry + width]:
                coverage[one] += u[member]
                weights[member] += y[one]
            entry += width


def products(program: Program, u: Array, y: Array) -> tuple[Array, Array]:
    """M u, which is how often each one is covered, and the members' weights under y."""
    coverage, weights = np.zeros(len(y)), np.zeros(len(u))
    _multiply(program, u, y, coverage, weights)
    return coverage[:-1], weights
