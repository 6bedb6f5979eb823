"""--min-rows and --min-cols."""

import copy
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bnp
from bnp.model.objective import LeastError
from bnp.result import file_record_of
from bnp.verify.basics import Malformed
from bnp.verify.records import Verifier
from tests.methods.approximation.brute_force import error_of, optimum


@st.composite
def small_matrices(draw):
    """With twins, free cells, and lines that have no one."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    cells = random.choice(3, (5, 4), p=draw(st.sampled_from([[0.3, 0.7, 0], [0.25, 0.45, 0.3]])))
    cells[-1] = cells[0] if draw(st.booleans()) else cells[-1]
    cells[:, -1] = cells[:, 0] if draw(st.booleans()) else cells[:, -1]
    if draw(st.booleans()):
        cells[1] = 2 * (cells[1] > 0)
    return cells.T if draw(st.booleans()) else cells


@settings(max_examples=80)
@given(
    small_matrices(),
    st.integers(1, 2),
    st.sampled_from([None, Fraction(1), Fraction(1, 2), Fraction(3)]),
    st.sampled_from([(2, 1), (1, 2), (2, 2), (3, 1), (3, 2), (2, 3), (6, 1)]),
)
def test_the_bounds_hold_and_an_undercover_is_exact(cells, rank, cost, sizes):
    result = bnp.approximate(
        np.where(cells == 2, np.nan, cells),
        rank,
        undercover=cost is None,
        zero_cost=cost,
        min_rows=sizes[0],
        min_cols=sizes[1],
        missing="free",
        workers=1,
        time_limit=None if cost is None else 0.1,
    )
    best = optimum(cells, LeastError(rank, cost is None, cost or Fraction(1), *sizes))
    assert result.lower <= best <= result.upper == error_of(cells, result.bicliques, cost or 1)
    assert all(len(b.rows) >= sizes[0] and len(b.cols) >= sizes[1] for b in result.bicliques)
    assert result.verify() and (cost is not None or result.status == "optimal")


def test_a_biclique_takes_a_line_at_a_loss_to_be_large_enough():
    cells = [[1, 1, 1, 1, 1], [1, 1, 0, 0, 0], [0, 0, 0, 0, 1]]
    assert bnp.approximate(cells, 1, zero_cost="1/4", min_rows=3).upper == Fraction(7, 4)


@pytest.fixture(scope="module")
def record():
    cells = [[1, 1, 1, 1, 1], [1, 1, 0, 0, 0], [0, 0, 0, 0, 1]]
    result = bnp.approximate(cells, 1, undercover=True, min_rows=2)
    assert (result.lower, result.upper) == (4, 4)
    return file_record_of(result)


def test_the_record_has_format_3_and_comes_back(record, tmp_path):
    assert (record["format"], record["min_rows"], record["min_cols"]) == (3, 2, 1)
    (tmp_path / "file").write_text(json.dumps(record))
    (loaded,) = bnp.load(tmp_path / "file")
    assert loaded.min_rows == 2 and "at least 2 x 1" in str(loaded.verify())


@pytest.mark.parametrize(
    "change",
    [{"min_rows": 3}, {"min_cols": 3}, {"min_rows": 1}, {"min_rows": 0}, {"format": 2}],
    ids=str,
)
def test_other_sizes_are_false(record, change):
    assert Verifier().check(copy.deepcopy(record) | change).faults


def test_no_other_record_has_format_3():
    (record,) = bnp.solve("domino", "bc")._witnessed().file_records()
    for change in ({"format": 3}, {"min_rows": 2}):
        with pytest.raises(Malformed):
            Verifier().check(record | change)


def test_roles_of_five_members_on_real_data(data):
    sizes = {"min_rows": 5, "min_cols": 5}
    result = bnp.approximate(data / "hp" / "fire1.txt", 10, undercover=True, **sizes)
    assert result.status == "optimal" and result.verify()
