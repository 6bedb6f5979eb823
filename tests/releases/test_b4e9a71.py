"""The API, the command lines, the result files and the checkpoints of commit b4e9a71 work."""

import gzip
import json
import shutil
from fractions import Fraction

import pytest

import bnp
from tests.conftest import ROOT
from tests.releases.surface import surface

FOLDER = ROOT / "tests" / "releases" / "b4e9a71"
COMMANDS = list(
    map(json.loads, gzip.decompress((FOLDER / "commands.jsonl.gz").read_bytes()).splitlines())
)


def test_every_name_argument_and_flag_is_still_there():
    now = surface()
    for name, then in json.loads((FOLDER / "surface.json").read_text()).items():
        assert now[name]["positional"][: len(then["positional"])] == then["positional"], name
        assert set(now[name]["named"]) >= set(then["named"]), name


@pytest.mark.parametrize("case", COMMANDS, ids=lambda case: case["command"])
def test_its_commands_print_the_same_fields_and_values(case, cli, tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    printed = cli(*case["command"].split(), "--json").stdout
    for now, then in zip(map(json.loads, printed.splitlines()), case["records"], strict=True):
        assert now.keys() == then.keys()
        may_differ = {"seconds", "bicliques", "missed", "extra", "asymptotic"}
        assert all(now[key] == then[key] for key in then.keys() - may_differ)


def test_its_results_load_whole_and_verify():
    results = bnp.load(FOLDER / "results.jsonl.gz")
    assert {result.problem for result in results} >= {"bp", "bc_f", "least_error", "undercover"}
    lines = gzip.decompress((FOLDER / "results.jsonl.gz").read_bytes()).splitlines()
    for result, record in zip(results, map(json.loads, lines), strict=True):
        assert (
            result.verify() and result.record() | {"certificate": record["certificate"]} == record
        )


@pytest.mark.parametrize(
    ("file", "matrix", "problem", "options"),
    [
        ("domino-6.json.gz", "domino", "bp_f", {"power": 6}),
        ("cover.json.gz", "polygon:21", "bc", {"method": "sat"}),
    ],
)
def test_its_checkpoints_give_their_bounds_at_once(file, matrix, problem, options, tmp_path):
    path = shutil.copy(FOLDER / file, tmp_path)
    (state,) = json.loads(gzip.decompress((FOLDER / file).read_bytes()))["solves"].values()
    result = bnp.solve(matrix, problem, checkpoint=path, time_limit=0, **options)
    assert result.lower >= Fraction(state["whole"]["lower"]) > 1
    assert result.upper <= Fraction(state["whole"]["upper"])


def test_its_stopped_search_goes_on_to_a_verified_optimum(tmp_path):
    path = shutil.copy(FOLDER / "cover.json.gz", tmp_path)
    result = bnp.solve("polygon:21", "bc", method="sat", checkpoint=path)
    assert result.lower == result.upper == 7 and result.verify()
