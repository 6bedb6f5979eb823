"""Central duals."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.colgen.lp import central, fractional
from bnp.colgen.lp.normal import NormalEquations
from bnp.model.families import family
from tests.oracles import explicit_value, matrices, solved

problems = st.sampled_from(["bp_f", "bc_f"])
dense = st.integers(0, 999).map(lambda seed: family(f"random:6:6:0.88:{seed}").dense().astype(int))


@given(matrices(6, free=True, least=4) | dense, problems, st.booleans())
@settings(max_examples=70)
def test_central_duals_agree_with_the_explicit_lp(cells, problem, no_symmetry):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fractional._Lp, "_wants_central", lambda _: True)
        result = solved([cells], problem, no_symmetry=no_symmetry, shortcuts=False)
    assert result.status == "optimal"
    assert result.value == pytest.approx(explicit_value(cells, problem))


@pytest.mark.parametrize("calls", [0, 3, 15])
@pytest.mark.parametrize("trouble", ["no factor", "nan"])
def test_numerical_trouble_falls_back_on_the_simplex(calls, trouble, monkeypatch, capfd):
    expected, factorise, count = bnp.solve("random:14:14:0.6").upper, NormalEquations.factorise, [0]

    def failing(self, scales, is_rough):
        count[0] += 1
        if count[0] > calls:
            scales = scales * (np.nan if trouble == "nan" else -1)
        factorise(self, scales, is_rough)

    monkeypatch.setattr(fractional._Lp, "_wants_central", lambda _: True)
    monkeypatch.setattr(NormalEquations, "factorise", failing)
    assert bnp.solve("random:14:14:0.6").lower == expected
    assert count[0] > calls and capfd.readouterr() == ("", "")


def test_scip_finishes_what_central_duals_begin(monkeypatch):
    rounds, models, one_round = [], [], central.Central._round
    monkeypatch.setattr(central.Central, "_round", lambda *c: rounds.append(1) or one_round(*c))
    result = bnp.solve("random:30:30:0.5", configure=models.append)
    assert round(result.lower, 6) == Fraction("26.592792") and result.verify()
    assert models and 5 < len(rounds) < 40


def test_real_data_with_free_cells(data):
    result = bnp.solve(data / "bmf" / "soybean.csv", "bc", missing="free")
    assert result.lower == result.upper == 83 and result.verify()
