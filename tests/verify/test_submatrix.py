"""The verifier's own search for a heavy submatrix, against brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.verify import submatrix
from bnp.verify.basics import Report
from bnp.verify.submatrix import exceeds
from tests.oracles import heaviest_submatrix


@given(st.integers(0, 10**6), st.sampled_from([1, 10**40]))
def test_the_verifiers_search_is_sharp(seed, scale):
    random = np.random.default_rng(seed)
    weights = random.integers(-6, 6, random.integers(1, 12, 2))
    optimum, exact = int(heaviest_submatrix(weights)) * scale, weights.astype(object) * scale
    assert not exceeds(exact, optimum, Report())
    assert optimum == 0 or exceeds(exact, optimum - 1, Report())


@given(st.integers(0, 10**6))
def test_the_verifiers_search_is_sharp_under_symmetry(seed):
    lines = np.arange(16)
    kinds = np.bitwise_count(lines[:, None] & lines) * 5 + np.bitwise_count(lines[:, None] ^ lines)
    weights = np.random.default_rng(seed).integers(-9, 9, 25)[kinds]
    optimum = int(heaviest_submatrix(weights))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(submatrix, "_QUICK_WORK", 1)
        assert not exceeds(weights.astype(object), optimum, Report())
        assert optimum == 0 or exceeds(weights.astype(object), optimum - 1, Report())
