"""Exports as people have them. `expected.jsonl` says what each must give."""

import json
import re
import shlex
from pathlib import Path

import pytest

from bnp import InputError
from tests.io.readers.support import advice_in, is_open, read

FOLDER = Path(__file__).parent / "exports"
CASES = list(map(json.loads, (FOLDER / "expected.jsonl").read_text().splitlines()))
NAMES = {".arff": "ARFF", ".parquet": "Parquet", ".ods": "OpenDocument", ".dot": "DOT"}


def cases(*kinds):
    chosen = [case for case in CASES if case["alone"] in kinds]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["file"])


def outcome(case, options=""):
    path = FOLDER / case["file"]
    matrix, notes = read(path.read_bytes(), options, path.suffix)
    return (list(matrix.shape), len(matrix.ones)) == (case["shape"], case["ones"]), notes.doubts


@cases("read")
def test_read_alone(case):
    assert outcome(case) == (True, [])


@cases("ask", "remark")
def test_read_with_the_options(case):
    assert outcome(case, shlex.join(case["options"])) == (True, [])


@cases("ask")
def test_read_or_asked_with_advice_that_works(case):
    try:
        assert outcome(case)[0]
    except InputError as error:
        advice = advice_in(error)[0]
        assert advice.startswith(case["options"][0])
        assert is_open(advice) or outcome(case, advice) == (True, [])


@cases("remark")
def test_doubted_with_advice_that_works(case):
    (doubt,) = outcome(case)[1]
    advice = advice_in(doubt)[0]
    assert shlex.split(advice)[0] == case["options"][0]
    assert is_open(advice) or shlex.split(advice) == case["options"]


@cases("name")
def test_refused_by_name(case):
    name = NAMES.get(Path(case["file"]).suffix, "HTML")
    with pytest.raises(InputError, match=re.compile(f"{name}.* not read; (convert|save) it")):
        outcome(case)
