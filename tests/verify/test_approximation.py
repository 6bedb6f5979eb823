"""Tampered records of approximations are refused."""

import json
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from bnp.verify.approximation import record
from bnp.verify.approximation.table import MAX_TOTAL
from bnp.verify.basics import Malformed
from bnp.verify.records import Verifier
from tests.verify.building import factor_of, with_bounds
from tests.verify.samples.approximation import CASES, record_of


@cache
def _text(name):
    return json.dumps(record_of(name))


def sample(name):
    record = json.loads(_text(name))
    return record, record["certificate"]["lower"]


def faults(record):
    return " ".join(Verifier().check(record).faults)


def test_the_samples_are_verified_and_hold_every_kind():
    assert all(Verifier().check(sample(name)[0]) for name in CASES)
    assert {sample(name)[1]["kind"] for name in CASES} == set(record.KINDS)
    assert len(sample("undercover_tree")[1]["nodes"]) > 1


@pytest.mark.parametrize("name", CASES)
def test_a_higher_lower_bound_is_false(name):
    record, _ = sample(name)
    record["lower"] = str(Fraction(record["lower"]) + 1)
    assert "its witness gives only" in faults(record)


@pytest.mark.parametrize("name", CASES)
def test_the_bound_does_not_hold_at_a_higher_rank(name):
    record, _ = sample(name)
    record["rank"] += 3
    record |= {"min_rows": 1, "min_cols": 1} if record["format"] == 3 else {}
    assert "the lower bound" in faults(record)


@pytest.mark.parametrize("name", ["undercover_dual", "undercover_tree"])
def test_a_dual_does_not_bound_the_general_error(name):
    record, _ = sample(name)
    record["problem"] = "least_error"
    assert "only an undercover" in faults(record)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda r: r.update(missed=r["missed"] - 1), "the bicliques miss"),
        (lambda r: r.update(extra=r["extra"] + 1), "the bicliques cover"),
        (lambda r: r.update(rank=1), "more bicliques than the rank"),
        (lambda r: r.update(zero_cost="-1"), "not positive"),
        (lambda r: r["bicliques"][0]["rows"].append(7), "out of range"),
        (lambda r: r["certificate"].update(lower={"kind": "no_bicliques"}), "the rank is not 0"),
    ],
)
def test_a_changed_solution_is_false(change, fault):
    record, _ = sample("dolls")
    change(record)
    assert fault in faults(record)


def test_an_undercover_may_cover_no_zero():
    record, _ = sample("undercover_tree")
    record["bicliques"] = [{"rows": [0, 1, 2, 3], "cols": [0, 1, 2, 3], "weight": "1"}]
    record |= {"missed": 0, "extra": 4, "upper": "4", "value": 4.0, "status": "unproved"}
    assert "covers a zero" in faults(record)


def _raise_last_optimum(witness):
    witness["groups"][0][-1][1] += 1


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("dolls", _raise_last_optimum, "a smaller error"),
        ("dolls", lambda w: w["groups"].append(w["groups"][0]), "not distinct"),
        ("dolls", lambda w: w["rows"].append(3), "twins"),
        ("dolls", lambda w: w["rows"].append(4), "has no one"),
        ("rank_one", lambda w: w.update(saving=w["saving"] - 1), "saves more"),
        ("fooling_packing", lambda w: w["sets"].append([1, 0, 1, 2]), "no fooling set"),
        ("fooling_packing", lambda w: w["sets"].append([1, 0, 0]), "no fooling set"),
        ("fooling_packing", lambda w: w["sets"].append([5, 0]), "divisor"),
        ("fooling_packing", lambda w: w.update(price="-1"), "negative"),
        ("undercover_dual", lambda w: w.update(heaviest=w["heaviest"] - 1), "heavier"),
        ("undercover_dual", lambda w: w.update(denominator=1), "above the weight"),
        ("undercover_tree", lambda w: w["nodes"].pop(), "lacks a node"),
        ("undercover_tree", lambda w: w["nodes"].append(w["nodes"][0]), "a node too many"),
        ("undercover_tree", lambda w: w["nodes"][0].update(branch=None), "does not reach"),
        ("undercover_tree", lambda w: w.update(value=w["value"] + 1), "does not reach"),
    ],
)
def test_a_changed_witness_is_false(name, change, fault):
    record, witness = sample(name)
    change(witness)
    assert fault in faults(record)


@pytest.mark.parametrize("change", [{"format": 1}, {"graph": True}, {"rank": "2"}])
def test_a_record_of_another_form_is_refused(change):
    with pytest.raises(Malformed):
        Verifier().check(sample("dolls")[0] | change)


def test_a_search_beyond_the_budget_is_not_checked():
    record, _ = sample("dolls")
    record["rank"] = 40
    verdict = Verifier().check(record)
    assert verdict.unchecked and not verdict.faults


def test_the_weights_of_very_many_bicliques_do_not_overflow():
    """The crown has 4,094 maximal bicliques, and 12 of them leave no error."""
    lines, ones = list(range(12)), 12 * 11
    unit = MAX_TOTAL // (ones * (ones + 1) + 1) - 1
    record, tree = sample("undercover_tree")
    leaf = {"values": [unit] * ones, "branch": None}
    tree |= {"rows": lines, "cols": lines, "value": ones, "denominator": unit, "nodes": [leaf]}
    record["certificate"]["factors"] = [factor_of(1 - np.eye(12, dtype=int))]
    record |= {"shape": [12, 12], "ones": ones, "rank": 5000, "bicliques": [], "missed": ones}
    assert faults(with_bounds(record, ones, ones)).endswith("does not reach the bound")


@pytest.mark.parametrize("stray", [{"asymptotic": {"lower": "9", "upper": "1"}}, {"power": 2}])
def test_a_claim_that_only_another_kind_of_record_checks_is_refused(stray):
    with pytest.raises(Malformed, match="has no field"):
        faults(sample("undercover_tree")[0] | stray)
