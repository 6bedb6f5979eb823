from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bnp.model.line_costs import LineCosts
from bnp.model.matrix import Lines
from bnp.proof.chains import Chains, concatenated, transposed
from bnp.proof.solution import Solution

SIZE = 6


@st.composite
def chains(draw):
    """One chain, and its bicliques written out."""
    kept = np.array(sorted(draw(st.sets(st.integers(0, SIZE - 1), min_size=1))))
    levels = np.array(draw(st.lists(st.integers(0, 3), min_size=SIZE, max_size=SIZE)))
    values = np.unique(levels)[::-1]
    layers = [Lines(np.flatnonzero(levels == value), kept) for value in values]
    chain = Chains(layers, *np.zeros((2, len(layers)), np.int64))
    plain = [Lines(np.flatnonzero(levels >= value), kept) for value in values]
    if draw(st.booleans()):
        return transposed(chain), [Lines(cols, rows) for rows, cols in plain]
    return chain, plain


def coverage(bicliques, weights):
    total = np.zeros((SIZE, SIZE), object)
    for lines, weight in zip(bicliques, weights, strict=True):
        total[np.ix_(*lines)] += weight
    return total.tolist()


@given(st.lists(chains(), min_size=1, max_size=3))
def test_chains_are_their_bicliques(parts):
    joined = concatenated([chain for chain, _ in parts] + [parts[0][1]])
    plain = [lines for _, own in [*parts, parts[0]] for lines in own]
    assert joined.are_sound()
    assert [[side.tolist() for side in b] for b in joined] == [
        [s.tolist() for s in b] for b in plain
    ]
    weights = [Fraction(1, at + 2) for at in range(len(plain))]
    assert coverage(joined.layers, joined.layer_weights(weights)) == coverage(plain, weights)
    costs = LineCosts(5, np.arange(SIZE), np.arange(SIZE) ** 2)
    wanted = sum(weight * costs.of(*lines) for lines, weight in zip(plain, weights))
    assert Solution(joined, weights).cost_under(costs) == wanted


@pytest.mark.parametrize(
    "change",
    [
        {"layers": [([0], [0, 1]), ([0], [0, 1]), ([2], [0, 1])]},
        {"layers": [([0], [0, 1]), ([1], [0, 2]), ([2], [0, 1])]},
        {"layers": [([0], [0, 1]), ([1], [0]), ([2], [0, 1])]},
        {"firsts": np.array([0, 1, 0])},
        {"sides": np.array([0, 1, 0])},
    ],
)
def test_layers_that_make_no_chain_are_found(change):
    sound = Chains([([row], [0, 1]) for row in range(3)], *np.zeros((2, 3), np.int64))
    assert sound.are_sound() and not replace(sound, **change).are_sound()
