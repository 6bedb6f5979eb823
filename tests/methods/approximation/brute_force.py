"""The least error of a tiny matrix, by trying everything."""

import itertools
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

from bnp.model.objective import LeastError
from tests.oracles import subsets


def least_error(cells, rank, undercover=False, zero_cost=Fraction(1)):
    """Every choice of the bicliques' lines on the shorter side; the other side follows."""
    cells = np.asarray(cells)
    cells = cells.T if cells.shape[1] > cells.shape[0] else cells
    width, ones, zeros = cells.shape[1], (cells == 1).astype(int), (cells == 0).astype(int)
    if rank >= width:
        return Fraction(0)
    unit = zero_cost.denominator
    cost = cells.size * unit + 1 if undercover else zero_cost.numerator
    is_covered = np.arange(2**width)[:, None] >> np.arange(width) & 1
    exact = int if max(unit, cost) < 2**40 else object  # the fuzzer tries costs of many digits
    missed, extra = ((1 - is_covered) @ ones.T).astype(exact), (is_covered @ zeros.T).astype(exact)
    errors = missed * unit + extra * cost  # [cols covered, row]
    choices = np.array(list(itertools.combinations(range(2**width), rank)), int)
    unions = [np.zeros(len(choices), int)]
    for cols in choices.T:
        unions += [union | cols for union in unions]
    return Fraction(int(errors[np.array(unions)].min(axis=0).sum(axis=1).min()), unit)


def least_error_with_sizes(cells, goal):
    """Every choice of `rank` bicliques that are large enough, each as the bits of its cells."""
    cells = np.asarray(cells)
    bits = 1 << np.arange(cells.size).reshape(cells.shape)
    ones, zeros = (int(bits[cells == kind].sum()) for kind in (1, 0))
    sides = [
        [lines for lines in subsets(range(size)) if len(lines) >= least]
        for size, least in zip(cells.shape, goal.min_shape)
    ]
    blocks = [int(bits[np.ix_(*lines)].sum()) for lines in itertools.product(*sides)]
    blocks = np.array([0, *(b for b in blocks if not (goal.undercover and b & zeros))])
    unions = blocks[:1]
    for _ in range(min(goal.rank, cells.size)):
        unions = np.unique(unions[:, None] | blocks)
    counts = np.c_[np.bitwise_count(ones & ~unions), np.bitwise_count(zeros & unions)]
    return min(
        missed + goal.zero_cost * extra for missed, extra in np.unique(counts, axis=0).tolist()
    )


def error_of(cells, bicliques, zero_cost=Fraction(1)):
    covered = np.zeros(np.shape(cells), bool)
    for biclique in bicliques:
        covered[np.ix_(biclique.rows, biclique.cols)] = True
    return int((cells[~covered] == 1).sum()) + zero_cost * int((cells[covered] == 0).sum())


@st.composite
def matrices(draw):
    """Of 0, 1 and 2 for a free cell, often with twins, and with at most 6 lines on one side."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    free = draw(st.sampled_from([0, 0, 0.15]))
    shape = random.integers(4, 12), random.integers(4, 7)
    cells = random.choice(3, shape, p=[0.4, 0.6 - free, free])
    if draw(st.booleans()):
        cells = np.concatenate([cells, cells[random.integers(len(cells), size=6)]])
        cells[:, 0] = cells[:, -1]
    cells[0, 0] = cells[0, -1] = 1
    return cells.T if draw(st.booleans()) else cells


RANKS = st.integers(1, 3)
COSTS = st.sampled_from(
    [Fraction(1), Fraction(1), Fraction(3), Fraction(1, 2), Fraction(9001, 7000)]
)
GENERAL = st.builds(LeastError, RANKS, st.just(False), COSTS)
UNDERCOVERS = st.builds(LeastError, RANKS, st.just(True))
GOALS = GENERAL | UNDERCOVERS


def optimum(cells, goal):
    if goal.has_min_shape:
        return least_error_with_sizes(cells, goal)
    return least_error(cells, goal.rank, goal.undercover, goal.zero_cost)
