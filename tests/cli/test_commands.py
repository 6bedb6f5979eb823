import csv
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.conftest import BNP, ENVIRONMENT, needs_posix
from tests.oracles import DOMINO

NAMED = ',=SUM(A1),"b\x1b[31m",$\\bad{$\nann,1,1,0\n@bob,1,1,1\n[red]cy,0,1,1\n'


def records(done):
    return list(map(json.loads, done.stdout.splitlines()))


def test_the_record(cli):
    done = cli("solve", "domino", "--json")
    (record,) = records(done)
    assert record.pop("seconds") >= 0
    assert all(set(biclique) == {"rows", "cols", "weight"} for biclique in record.pop("bicliques"))
    assert record == {
        **{"format": 1, "instance": "domino", "problem": "bp_f", "shape": [3, 3], "ones": 7},
        **{"status": "optimal", "lower": "5/2", "upper": "5/2", "value": 2.5, "averaged": False},
    }
    assert "3 x 3, 7 ones" in done.stderr
    assert "\r" not in done.stderr


def test_a_file_wins_over_a_name_and_batches_keep_their_order(cli, tmp_path):
    (tmp_path / "domino").write_text("1 1\n")
    batch = json.dumps([np.eye(n, dtype=int).tolist() for n in (3, 2)])
    done = cli("solve", "domino", "-", "crown:4", "--problem", "bp", "--json", input=batch)
    assert [(r["instance"], r["upper"]) for r in records(done)] == [
        ("domino", "1"),
        ("-[0]", "3"),
        ("-[1]", "2"),
        ("crown:4", "4"),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.txt"], "absent.txt: no such file"),
        (["solve", "ragged.txt"], "ragged.txt: line 2"),
        (["solve", "."], "directory"),
        (["solve", "domino", "--power", "1000"], "from 1 to 24"),
        (["powers", "domino", "--up-to", "20"], "limit"),
        (["solve", "good.txt", "--format", "what"], "--format must be"),
        (["solve", "domino", "--output", "absent/result"], "cannot write"),
        (["solve", "good.txt", "--output", "good.txt"], "also uses it"),
        (["solve", "domino", "--output", "a", "--checkpoint", "a"], "also uses it"),
        (["plot", "domino", "--output", "picture.bmp"], ".png"),
    ],
)
def test_bad_input_gets_one_line(arguments, message, cli, tmp_path):
    (tmp_path / "ragged.txt").write_text("1 0 1\n1 1\n")
    (tmp_path / "good.txt").write_text("1 0 1\n")
    done = cli(*arguments, status=2)
    assert done.stdout == ""
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert sorted(os.listdir(tmp_path)) == ["good.txt", "ragged.txt"]


def test_names_stay_text_everywhere(cli, tmp_path):
    (tmp_path / "named.csv").write_text(NAMED)
    done = cli("solve", "named.csv", "--problem", "bp", "--factors", "f", "--output", "result")
    assert "[red]cy" in done.stdout and "b\\x1b[31m" in done.stdout and "\x1b" not in done.stdout
    left, right = (
        list(csv.reader((tmp_path / f"f_{s}.csv").read_text().splitlines())) for s in "UV"
    )
    assert (left[2][0], right[0][1]) == ("'@bob", "'=SUM(A1)")
    assert (
        np.array(left)[1:, 1:].astype(int) @ np.array(right)[1:, 1:].astype(int) == DOMINO
    ).all()
    cli("plot", "result", "--output", "picture.svg")
    assert "$\\bad{$" in (tmp_path / "picture.svg").read_text()


def test_pictures(cli, tmp_path):
    cli("plot", "domino", "--output", "panels.svg")
    assert (tmp_path / "panels.svg").read_text().count(", weight ") >= 5
    cli("plot", "domino", "--problem", "bp", "--output", "one.png")
    assert (tmp_path / "one.png").read_bytes().startswith(b"\x89PNG")
    cli("powers", "domino", "--up-to", 2, "--plot", "roots.pdf")
    assert (tmp_path / "roots.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("module", "arguments", "extra"),
    [
        ("matplotlib", ["plot", "domino", "--output", "a.png"], "plot"),
        ("distributed", ["solve", "domino", "--cluster", "tcp://127.0.0.1:1"], "cluster"),
    ],
)
def test_a_missing_extra_names_itself(module, arguments, extra, tmp_path):
    code = f"import sys; sys.modules['{module}'] = None; from bnp.cli.main import main; main()"
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, cwd=tmp_path)
    assert done.returncode == 2
    assert f".[{extra}]" in done.stderr


def test_bounds_side_by_side(cli):
    found = {
        r["problem"]: (r["lower"], r["upper"]) for r in records(cli("bounds", "crown:5", "--json"))
    }
    values = {"rank": "5", "fooling_set": "3", "bc_f": "10/3", "bc": "4", "bp_f": "10/3", "bp": "5"}
    assert found == {name: (value, value) for name, value in values.items()}
    assert "bp_f = 5/2" in cli("bounds", "domino").stdout


@needs_posix("pseudo-terminals")
def test_progress_is_live_on_a_terminal():
    ours, theirs = os.openpty()
    command = [*BNP, "solve", "random:40:40:0.6", "--time-limit", "3"]
    subprocess.run(command, stderr=theirs, stdout=subprocess.DEVNULL, env=ENVIRONMENT, check=True)
    shown = os.read(ours, 4000).decode()
    os.close(ours), os.close(theirs)
    assert all(word in shown for word in ("\rround", "gap", "columns"))


def test_help_loads_no_solver():
    command = [sys.executable, "-X", "importtime", *BNP[1:], "--help"]
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, check=True)
    assert "powers" in done.stdout
    assert "numpy" not in done.stderr


def test_show_prints_what_is_read(cli, tmp_path):
    (tmp_path / "named.csv").write_text(NAMED)
    assert "[red]cy" in (text := cli("show", "named.csv").stdout) and "\x1b" not in text
    (record,) = records(cli("show", "named.csv", "--json"))
    assert (record["shape"], record["corner"]) == ([3, 3], DOMINO.tolist())
