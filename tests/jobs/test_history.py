import csv
import itertools
from fractions import Fraction

import pytest

import bnp


@pytest.mark.parametrize(
    "solve",
    [
        lambda: bnp.solve("random:14:14:0.6"),
        lambda: bnp.solve("crown:5", "bc", cost="1/2,1/2,1/2"),
        lambda: bnp.solve_all(["domino", "polygon:9"], "bc")[1],
        lambda: bnp.approximate("crown:6", 2),
    ],
)
def test_the_bounds_narrow_from_moment_to_moment_and_end_in_the_result(solve):
    result = solve()
    assert len(result.history) > 1 and result.history[-1][1:] == (result.lower, result.upper)
    for before, after in itertools.pairwise(result.history):
        assert before.seconds <= after.seconds <= result.seconds and before[1:] != after[1:]
        assert before.lower <= after.lower <= after.upper <= before.upper


def test_the_command_writes_it_as_a_table_or_a_picture(cli, tmp_path):
    cli("solve", "domino", "--power", 3, "--history", "h.csv")
    header, *lines = csv.reader((tmp_path / "h.csv").read_text().splitlines())
    _, lower, upper = map(Fraction, lines[-1])
    assert header == ["seconds", "lower", "upper"] and lower <= Fraction(2059, 149) <= upper
    assert upper - lower < 1e-11
    cli("solve", "identity:1", "--history", "h.svg")
    assert "proved lower bound" in (tmp_path / "h.svg").read_text()
