"""Records whose lower bound is a replayed search, of matrices and of graphs."""

import itertools

import numpy as np

from bnp.methods.exact.pruned.by_rank import replay_witness
from bnp.methods.exact.pruned.search import PrunedSearch
from bnp.model.matrix import Matrix
from bnp_runtime.deadline import Deadline
from tests.verify.building import star_record


def _last_refuted(matrix):
    refuted = None
    for count in itertools.count():
        search = PrunedSearch(matrix, count)
        search.advance(10**10, Deadline().flag)
        if not search.is_refuted:
            return refuted
        refuted = search


def records():
    """Two of each whose value is above the rank or the inertia, so that the search has picks."""
    random = np.random.default_rng(0)
    for is_graph in (False, False, True, True):
        search = None
        while search is None or not search.picks:
            if is_graph:
                matrix = Matrix.of_edges(7, np.argwhere(np.triu(random.random((7, 7)) < 0.6, 1)))
            else:
                matrix = Matrix.of_dense((random.random((6, 6)) < 0.7).astype(int))
            search = _last_refuted(matrix)
        yield star_record(matrix.dense(), "bp", search.count + 1, replay_witness(search), is_graph)
