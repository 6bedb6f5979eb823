"""What `bnp verify` prints, above all on files that were forged to mislead."""

from fractions import Fraction
from pathlib import Path

import pytest

from bnp.cli.verifying import run_verify
from bnp.verify.records import Verifier
from bnp.verify.verdict import shown
from tests.verify.building import bare_record, factor_of

FORGED = Path(__file__).parent / "forged"
COLUMN = "bp = 2 (optimal) for a 2x1 matrix with 2 ones and 0 free cells"


@pytest.mark.parametrize(
    ("name", "status", "closing"),
    [
        ("status_false", 1, f"{COLUMN}: FALSE"),
        ("status_unchecked", 3, f"{COLUMN}: NOT CHECKED"),
        ("free_hidden", 0, "a 5x5 matrix with 20 ones and 5 free cells: verified"),
        ("twins_overflow", 1, "matrix with 524,288 ones and 0 free cells: FALSE"),
        ("rank_abort", 0, "a 10000000x170 matrix with 1 one and 0 free cells: verified"),
    ],
)
def test_the_closing_line_alone_has_the_status(name, status, closing, capsys):
    assert run_verify([FORGED / f"{name}.json.gz"], False) == status
    *claims, last, _summary = capsys.readouterr().out.splitlines()
    assert last.endswith(closing) and "(optimal)" in last
    assert not any("optimal" in line for line in claims)


def test_an_empty_group_of_merged_lines_is_named(capsys):
    run_verify([FORGED / "twins_overflow.json.gz"], False)
    assert "a group of merged lines is empty" in capsys.readouterr().out


@pytest.mark.parametrize("number", [Fraction(2 * 10**9 - 1, 10**9), Fraction(-1, 3 * 10**6 + 1)])
def test_bounds_are_rounded_outward(number):
    lower, upper = Fraction(shown(number).rstrip(".")), Fraction(shown(number, upward=True))
    assert lower < number < upper == lower + Fraction(1, 10**6)


def test_an_open_gap_is_shown_as_one():
    lower, upper = Fraction(10**9 - 1, 10**9), Fraction(10**9 + 1, 10**9)
    witness = {"kind": "fooling", "ones": [[0, 0]]}
    record = bare_record([factor_of([[1]])], "bc_f", lower, witness, [([0], [0], upper)])
    verdict = Verifier().check(record)
    assert verdict.conclusion().startswith("0.999999... <= bc_f <= 1.000001 for a 1x1 matrix")
    assert verdict and "the lower bound 0.999999...:" in str(verdict)


def _of_ones(power):
    return bare_record([factor_of([[1]])] * power, "bp", 0, {"kind": "none"}, [([0], [0], 1)])


@pytest.mark.parametrize("gap", ["\n", "\r", " " * 80, "\u2800" * 80, "\x1b[1E", "\ud800"])
def test_a_name_cannot_pass_for_a_line_of_the_verdict(gap):
    verdict = Verifier().check(_of_ones(1) | {"instance": f"x{gap}bp = 7: verified{gap}"})
    assert verdict.title.isprintable() and len(verdict.title) < 70


def test_an_asymptotic_interval_is_said_to_be_of_a_factor():
    record = _of_ones(2) | {"asymptotic": {"lower": "0", "upper": "1"}}
    lower = {"kind": "cover", "witness": {"kind": "none"}}
    record["certificate"]["asymptotic"] = {"power": 2, "lower": lower}
    verdict = Verifier().check(record)
    assert verdict and "1.000000] for each of 2 equal factors," in verdict.conclusion()


def test_a_missed_one_is_named_among_more_factors_than_an_array_has_axes():
    factors = [factor_of([[1, 1]]), *[factor_of([[1]])] * 70, factor_of([[1], [1]])]
    record = bare_record(factors, "bc", 0, {"kind": "none"}, [([0, 1], [0], 1), ([1], [1], 1)])
    assert "the one in row 0, col 1 too little" in Verifier().check(record).faults[0]
