"""Files that commit 28a2595 wrote open whole."""

import gzip
import json
import shutil
from fractions import Fraction

import pytest

import bnp
from tests.conftest import ROOT

FOLDER = ROOT / "tests" / "releases" / "28a2595"


def test_its_results_load_and_verify():
    results = bnp.load(FOLDER / "results.jsonl.gz")
    assert len(results) == 8 and all(result.verify() for result in results)


@pytest.mark.parametrize(
    ("file", "matrix", "problem", "options"),
    [
        ("domino-6.json.gz", "domino", "bp_f", {"power": 6}),
        ("cover.json.gz", "random:18:18:0.8:1", "bc", {"method": "sat"}),
        ("partition.json.gz", "polygon:14", "bp", {}),
    ],
)
def test_its_checkpoints_give_their_bounds_at_once(file, matrix, problem, options, tmp_path):
    path = shutil.copy(FOLDER / file, tmp_path)
    saved = json.loads(gzip.decompress((FOLDER / file).read_bytes()))
    (state,) = next(value for value in saved.values() if isinstance(value, dict)).values()
    result = bnp.solve(matrix, problem, checkpoint=path, time_limit=0, **options)
    assert result.lower >= Fraction(state["whole"]["lower"])
    assert result.upper <= Fraction(state["whole"]["upper"])


def test_its_stopped_search_goes_on_to_a_verified_optimum(tmp_path):
    path = shutil.copy(FOLDER / "cover.json.gz", tmp_path)
    result = bnp.solve("random:18:18:0.8:1", "bc", method="sat", checkpoint=path)
    assert result.lower == result.upper == 9 and result.verify()
