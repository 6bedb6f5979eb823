"""The searches for heavy bicliques, against every set of rows."""

import itertools

import numpy as np
import pytest

from bnp.methods.approximation.heavy import heavier_cols, heavy_cols
from bnp_runtime.jit import random_state


def weight_of(values, cols):
    return values[(values[:, cols] >= 0).all(axis=1)][:, cols].sum()


def found_by(search):
    return [cols for _, cols in search if cols is not None]


@pytest.mark.parametrize("seed", range(40))
def test_the_exact_search_finds_the_heaviest_and_a_dive_no_more(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(1, 9, 2)
    values = np.where(random.random(shape) < 0.3, -1, random.integers(4, size=shape))
    heaviest = max(
        weight_of(values, np.array(cols))
        for cols in itertools.product([False, True], repeat=shape[1])
    )
    weights = [0, *(weight_of(values, cols) for cols in found_by(heavier_cols(values, 0)))]
    assert weights[-1] == heaviest
    assert not found_by(heavier_cols(values, heaviest))
    dives, _ = heavy_cols(values, 50, random_state(seed))
    assert heaviest / 2 <= max(weight_of(values, cols) for cols in dives) <= heaviest
