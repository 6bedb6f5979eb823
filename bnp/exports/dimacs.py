"""Clauses as a DIMACS file."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

_CLAUSES_AT_ONCE = 10**4


def dimacs_chunks(
    comments: Iterable[str], variables: int, count: int, clauses: Iterable[Sequence[int]]
) -> Iterator[bytes]:
    yield "".join(f"c {line}\n" for line in comments).encode()
    yield f"p cnf {variables} {count}\n".encode()
    lines = (" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses)
    while chunk := "".join(itertools.islice(lines, _CLAUSES_AT_ONCE)):
        yield chunk.encode()
