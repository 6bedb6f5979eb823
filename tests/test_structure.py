import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.families import family
from bnp.instance import equal_positions
from bnp.matrix import Matrix
from bnp.methods.fooling import FoolingSearch
from bnp.methods.stars import fewest_stars
from bnp.structure import maximal
from bnp.structure.classes import Classes
from bnp.structure.components import orbits
from bnp.structure.rank import modular_rank
from bnp.structure.symmetry import Symmetry, automorphisms
from bnp.structure.twins import merge_twins
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from tests.oracles import kron, matrices, subsets


def classes_of(factors):
    groups = tuple(automorphisms(factor)[0] for factor in factors)
    return Classes(tuple(factors), Symmetry(groups, equal_positions(factors)))


def as_sets(bicliques):
    return sorted((tuple(sorted(rows)), tuple(sorted(cols))) for rows, cols in bicliques)


@given(matrices(7, free=True))
def test_maximal_bicliques_are_the_closed_pairs(cells):
    closed = set()
    for rows in subsets(range(len(cells))):
        if len(cols := np.flatnonzero(cells[list(rows)].all(axis=0))):
            closed.add((tuple(np.flatnonzero(cells[:, cols].all(axis=1))), tuple(cols)))
    assert as_sets(maximal.maximal_bicliques(Matrix.of_dense(cells), 999, Deadline())) == sorted(
        closed
    )


@pytest.mark.parametrize("name", ["crown:8", "polygon:12", "inner-product:3", "disjointness:4"])
def test_the_walk_finds_the_same_orbits_as_the_list(name, monkeypatch):
    matrix = family(name)
    listed = maximal.maximal_orbits(matrix, automorphisms(matrix)[0], 10**4, Deadline())
    walked = maximal._walk_orbits(matrix, Deadline())
    assert sorted(map(len, (r for r, _ in walked))) == sorted(map(len, (r for r, _ in listed)))


@pytest.mark.parametrize(("power", "count"), [(1, 3), (3, 13), (5, 34), (10, 161)])
def test_the_domino_has_the_known_numbers_of_classes(power, count):
    classes = classes_of([family("domino")] * power)
    assert len(classes) == count
    assert classes.sizes.sum() == 7**power


@given(matrices(4, free=True), matrices(3), st.sampled_from(["a", "aa", "ab", "aba"]))
def test_classes_are_the_orbits_of_the_product(first, second, word):
    dense = {"a": first, "b": second}
    factors = [merge_twins(Matrix.of_dense(dense[letter])).matrix for letter in word]
    if not all(len(factor.ones) for factor in factors):
        return
    classes, cells = classes_of(factors), kron(*(factor.dense() for factor in factors))
    rows, cols = np.nonzero(cells == 1)
    number = np.full(cells.shape, -1)
    number[rows, cols] = np.arange(len(rows))
    images = [number[rows, cols]]
    for row_map, col_map, crosses in classes.symmetry.generators():
        moved = row_map[rows], col_map[cols]
        images.append(number[moved[::-1] if crosses else moved])
    assert np.min(images) >= 0
    own, least = classes.of(rows, cols), orbits(np.array(images))
    assert len(set(zip(own, least))) == len(set(least)) == len(classes)
    assert (np.bincount(own) == classes.sizes).all()


@given(matrices(9))
def test_the_modular_rank_is_the_rank(cells):
    assert modular_rank(Matrix.of_dense(cells), Deadline()) == np.linalg.matrix_rank(cells)


@pytest.mark.parametrize(("name", "size"), [("crown:5", 3), ("identity:9", 9), ("triangle:30", 30)])
def test_the_fooling_search_reaches_known_sizes(name, size):
    search = FoolingSearch(family(name), random_state(0))
    search.run(99, 10**6, Deadline().flag)
    assert len(search.ones()) == size


@given(matrices(7))
def test_koenigs_stars_are_fewest_and_partition_the_ones(cells):
    cells = cells * (np.random.default_rng(0).random(cells.shape) < 0.4)
    stars, covered = fewest_stars(Matrix.of_dense(cells)).bicliques, np.zeros_like(cells)
    for lines in stars:
        covered[np.ix_(*lines)] += 1
    assert (covered == cells).all()
    options = [(), *subsets(range(len(cells)))]
    assert len(stars) == min(
        len(r) + np.delete(cells, r, 0).any(axis=0).sum() for r in map(list, options)
    )
