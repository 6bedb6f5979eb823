"""The table of rules, the manual's copy of it, and advice that comes from plans."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bnp import InputError
from bnp.io.readers.tables.rules import RULES
from bnp.model import messages
from tests.conftest import ROOT
from tests.io.readers.support import advice_in, read

MANUAL = (ROOT / "docs" / "formats.md").read_text("utf-8")


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_each_example_is_taken_by_its_rule(rule):
    options = "--graph" if "--graph" in rule.sentence else ""
    if rule.sentence.endswith(": bnp asks"):
        with pytest.raises(InputError, match="could be"):
            read(rule.example, options)
    else:
        assert read(rule.example, options)[1].rule == rule.name


def test_the_manual_has_the_rules_in_their_order():
    rows = [f"| {rule.name} | {rule.sentence} | `{rule.example}` |" for rule in RULES]
    assert "\n".join(rows) in MANUAL


@pytest.mark.parametrize("options", ["", "--support"])
@pytest.mark.parametrize(
    "lines",
    ["1 2 / 2 1 / 2 2 / 1 1", "0 1 / 1 2 / 2 0 / 3 1", "1 0 / 0 1 / 1 1 / 0 2", "1,7,3 / 2,8,1"],
)
def test_no_reading_depends_on_the_length(lines, options):
    def outcome(copies):
        try:
            return read(" / ".join([lines] * copies), options)[1].rule
        except InputError as error:
            return advice_in(error)

    first, *others = map(outcome, (2, 124, 125, 126, 249, 251, 600))
    assert others == [first] * len(others)


@given(st.integers(0, 10**6))
@settings(max_examples=100)
def test_a_log_of_ids_is_shown_field_by_field(seed):
    random = np.random.default_rng(seed)
    header = random.permutation(["BOSS", "JOB", "RESOURCE", "DEPT"])[: random.integers(3, 5)]
    rows = random.integers(1, 6, (random.integers(6, 30), len(header))) * 977
    rows += 10**4 * np.arange(len(header))
    text = " / ".join(",".join(map(str, row)) for row in [header, *rows])
    with pytest.raises(InputError) as asked:
        read(text)
    advice = advice_in(asked.value)
    assert advice[0] == "--fields ROW,COL" and "--support" not in advice
    for at, name in enumerate(header):
        assert f"{at + 1} '{name}' ({len(set(rows[:, at]))} value" in str(asked.value)


@pytest.mark.parametrize(
    ("value", "typed"), [("team", "team"), ("a,b", '"a,b"'), ("Grand Total", '"Grand Total"')]
)
def test_advice_on_windows_has_double_quotes(value, typed, monkeypatch):
    monkeypatch.setattr(messages, "sys", SimpleNamespace(platform="win32"))
    assert messages.Message(messages.option("--ignore", value)) == f"--ignore {typed}"
