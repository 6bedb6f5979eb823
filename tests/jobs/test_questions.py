"""--at-most, --start and `bnp.bounds`."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from tests.oracles import DOMINO, cells_of, matrices
from tests.verify.brute_force import true_value

PROBLEMS = st.sampled_from(["bp", "bc", "bp_f", "bc_f"])


@given(matrices(6, least=4), PROBLEMS, st.integers(0, 12))
def test_at_most_is_answered_truly(cells, problem, halves):
    result = bnp.solve(cells, problem, at_most=halves / 2, workers=1)
    assert result.is_at_most == (true_value(cells, problem) <= halves / 2 + 1e-9)
    assert result.status in ("optimal", "unproved") and result.verify()


def test_at_most_stops_early_and_says_which(cli, tmp_path):
    done = cli("solve", "polygon:24", "--problem", "bc", "--at-most", 10, "--output", "result")
    assert "unproved" in done.stdout and "so bc is at most 10" in done.stdout
    assert json.loads((tmp_path / "result").read_text())["at_most"] == 10
    assert bnp.load(tmp_path / "result")[0].is_at_most and cli("verify", "result")
    assert (
        "so bc is above 6" in cli("solve", "polygon:24", "--problem", "bc", "--at-most", 6).stdout
    )
    assert bnp.solve("polygon:24", "bc", at_most=7, time_limit=0).is_at_most is None
    assert "at-most must be a number" in cli("solve", "domino", "--at-most", "x", status=2).stderr


@given(matrices(5, free=True, least=3), PROBLEMS, st.booleans())
@settings(max_examples=40)
def test_a_start_is_kept_however_early_the_run_is_stopped(cells, problem, has_twins):
    cells = np.where(cells == 2, np.nan, cells)
    cells = np.r_[cells, cells[:1]] if has_twins else cells
    best = bnp.solve(cells, problem, missing="free", workers=1)
    for limit in (0, None):
        again = bnp.solve(cells, problem, missing="free", start=best, time_limit=limit, workers=1)
        assert again.upper == best.upper and again.verify()


@pytest.mark.parametrize(("name", "power"), [("petersen", 1), ("cycle:8", 1), ("crown:4", 2)])
def test_graphs_and_products_start_from_a_file(name, power, tmp_path):
    best = bnp.solve(name, "bc", power=power, output=tmp_path / "result.gz")
    (tmp_path / "record").write_text(json.dumps(best.record(), indent=1))
    for start in (tmp_path / "result.gz", tmp_path / "record"):
        assert bnp.solve(name, "bc", power=power, start=start, time_limit=0).upper == best.upper
        assert bnp.solve(name, "bc", power=power, start=start).status == "optimal"


def test_a_start_goes_by_names():
    frame = pd.DataFrame(DOMINO, ["ada", "ben", "cy"], ["mail", "wiki", "vpn"])
    pairs = [(["ada", "ben"], ["mail", "wiki"]), ([1, 2], [1, 2])]
    assert bnp.solve(frame, "bc", start=pairs, time_limit=0).upper == 2
    best = bnp.solve(frame, "bc")
    assert bnp.solve(frame.iloc[[1, 0, 2]], "bc", start=best, time_limit=0).upper == 2


@pytest.mark.parametrize(
    ("start", "problem", "words"),
    [
        ([([0, 1], [0, 2])], "bc", "B1 holds the zero in row 0, col 2"),
        ([([0, 1], [0, 1])], "bc", "the one in row 1, col 2 too little"),
        ([([0, 1], [0, 1]), ([1, 2], [1, 2])], "bp", "the one in row 1, col 1 too often"),
        ([([0, 3], [0])], "bc", "there is no row at position 3"),
        ([bnp.Biclique((0,), (0,), Fraction(1, 2))], "bc", "weight that is not 1"),
        (7, "bc", "start must be"),
        ("absent.json", "bc", "absent.json: "),
    ],
)
def test_a_start_that_solves_something_else_is_refused(start, problem, words):
    with pytest.raises(bnp.InputError, match=words):
        bnp.solve(DOMINO, problem, start=start)


def test_bounds_is_what_the_command_prints(cli):
    found = bnp.bounds("crown:5")
    assert (found.rank.lower, found.fooling_set.lower, found.inertia) == (5, 3, None)
    assert (found.bc_f.upper, found.bc.upper) == (Fraction(10, 3), 4) and found.bp.verify()
    assert f"{found}\n" == cli("bounds", "crown:5").stdout
    assert [record["problem"] for record in found.records()][:2] == ["rank", "fooling_set"]
    assert bnp.bounds("petersen").inertia.lower == 6


@pytest.mark.parametrize(
    ("name", "shape", "ones"),
    [("disjoint-sets:6:1:2", (6, 15), 60), ("hypersimplex:5:2", (10, 10), 50)],
)
def test_the_families_of_subsets(name, shape, ones):
    assert (bnp.read(name).shape, bnp.read(name).ones) == (shape, ones)


SIX = cells_of("011011 101101 111010 011110 110101 100111")
ABOVE_16 = cells_of(
    "0111000010010101011111 0001000001101110011111 1010100101111011111110 1011001011000101101000 "
    "1000100010001100111010 0101010101110111011111 0111000111011010101110 1001011110011001101100 "
    "0000011001101111110110 0111011001101110110100 0111001101011011101010 0100001011001101000101 "
    "1111110010000100100100 1011111111100001101010 0111011101101101011011 0111100111100001111001 "
    "1011001101111111011110 0011111101001100000001 0111101110101100010000 0111011100101001011110 "
    "0100101111000111011001 1000111011111001111111 "
)


@pytest.mark.parametrize(("cells", "at_most", "holds"), [(SIX, 4, False), (ABOVE_16, 16, False)])
def test_an_answer_to_at_most_gets_its_witness(cells, at_most, holds, tmp_path):
    result = bnp.solve(cells, "bc", at_most=at_most)
    assert result.is_at_most is holds and result.verify()
    result.save(tmp_path / "result")
    assert bnp.load(tmp_path / "result")[0].verify()
    files = {"checkpoint": tmp_path / "checkpoint"}
    bnp.solve(cells, "bc", at_most=at_most, **files)
    bnp.solve(cells, "bc", at_most=at_most, output=tmp_path / "resumed", **files)
    assert bnp.load(tmp_path / "resumed")[0].verify()
