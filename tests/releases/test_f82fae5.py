"""The API, the result files and the checkpoints of commit f82fae5 work."""

import gzip
import json
import shutil

import pytest

import bnp
from tests.conftest import ROOT
from tests.releases.surface import surface

FOLDER = ROOT / "tests" / "releases" / "f82fae5"


def test_every_name_argument_and_flag_is_still_there():
    now = surface()
    for name, then in json.loads((FOLDER / "surface.json").read_text()).items():
        assert now[name]["positional"][: len(then["positional"])] == then["positional"], name
        assert set(now[name]["named"]) >= set(then["named"]), name


def test_its_results_load_whole_and_verify():
    lines = gzip.decompress((FOLDER / "results.jsonl.gz").read_bytes()).splitlines()
    records = list(map(json.loads, lines))
    assert {record["format"] for record in records} == {1, 2, 3}
    for result, record in zip(bnp.load(FOLDER / "results.jsonl.gz"), records, strict=True):
        assert result.verify()
        assert result.record() | {"certificate": record["certificate"]} == record


def test_its_stopped_lp_goes_on_to_the_optimum(tmp_path):
    path = shutil.copy(FOLDER / "domino-6.json.gz", tmp_path)
    result = bnp.solve("domino", power=6, checkpoint=path)
    assert result.status == "optimal" and result.value == pytest.approx(174.539275)
