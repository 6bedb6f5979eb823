import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from bnp.colgen.lp.inverse import Inverse


@given(st.integers(0, 10**6), st.integers(0, 11))
@settings(max_examples=10)
def test_it_stays_the_inverse_through_many_replacements(seed, units):
    random = np.random.default_rng(seed)
    unit_rows, columns = random.permutation(12)[:units], random.random((12, 12 - units))
    basis = np.c_[np.eye(12)[:, unit_rows], columns]
    inverse = Inverse(unit_rows, sparse.csc_array(columns))
    for _ in range(110):
        vector = random.standard_normal(12)
        change = inverse.times(vector)
        assert basis @ change == pytest.approx(vector, abs=1e-6)
        assert inverse.transposed_times(vector) @ basis == pytest.approx(vector, abs=1e-6)
        assert inverse.times_sparse(np.arange(12), vector) == pytest.approx(change)
        place = int(abs(change).argmax())
        inverse.replace(place, change)
        basis[:, place] = vector
