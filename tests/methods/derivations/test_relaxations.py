"""Each of the four values helps the others."""

from hypothesis import given, settings
from hypothesis import strategies as st

from bnp.methods.derivations.relaxations import CoverBound, FractionalBound
from bnp.methods.portfolios import portfolio_of
from bnp.search.portfolio import Portfolio
from tests.oracles import explicit_value, matrices, solved


def by(kind, cells, problem):
    """With no other method on the problem itself."""

    def table(part):
        return Portfolio((kind,)) if part.options.problem == problem else portfolio_of(part)

    return solved([cells], problem, table=table)


tables = matrices(5, free=True, least=4)


@given(tables)
@settings(max_examples=15)
def test_the_cover_bounds_the_partition(cells):
    assert by(CoverBound, cells, "bp").lower == explicit_value(cells, "bc")


@given(tables, st.sampled_from(["bp", "bc"]))
def test_the_rounded_fractional_value_bounds_the_integer_one(cells, problem):
    fractional = explicit_value(cells, f"{problem}_f")
    assert fractional - 1e-6 <= by(FractionalBound, cells, problem).lower < fractional + 1 - 1e-6
