import numpy as np

from bnp.model.families import family
from bnp.structure.listing import GrowingList, list_maximal
from bnp.structure.maximal import maximal_orbits
from bnp.structure.symmetry import automorphisms
from bnp_runtime.deadline import Deadline
from tests.oracles import as_matrix


def test_a_list_that_is_put_aside_comes_out_the_same_on_any_threads():
    matrix = as_matrix(1 - np.eye(15, 80, dtype=int))
    sizes = []
    for threads in (1, 2):
        growing, steps = GrowingList(matrix, 2**15), []
        while not growing.is_whole:
            growing.extend(np.inf, Deadline(), threads, growing.size + 3000)
            steps.append(growing.size)
        rows = {frozenset(b.rows.tolist()) for batch in growing.batches for b in batch.all_lines()}
        assert len(rows) == growing.size == 2**15 - 1  # every set of rows but the empty one
        sizes.append(steps)
    assert sizes[0] == sizes[1] and len(sizes[0]) > 2
    assert list_maximal(matrix, 2**15 - 2, Deadline()) is None


def test_under_a_small_group_many_bicliques_give_one_of_each_orbit():
    matrix = family("polygon:19")
    sets = {frozenset(b.rows.tolist()) for b in list_maximal(matrix, 10**6, Deadline()).all_lines()}
    found = maximal_orbits(matrix, automorphisms(matrix)[0], 30_000, Deadline())
    orbits = [
        {
            frozenset(((sign * b.rows + turn) % 19).tolist())
            for sign in (1, -1)
            for turn in range(19)
        }
        for b in found
    ]
    assert (
        len(sets) > 30_000 and set().union(*orbits) == sets and sum(map(len, orbits)) == len(sets)
    )
