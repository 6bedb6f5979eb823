"""Sparse square systems in rational arithmetic."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

Sparse = dict[int, int]
DenseSolver = Callable[[list[Sparse], list[int]], list[Fraction]]


def solve_dense(rows: list[Sparse], right: list[int]) -> list[Fraction]:
    import flint  # which is slow to import

    matrix = flint.fmpz_mat(len(rows), len(rows))
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = entry
    solution = matrix.solve(flint.fmpz_mat(len(rows), 1, right))
    return [Fraction(int(entry.p), int(entry.q)) for entry in solution.entries()]


def over_one_denominator(values: Sequence[Fraction]) -> tuple[list[int], int]:
    denominator = math.lcm(*{value.denominator for value in values})
    return [v.numerator * (denominator // v.denominator) for v in values], denominator


def solve_sparse(
    rows: Sequence[Sparse], right: Sequence[int], dense: DenseSolver = solve_dense
) -> list[Fraction]:
    """Substitute away the triangular part, and leave only the rest to `dense`.

    Raises ZeroDivisionError if the system is singular.
    """
    open_in = [set(row) for row in rows]
    holders: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            holders[j].add(i)
    early: list[tuple[int, int]] = []  # an equation with one unknown left
    late: list[tuple[int, int]] = []  # an unknown that only one equation still holds
    queue = list(range(len(rows)))
    while queue:
        at = queue.pop()
        if len(open_in[at]) == 1:
            i, j = at, next(iter(open_in[at]))
            early.append((i, j))
        elif len(holders[at]) == 1:
            i, j = next(iter(holders[at])), at
            late.append((i, j))
        else:
            continue
        queue += [at, *open_in[i], *holders[j]]
        for unknown in list(open_in[i]):
            holders[unknown].discard(i)
        for equation in holders[j]:
            open_in[equation].discard(j)
        open_in[i], holders[j] = set(), set()

    values = [Fraction(0)] * len(rows)

    def residue(i: int) -> Fraction:
        return Fraction(right[i]) - sum(a * values[j] for j, a in rows[i].items() if values[j])

    for i, j in early:
        values[j] = residue(i) / rows[i][j]
    equations = [i for i, unknowns in enumerate(open_in) if unknowns]
    places = {j: place for place, j in enumerate(j for j, held in enumerate(holders) if held)}
    if not len(equations) == len(places) == len(rows) - len(early) - len(late):
        raise ZeroDivisionError("singular system")
    if equations:
        numerators, denominator = over_one_denominator([residue(i) for i in equations])
        core = [{places[j]: rows[i][j] for j in open_in[i]} for i in equations]
        for j, value in zip(places, dense(core, numerators)):
            values[j] = value / denominator
    for i, j in reversed(late):
        values[j] = residue(i) / rows[i][j]
    return values
