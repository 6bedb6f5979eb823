"""The local search for partitions."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.methods.heuristics.flips import FlipSearch
from bnp.model.families import family
from bnp.proof.solution import stars
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from tests.oracles import as_matrix, graphs, matrices


def searched(matrix, seed, target=0, dtime=10**5, deadline=None):
    search = FlipSearch(matrix, stars(matrix).bicliques, random_state(seed))
    search.run(target, dtime, (deadline or Deadline()).flag)
    return search


def times_covered(matrix, bicliques):
    times = np.zeros(matrix.shape, int)
    for rows, cols in bicliques:
        times[np.ix_(rows, cols)] += 1
    return times + times.T if matrix.is_graph else times


@given(matrices(6, free=True, least=2) | graphs(7, least=3), st.integers(0, 99))
@settings(max_examples=40)
def test_it_keeps_a_partition_that_is_no_larger_than_its_start(source, seed):
    matrix = merge_twins(as_matrix(source)).matrix
    if len(matrix.demands):
        search, cells = searched(matrix, seed), matrix.dense()
        times = times_covered(matrix, search.bicliques())
        assert (times[cells == 1] == 1).all() and not times[cells == 0].any()
        assert len(search.bicliques()) == len(search) <= stars(matrix).value


def test_it_finds_a_planted_partition():
    random, cells = np.random.default_rng(0), np.zeros((14, 14), int)
    for cols in np.array_split(np.arange(12), 4):
        cells[np.ix_(random.random(14) < 0.5, cols)] = 1
    matrix = as_matrix(cells[cells.any(axis=1)][:, :12])
    assert len(searched(matrix, 0, target=4, dtime=10**7)) == 4 < stars(matrix).value


def test_equal_seeds_give_equal_partitions_and_a_stop_ends_it():
    matrix = family("random:12:12:0.7")
    first, second = (
        [[side.tolist() for side in lines] for lines in searched(matrix, 3).bicliques()]
        for _ in range(2)
    )
    assert first == second
    (passed := Deadline(0)).expired()
    assert len(searched(matrix, 3, dtime=10**15, deadline=passed)) <= 12
