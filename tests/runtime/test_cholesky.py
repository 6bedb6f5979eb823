import numpy as np
import pytest

from bnp_runtime import cholesky


def factor_of(matrix, threads):
    array = np.zeros_like(matrix)

    def fill(start, end):
        array[start:end, start:] = matrix[start:end, start:]

    cholesky.factorise(array, fill, threads)
    return np.triu(array)


@pytest.fixture
def matrix(monkeypatch):
    monkeypatch.setattr(cholesky, "_PANEL", 8)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    half = np.random.default_rng(0).normal(size=(101, 300))
    return half @ half.T


def test_the_factor_is_the_same_on_any_number_of_threads(matrix):
    one, *others = (factor_of(matrix, threads) for threads in (1, 2, 4))
    assert all(np.array_equal(one, other) for other in others)
    right = np.arange(101.0)
    assert np.allclose(matrix @ cholesky.solve(one, right), right)


def test_an_indefinite_matrix_ends_all_threads(matrix):
    matrix[50, 50] = -1
    with pytest.raises(np.linalg.LinAlgError):
        factor_of(matrix, 4)


def test_without_the_interface_to_blas_scipy_factorises(matrix, monkeypatch):
    wanted = factor_of(matrix, 1)
    monkeypatch.setattr(cholesky, "_routine", lambda name: None)
    assert np.allclose(factor_of(matrix, 2), wanted)
