"""The explicit model, with a variable for each biclique, as SCIP writes it: an LP or MPS file."""

import itertools
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bnp.exports.comments import as_comment, name_lines
from bnp.exports.subject import Subject
from bnp.model.exceptions import InputError
from bnp.model.matrix import Lines, Matrix
from bnp.model.messages import option
from bnp.structure.listing import list_maximal
from bnp_runtime.arrays import split_at
from bnp_runtime.deadline import Deadline

MAX_VARIABLES, MAX_ENTRIES = 500_000, 10**7
_MAX_NAME = 100  # of a variable that is named after its lines
_WAY_ON = (
    f"`bnp solve --output` gives a certificate instead, and {option('--dual')} the dual solution"
)


def model_file(subject: Subject, extension: str) -> bytes:
    import pyscipopt

    matrix, (fixed, of_row, of_col) = subject.matrix(), subject.costs.terms
    problem, cap = subject.problem, subject.costs.cap
    model = pyscipopt.Model("bnp")
    model.hideOutput()
    demands = [
        model.addCons(
            pyscipopt.ExprCons(pyscipopt.Expr(), 1, None if problem.cover else 1),
            f"{'edge' if matrix.is_graph else 'one'}_{row}_{col}",
        )
        for row, col in matrix.demands.tolist()
    ]
    capped = np.unique(np.r_[matrix.ones, matrix.free][:, cap.side]).tolist() if cap else []
    caps = {
        line: model.addCons(pyscipopt.Expr() <= cap.most, f"cap_{('row', 'col')[cap.side]}_{line}")
        for line in capped
        if cap
    }
    for number, (lines, met) in enumerate(_columns(matrix, subject)):
        cost = float(fixed + of_row * len(lines.rows) + of_col * len(lines.cols))
        variable = model.addVar(_name(lines, number), "B" if problem.integer else "C", obj=cost)
        own_caps = map(caps.__getitem__, lines[cap.side].tolist()) if cap else ()
        for constraint in itertools.chain(map(demands.__getitem__, met), own_caps):
            model.addConsCoeff(constraint, variable, 1)
    with tempfile.TemporaryDirectory() as folder:
        model.writeProblem(str(path := Path(folder, f"model{extension}")), verbose=False)
        mark = "\\" if extension == ".lp" else "*"
        comments = "".join(f"{mark} {line}\n" for line in _comments(subject, matrix))
        # Minimising is the default, and GLPK and others do not know this section.
        return comments.encode() + re.sub(rb"OBJSENSE\s+MIN\s+", b"", path.read_bytes(), count=1)


def _comments(subject: Subject, matrix: Matrix) -> Iterator[str]:
    kind = "maximal biclique" if _needs_only_maximal(subject) else "biclique"
    yield f"{subject.problem} of {as_comment(subject.name)}, with a variable for each {kind}."
    yield "r0_2c1 is the biclique {0, 2} x {1}; a long name is a number. Lines count from 0."
    if not subject.costs.is_counting:
        fixed, of_row, of_col = subject.costs.terms
        yield f"A biclique costs {fixed} + {of_row} * rows + {of_col} * cols, to 15 digits."
    yield from name_lines(subject.labels, matrix.is_graph)


def _name(lines: Lines, number: int) -> str:
    name = "r{}c{}".format(*("_".join(map(str, side.tolist())) for side in lines))
    return name if len(name) <= _MAX_NAME else f"b{number}"


def _needs_only_maximal(subject: Subject) -> bool:
    return subject.problem.cover and subject.costs.is_counting


def _columns(matrix: Matrix, subject: Subject) -> Iterator[tuple[Lines, list[int]]]:
    """Each biclique that meets a demand, with those demands."""
    number_of = {(i, j): at for at, (i, j) in enumerate(matrix.demands.tolist())}
    if matrix.is_graph:
        number_of |= {(j, i): at for (i, j), at in number_of.items()}
    for lines in _maximal(matrix) if _needs_only_maximal(subject) else _all_bicliques(matrix):
        cells = itertools.product(lines.rows.tolist(), lines.cols.tolist())
        if met := [number_of[cell] for cell in cells if cell in number_of]:
            yield lines, met


def _too_large(size: str) -> InputError:
    limits = f"{MAX_VARIABLES:,} variables and {MAX_ENTRIES:,} entries"
    return InputError(f"the model would have {size}, and the limits are {limits}; {_WAY_ON}")


def _maximal(matrix: Matrix) -> list[Lines]:
    if (listed := list_maximal(matrix, MAX_VARIABLES, Deadline())) is None:
        raise _too_large(f"over {MAX_VARIABLES:,} variables")
    if (entries := np.diff(listed.row_start) @ np.diff(listed.col_start)) > MAX_ENTRIES:
        raise _too_large(f"{listed.size:,} variables with {entries:,} entries")
    return [Lines(np.sort(rows), np.sort(cols)) for rows, cols in listed.all_lines()]


def _all_bicliques(matrix: Matrix) -> Iterator[Lines]:
    """Of a graph, those whose rows have the least vertex."""
    for rows, shared in _row_sets(matrix):
        for size in range(1, len(shared) + 1):
            for cols in itertools.combinations(shared, size):
                yield Lines(np.array(rows), np.array(cols))


def _row_sets(matrix: Matrix) -> list[tuple[list[int], list[int]]]:
    """Each set of rows that share a col, with those cols. It counts the model's size too."""
    pattern = matrix.pattern
    longest = int(max(np.diff(s).max(initial=0) for s in (pattern.row_start, pattern.col_start)))
    if 2**longest - 1 > MAX_VARIABLES:
        raise _too_large(f"at least 2^{longest} - 1 variables, for the parts of one line alone")
    cols_of = [set(cols.tolist()) for cols in split_at(pattern.col_of, pattern.row_start)]
    rows_of = [own.tolist() for own in split_at(pattern.row_of[pattern.by_col], pattern.col_start)]
    waiting = [
        ([row], {col for col in cols if col > row or not matrix.is_graph})
        for row, cols in reversed(list(enumerate(cols_of)))
    ]
    found, variables, entries = [], 0, 0
    while waiting:
        rows, shared = waiting.pop()
        found.append((rows, sorted(shared)))
        variables += 2 ** len(shared) - 1
        entries += len(rows) * len(shared) * 2 ** len(shared) // 2
        if variables > MAX_VARIABLES or entries > MAX_ENTRIES:
            raise _too_large(f"at least {variables:,} variables with {entries:,} entries")
        later = {row for col in shared for row in rows_of[col] if row > rows[-1]}
        waiting += [([*rows, row], shared & cols_of[row]) for row in sorted(later, reverse=True)]
    return found
