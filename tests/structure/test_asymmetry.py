from hypothesis import given

from bnp.model.families import family
from bnp.model.matrix import Matrix
from bnp.structure.asymmetry import is_surely_asymmetric
from bnp.structure.symmetry import automorphisms
from tests.oracles import matrices


@given(matrices(5, free=True))
def test_it_denies_no_symmetry_that_bliss_finds(cells):
    matrix = Matrix.of_dense(cells)
    group, order = automorphisms(matrix)
    assert not is_surely_asymmetric(matrix) or (order == 1 and group.transposition is None)


def test_it_knows_a_random_matrix_from_one_with_only_a_transposition():
    assert is_surely_asymmetric(family("random:20:20:0.8"))
    assert not is_surely_asymmetric(family("triangle:9"))
