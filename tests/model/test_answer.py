from fractions import Fraction

import pytest

import bnp
from bnp.model.answer import answer_of, decimal
from bnp.model.messages import Message, switch


@pytest.mark.parametrize(
    "make",
    [
        lambda: bnp.solve({"ada": ["mail"]}, "bc", at_most="5/2"),
        lambda: bnp.powers("domino", 2)[-1],
        lambda: bnp.solve("cycle:5", "bc_f"),
        lambda: bnp.approximate("crown:4", 2, zero_cost="1/3", min_cols=2, time_limit=0.1),
    ],
)
def test_an_answer_comes_back_from_its_record(make):
    result = make()
    record = result.record() | {"certificate": {"reason": result.reason}}
    assert type(result)(**vars(answer_of(record))) == result


def test_bounds_are_rounded_outward():
    third = Fraction(1, 3)
    assert (decimal(third, "down"), decimal(third, "up")) == ("0.333333", "0.333334")


def test_a_users_text_is_no_option():
    message = Message(f"'--graph' is not 0 or 1; say {switch('--graph')}")
    assert message == "'--graph' is not 0 or 1; say --graph"
    assert message.in_python == "'--graph' is not 0 or 1; say graph=True"
