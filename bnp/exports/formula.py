"""A formula that has a model exactly if k bicliques suffice.

It says what the problem says and no more: no symmetry is broken, and no clause is taken from the
solver's or the verifier's formulas. So it is an independent check, and a slow one.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from bnp.exports.comments import as_comment, name_lines
from bnp.exports.dimacs import dimacs_chunks
from bnp.exports.subject import Subject
from bnp.io.storage.files import Content
from bnp.model.exceptions import InputError
from bnp.model.instance import ones_of, shape_of
from bnp.model.matrix import ZERO, Matrix
from bnp.model.messages import option

MAX_CLAUSES = 10**7


def formula_file(subject: Subject) -> Content:
    if not subject.problem.integer:
        raise InputError(
            f"a formula is for {option('--problem', 'bp')} or {option('--problem', 'bc')}, "
            f"not {subject.problem}"
        )
    if not subject.costs.is_counting:
        raise InputError("a formula only counts bicliques; for a cost or a cap, export to .lp")
    if subject.at_most is None:
        raise InputError(
            f"a formula needs {option('--at-most')} K, the number of bicliques that it asks for"
        )
    count, cover = math.floor(subject.at_most), subject.problem.cover
    lines, demands = sum(shape_of(subject.factors)), ones_of(subject.factors)
    clauses, variables = _size(subject, count), count * (lines + demands)
    if max(clauses, variables) > MAX_CLAUSES:
        raise InputError(
            f"the formula would have {clauses:,} clauses on {variables:,} variables, and the limit "
            f"is {MAX_CLAUSES:,}; `bnp solve --at-most` decides the question on a smaller one"
        )
    matrix = subject.matrix()
    comments = list(_comments(subject, matrix, count))
    return lambda: dimacs_chunks(comments, variables, clauses, _clauses(matrix, cover, count))


def _size(subject: Subject, count: int) -> int:
    factors, demands = subject.factors, ones_of(subject.factors)
    zeros = math.prod(shape_of(factors)) - math.prod(len(f.ones) + len(f.free) for f in factors)
    per_demand = (2 if subject.problem.cover else 3) * (2 if factors[0].is_graph else 1)
    pairs = 0 if subject.problem.cover else math.comb(count, 2)
    return count * zeros + demands * (count * per_demand + 1 + pairs)


def _clauses(matrix: Matrix, cover: bool, count: int) -> Iterator[list[int]]:
    (height, width), demands = matrix.shape, matrix.demands.tolist()
    zeros = np.argwhere(matrix.dense() == ZERO).tolist() if count else []
    each = height + width + len(demands)
    for first in range(1, 1 + count * each, max(each, 1)):
        row, col, meets = first, first + height, first + height + width
        yield from ([-(row + i), -(col + j)] for i, j in zeros)
        for met, (i, j) in enumerate(demands, meets):
            if matrix.is_graph:  # no vertex is on both sides, since the diagonal is zero
                yield from ([-met, row + i, row + j], [-met, col + i, col + j])
                yield from ([-met, row + i, col + i], [-met, row + j, col + j])
            else:
                yield from ([-met, row + i], [-met, col + j])
            if not cover:
                cells = [(i, j), (j, i)] if matrix.is_graph else [(i, j)]
                yield from ([met, -(row + r), -(col + c)] for r, c in cells)
    for demand in range(len(demands)):
        meeting = [1 + b * each + height + width + demand for b in range(count)]
        yield meeting
        if not cover:
            yield from ([-one, -other] for one, other in itertools.combinations(meeting, 2))


def _comments(subject: Subject, matrix: Matrix, count: int) -> Iterator[str]:
    (height, width), demands = matrix.shape, len(matrix.demands)
    each, what = height + width + demands, "edge" if matrix.is_graph else "one"
    has = ["has row i", "has col j"]
    if matrix.is_graph:
        has = ["has vertex i on its first side", "has vertex j on its second side"]
    yield f"Satisfiable exactly if {subject.problem} of {as_comment(subject.name)} is <= {count}."
    yield f"Everything counts from 0. For each biclique b < {count}, the variable"
    yield f"  {each}*b + 1 + i, for i < {height}, says that it {has[0]};"
    yield f"  {each}*b + {1 + height} + j, for j < {width}, says that it {has[1]};"
    yield f"  {each}*b + {1 + height + width} + e, for e < {demands}, says that it holds {what} e."
    yield f"The {what}s are numbered row by row{', above the diagonal' * matrix.is_graph}."
    yield f"No biclique holds a zero, and each {what} is in at least one of them."
    if not subject.problem.cover:
        yield f"No two of them hold the same {what}."
    yield from name_lines(subject.labels, matrix.is_graph)
