"""The files that a command writes: their names, what they may replace, and what they hold."""

import csv
import io
import json
from fractions import Fraction

import numpy as np
import pytest

import bnp
from bnp.io.storage import csv_files
from tests.conftest import needs_posix
from tests.oracles import DOMINO, kron

TABLE = "user,right\nada,mail\nada,wiki\nben,mail\ncy,wiki\ncy,chat\n"


def coverage_of(text, shape, separator=","):
    bicliques, coverage = {}, np.zeros(shape, object)
    for line in csv.DictReader(io.StringIO(text), delimiter=separator):
        own = bicliques.setdefault(line["biclique"], {"row": [], "col": []})
        own[line["side"]].append(int(line["name"]))
        own["weight"] = Fraction(line.get("weight", 1))
    for own in bicliques.values():
        coverage[np.ix_(own["row"], own["col"])] += own["weight"]
    return coverage


def test_the_orbits_of_an_averaged_solution_are_written_out(cli, tmp_path):
    done = cli("solve", "crown:16", "--json", "--members", "m.csv", "--factors", "f")
    assert json.loads(done.stdout)["averaged"]
    assert (coverage_of((tmp_path / "m.csv").read_text(), (16, 16)) == 1 - np.eye(16)).all()
    left, right = (np.loadtxt(tmp_path / f"f_{s}.csv", str, delimiter=",") for s in "UV")
    weights = [float(Fraction(name.split()[-1])) for name in left[0, 1:]]
    product = left[1:, 1:].astype(int) * weights @ right[1:, 1:].astype(int)
    assert np.allclose(product, 1 - np.eye(16))


@pytest.mark.slow
def test_orbits_that_are_too_large_are_listed_as_orbits(caplog):
    result = bnp.solve("crown:40")._origin.result
    text = b"".join(csv_files.CsvWriter(result).members()()).decode()
    assert text.startswith("orbit,side,name,weight") and "lists one of each" in caplog.text
    with pytest.raises(bnp.InputError, match="use --members"):
        csv_files.CsvWriter(result).factors()


def test_a_dash_is_standard_output(cli, tmp_path):
    done = cli("solve", "domino", "--power", 2, "--members", "-")
    assert (coverage_of(done.stdout, (9, 9)) == kron(DOMINO, DOMINO)).all()
    assert "optimal" in done.stderr
    assert "certificate" in json.loads(cli("solve", "domino", "--output", "-").stdout)
    for options in (["--json", "--members"], ["--factors"], ["--checkpoint"]):
        assert "standard output" in cli("solve", "domino", *options, "-", status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("option", "name"), [("--members", "m.XLSX"), ("--members", "m.json"), ("--output", "r.csv.gz")]
)
def test_a_name_that_promises_another_format_is_refused_first(option, name, cli, tmp_path):
    done = cli("solve", "domino", option, name, status=2)
    assert "it would hold" in done.stderr and not done.stdout and not list(tmp_path.iterdir())


def test_a_tsv_file_has_tabs(cli, tmp_path):
    cli("solve", "domino", "--members", "m.tsv")
    assert (coverage_of((tmp_path / "m.tsv").read_text(), (3, 3), "\t") == DOMINO).all()


def test_only_a_start_of_its_own_kind_is_replaced(cli, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    solve = "solve", "t.csv", "--problem", "bc"
    cli(*solve, "--output", "result", "--members", "f_U.csv")
    cli("bounds", "t.csv", "--output", "several")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for start, *output in (
        ("result", "--members", "./result"),
        ("f_U.csv", "--output", "f_U.csv"),
        ("f_U.csv", "--factors", "f"),
        ("several", "--output", "several"),
    ):
        assert "it is the start" in cli(*solve, "--start", start, *output, status=2).stderr
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
    cli(*solve, "--start", "result", "--output", "result")
    cli(*solve, "--start", "f_U.csv", "--members", "f_U.csv")


@needs_posix("name for standard input")
def test_a_file_that_is_read_in_any_way_is_not_replaced(cli, tmp_path):
    (path := tmp_path / "table").write_text(TABLE)
    with path.open() as file:
        cli("solve", "-", "--members", "table", stdin=file, status=2)
    with path.open() as file:
        for given in (file, bnp.read(path)):
            with pytest.raises(bnp.InputError, match="also uses it"):
                bnp.solve(given, output=path)
    assert path.read_text() == TABLE


def test_bicliques_of_a_power_and_bounds_by_a_method(cli):
    assert cli("bicliques", "domino", "--power", 2, "--count").stdout == (
        f"{len(list(bnp.maximal_bicliques(kron(DOMINO, DOMINO))))}\n"
    )
    for method in ("sat", "branch-and-price"):
        lines = cli("bounds", "domino", "--method", method, "--json").stdout.splitlines()
        assert [json.loads(line)["upper"] for line in lines] == ["3", "2", "2", "2", "5/2", "3"]


def test_against_names_the_wrong_cell_and_the_matrices_without_a_record(cli, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "u.csv").write_text(TABLE + "ben,chat\n")
    cli("solve", "t.csv", "--output", "result")
    done = cli("verify", "result", "--against", "u.csv", status=1)
    assert "only u.csv has a one in row 'ben', col 'chat'" in done.stdout
    batch = [DOMINO.tolist(), [[1, 0], [0, 1]], DOMINO.tolist(), [[1]]]
    (tmp_path / "batch.json").write_text(json.dumps(batch))
    cli("solve", "domino", "domino", "--output", "two")
    text = cli("verify", "two", "--against", "batch.json").stdout
    names = [instance.name for instance in bnp.read(tmp_path / "batch.json").source.instances]
    missing = "".join(f"  {names[at].removeprefix(str(tmp_path))[1:]}\n" for at in (1, 3))
    assert f"2 of the 4 given matrices have no record:\n{missing}" in text
