"""The cells that some bicliques get wrong, found without holding the matrix dense."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bnp.model.answer import Record
from bnp.model.matrix import Lines, Matrix
from bnp.proof.encoding import decode_lines, decode_matrix
from bnp_runtime.arrays import Array

_STRIP_CELLS = 2**22


class Mistakes(NamedTuple):
    """As (row, col) pairs, row by row."""

    missed: Array  # ones that no biclique covers
    extra: Array  # zeros that some biclique covers


def mistakes_of(matrix: Matrix, bicliques: Sequence[Lines]) -> Mistakes:
    """The lines of each biclique are sorted."""
    cols = np.unique(np.concatenate([np.zeros(0, np.int64), *(lines.cols for lines in bicliques)]))
    place = np.full(matrix.shape[1], len(cols))  # one spare col stands for all that are in none
    place[cols] = np.arange(len(cols))
    missed, extra = [np.zeros((0, 2), np.int64)], [np.zeros((0, 2), np.int64)]
    for top, bottom in _strips(matrix.shape[0], len(cols) + 1):
        covered = np.zeros((bottom - top, len(cols) + 1), bool)
        for lines in bicliques:
            rows = _between(lines.rows, lines.rows, top, bottom)
            covered[np.ix_(rows - top, place[lines.cols])] = True
        ones, free = (_between(c, c[:, 0], top, bottom) for c in (matrix.ones, matrix.free))
        missed.append(ones[~covered[ones[:, 0] - top, place[ones[:, 1]]]])
        for cells in (ones, free):
            covered[cells[:, 0] - top, place[cells[:, 1]]] = False
        rows, places = np.nonzero(covered)
        extra.append(np.stack([rows + top, cols[places]], axis=1))
    return Mistakes(np.concatenate(missed), np.concatenate(extra))


def mistakes_in(record: Record) -> Mistakes:
    """Of a record of a result file."""
    bicliques = [Lines(*map(np.sort, decode_lines(lines))) for lines in record["bicliques"]]
    return mistakes_of(decode_matrix(record["certificate"]["factors"][0]), bicliques)


def _strips(height: int, width: int) -> Iterator[tuple[int, int]]:
    step = max(_STRIP_CELLS // width, 1)
    return ((top, min(top + step, height)) for top in range(0, height, step))


def _between(items: Array, rows: Array, top: int, bottom: int) -> Array:
    return items[np.searchsorted(rows, top) : np.searchsorted(rows, bottom)]
