import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.colgen.sets.assignment import fewest_sets
from bnp.structure.bits import packed


@given(st.integers(0, 10**6), st.booleans(), st.integers(1, 8), st.sampled_from([1, 20]))
@settings(max_examples=200)
def test_the_fewest_sets_are_those_of_brute_force(seed, cover, most, repeats):
    random = np.random.default_rng(seed)
    sets = np.repeat(random.random((9, 6)) < 0.35, repeats, axis=1)
    line, is_usable = (
        np.repeat(random.choice(3, 6, p=[0.1, 0.8, 0.1]), repeats),
        random.random(9) < 0.9,
    )

    def makes_up(chosen):
        times = sets[list(chosen)].sum(axis=0)
        is_met = (times >= 1 if cover else times == 1)[line == 1].all()
        return is_usable[list(chosen)].all() and is_met and not times[line == 0].any()

    sizes = [n for n in range(most + 1) if any(map(makes_up, itertools.combinations(range(9), n)))]
    wanted, allowed = packed(np.array([line == 1, line > 0]))
    chosen, _ = fewest_sets(packed(sets), is_usable, wanted[None], allowed, cover, most)
    assert len(chosen) == min(sizes, default=0) and (not sizes or makes_up(chosen))
