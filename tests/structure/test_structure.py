import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bnp
from bnp.methods.bounds.fooling import FoolingSearch
from bnp.methods.heuristics.stars import fewest_stars
from bnp.model.families import family
from bnp.model.instance import equal_positions
from bnp.model.matrix import Matrix, spanned
from bnp.structure import maximal
from bnp.structure.components import least_in_orbits
from bnp.structure.cover_reduction import reduce_cover
from bnp.structure.orbits import Orbits
from bnp.structure.rank import modular_rank
from bnp.structure.symmetry import FactorGroup, Symmetry, automorphisms
from bnp.structure.twins import merge_twins
from bnp.verify.basics import Factor, Report
from bnp.verify.bicliques import maximal_bicliques as verifier_bicliques
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import random_state
from tests.oracles import kron, matrices, subsets


def orbits_of(factors):
    groups = tuple(automorphisms(factor)[0] for factor in factors)
    return Orbits(tuple(factors), Symmetry(groups, equal_positions(factors)))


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
    walked = maximal._walk_orbits(matrix, Deadline(), lambda dtime: None)
    assert sorted(map(len, (r for r, _ in walked))) == sorted(map(len, (r for r, _ in listed)))


@pytest.mark.parametrize(("power", "count"), [(1, 3), (3, 13), (5, 34), (10, 161)])
def test_the_domino_has_the_known_numbers_of_orbits(power, count):
    orbits = orbits_of([family("domino")] * power)
    assert len(orbits) == count
    assert orbits.sizes.sum() == 7**power


@given(matrices(4, free=True), matrices(3), st.sampled_from(["a", "aa", "ab", "aba"]))
def test_orbits_are_the_orbits_of_the_product(first, second, word):
    dense = {"a": first, "b": second}
    factors = [merge_twins(Matrix.of_dense(dense[letter])).matrix for letter in word]
    if not all(len(factor.ones) for factor in factors):
        return
    orbits, cells = orbits_of(factors), kron(*(factor.dense() for factor in factors))
    rows, cols = np.nonzero(cells == 1)
    number = np.full(cells.shape, -1)
    number[rows, cols] = np.arange(len(rows))
    images = [number[rows, cols]]
    for row_map, col_map, crosses in orbits.symmetry.generators():
        moved = row_map[rows], col_map[cols]
        images.append(number[moved[::-1] if crosses else moved])
    assert np.min(images) >= 0
    own, least = orbits.of(rows, cols), least_in_orbits(np.array(images))
    assert len(set(zip(own, least))) == len(set(least)) == len(orbits)
    assert (np.bincount(own) == orbits.sizes).all()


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


@given(matrices(7, free=True), st.integers(1, 3), st.integers(1, 3), st.integers(1, 12))
def test_the_stream_of_bicliques_agrees_with_brute_force(cells, least_rows, least_cols, copies):
    """Copies of the lines take the sets past one machine word."""
    closed = set()
    wide = np.repeat(np.repeat(cells, copies, axis=0), copies, axis=1)
    for rows in subsets(range(0, len(wide), copies)):
        cols = np.flatnonzero(wide[list(rows)].all(axis=0))
        rows = np.flatnonzero(wide[:, cols].all(axis=1))
        if len(rows) >= least_rows and len(cols) >= least_cols:
            closed.add((tuple(rows), tuple(cols)))
    given = np.where(wide == 2, np.nan, wide)
    found = bnp.maximal_bicliques(given, least_rows, least_cols, missing="free")
    assert sorted((b.rows, b.cols) for b in found) == sorted(closed)
    if least_rows == least_cols == 1:
        factor = Factor(wide.shape, np.argwhere(wide == 1), np.argwhere(wide == 2))
        assert as_sets(verifier_bicliques(factor, Report())) == sorted(closed)


def test_the_command_lists_and_counts_bicliques(cli):
    assert cli("bicliques", "crown:20", "--count").stdout == f"{2**20 - 2}\n"
    lines = cli("bicliques", "-", "--min-cols", 2, input="ada mail\nada wiki\nben mail\n").stdout
    assert lines == "{ada} x {mail, wiki}\n"
    assert cli("bicliques", "identity:1", "--json").stdout == '{"rows": [0], "cols": [0]}\n'
    assert (
        "cut the list off"
        in cli("bicliques", "crown:50", "--count", "--time-limit", 0.2, status=3).stderr
    )
    with pytest.raises(TimeoutError):
        list(bnp.maximal_bicliques("crown:50", time_limit=0.05))


@given(matrices(9, free=True), st.integers(1, 10))
def test_the_cover_reduction_leaves_no_dominated_one(cells, copies):
    cells = np.repeat(cells, copies, axis=1)
    matrix = Matrix.of_dense(cells)
    if not len(matrix.ones):
        return
    matrix = matrix.submatrix(*spanned(matrix.ones))
    for part in reduce_cover(matrix, Deadline()).components:
        allowed, (rows, cols) = part.matrix.dense() > 0, part.matrix.ones.T
        shares = allowed[rows[:, None], cols] & allowed[rows[:, None], cols].T
        assert (~shares * 1 @ shares.T + np.eye(len(rows))).all()


@pytest.mark.parametrize(("name", "orbits"), [("crown:120", 1), ("band:300", 449)])
def test_a_huge_group_keeps_its_orbits_with_few_generators(name, orbits):
    group = automorphisms(family(name))[0]
    assert len(group.row_maps) <= 4
    plain = FactorGroup(group.row_maps, group.col_maps)
    assert len(Orbits((family(name),), Symmetry((plain,), ((0,),)))) == orbits
