"""bc of matrices with large groups, beside CaDiCaL on the plain model."""

import time

from benchmarks.measure import outcome, solving, table
from benchmarks.sat import has_solution
from bnp.model.families import family

SECONDS = 15
# Each with the best value that is known.
CASES = {
    "polygon:21": 7,
    "polygon:32": 8,
    "polygon:33": 8,
    "disjoint-sets:13:1:2": 10,
    "hypersimplex:8:2": 16,
    "crown:4 --times crown:4": 12,
    "crown:4 --times crown:5": 14,
}


def _by_cadical(name: str, value: int, is_sorted: bool) -> str:
    """It is told the value: it has to find such a cover, and then to refute a smaller one."""
    first, *others = map(family, name.split(" --times "))
    cells = (first.kron(others[0]) if others else first).dense().astype(int)
    start = time.monotonic()
    options = {"cover": True, "end": start + SECONDS, "fooling": [], "is_sorted": is_sorted}
    if not has_solution(cells, value, **options):
        return "no cover"
    if has_solution(cells, value - 1, **options) is None:
        return "a cover, no proof"
    return f"optimal, {time.monotonic() - start:.1f} s"


def symmetric() -> str:
    rows = []
    for name, value in CASES.items():
        run = solving(name, *name.split(), "--problem", "bc", "--time-limit", SECONDS).run()
        theirs = [_by_cadical(name, value, is_sorted) for is_sorted in (False, True)]
        rows.append([f"`{name}`", outcome(run.records()[0]), f"{run.seconds:.1f}", *theirs])
    return table(["bc of", "bnp", "seconds", "CaDiCaL", "with sorted bicliques"], rows)
