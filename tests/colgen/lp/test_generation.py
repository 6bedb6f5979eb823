"""How hard the pricer tries when no proof is to follow."""

from collections import Counter

import pytest

import bnp
from bnp.colgen.lp import generation
from bnp.methods.derivations import smaller_product
from pricers.rounds import RoundPricer


@pytest.fixture
def efforts(monkeypatch):
    """Counts the rounds of pricing by their rows and their effort."""
    counts, price = Counter(), RoundPricer.price

    def counted(self, weights, floor, most, starts, effort):
        counts[len(weights), effort] += 1
        return price(self, weights, floor, most, starts, effort)

    monkeypatch.setattr(RoundPricer, "price", counted)
    return counts


def test_a_start_is_solved_roughly_and_the_product_itself_in_full(efforts, monkeypatch):
    monkeypatch.setattr(smaller_product, "_INDUCTIVE_ONES", 7**5)
    result = bnp.solve("domino", power=6, no_proof=True, workers=1)
    assert float(result.upper) == pytest.approx(174.539275)
    assert {effort for rows, effort in efforts if rows == 34} == {1}
    assert efforts[50, generation._EFFORTS[-1]] == 1


@pytest.mark.slow
def test_a_rough_solve_outlasts_its_first_rounds_without_gain(monkeypatch):
    values, offer = [], generation.Generation.offer

    def noted(self, weighted):
        if len(self.orbits) == 70:
            values.append(sum(weight for _, weight in weighted))
        elif len(self.orbits) > 70:
            self._run.deadline.interrupt()
        offer(self, weighted)

    monkeypatch.setattr(generation.Generation, "offer", noted)
    bnp.solve("domino", power=8, no_proof=True, workers=1)
    assert min(values) < 1.005 * 407.86
