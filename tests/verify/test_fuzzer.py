"""A short run of the fuzzer, and proof that it finds a verifier's faults."""

import pytest

from bnp.verify import fooling, lower, records, upper
from bnp.verify.costs import dual
from bnp.verify.costs import lower as cost_bounds
from bnp.verify.costs import record as cost_record
from tests.verify.fuzzer import Fooled, fuzz, judge, sample_records
from tests.verify.mutations import witness_places


def test_the_samples_are_valid_and_hold_every_kind():
    assert {judge(record) for record in sample_records()} == {"verified"}
    places = [place for record in sample_records() for place in witness_places(record)]
    kinds = {holder[key]["kind"] for holder, key in places}
    assert kinds >= {*lower.KINDS, *cost_bounds.KINDS, "cover", "entropy", "information"}
    assert {record["problem"] for record in sample_records()} == set(records.RECORD_KINDS)


def test_no_mutant_gets_a_false_claim_verified():
    outcomes = fuzz(range(800))
    assert outcomes["verified"] > 40 and outcomes["false"] > 200


def _rank_bounds_covers(patch):
    patch.setitem(lower.KINDS, "rank", lower.KINDS["rank"]._replace(problems=lower.ANY_PROBLEM))


@pytest.mark.parametrize(
    "weaken",
    [
        _rank_bounds_covers,
        lambda patch: patch.setattr(fooling, "require_apart", lambda *_: None),
        lambda patch: patch.setattr(cost_record, "check_cap", lambda *_: None),
        lambda patch: patch.setattr(dual, "_require_feasible", lambda *_: None),
        lambda patch: patch.setattr(upper, "_compare", lambda *_: None),
    ],
)
def test_a_weakened_verifier_is_caught(weaken, monkeypatch):
    sample_records()
    weaken(monkeypatch)
    with pytest.raises(Fooled):
        fuzz(range(5000))
