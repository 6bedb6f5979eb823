"""Exit statuses and text when the output goes into a pipe."""

import os
import subprocess

import pytest

import bnp
from bnp.cli import verifying
from tests.conftest import BNP, ENVIRONMENT, ROOT, needs_posix

FALSE = ROOT / "tests" / "verify" / "forged" / "piped_false.json.gz"
TRUE = ROOT / "tests" / "releases" / "first" / "results.jsonl.gz"


def into_closed_pipe(*arguments, unbuffered="", with_errors=False):
    reader, writer = os.pipe()
    os.close(reader)
    try:
        return subprocess.run(
            [*BNP, *map(str, arguments)],
            stdout=writer,
            stderr=writer if with_errors else subprocess.PIPE,
            env=ENVIRONMENT | {"PYTHONUNBUFFERED": unbuffered},
            text=True,
        )
    finally:
        os.close(writer)


@pytest.mark.parametrize(
    ("arguments", "unbuffered"),
    [
        (["verify", FALSE], ""),
        (["verify", TRUE], ""),
        (["verify", TRUE], "1"),
        (["--help"], ""),
        (["--version"], ""),
        (["show", "domino"], ""),
    ],
)
def test_a_reader_that_goes_away_ends_a_command_quietly(arguments, unbuffered):
    done = into_closed_pipe(*arguments, unbuffered=unbuffered)
    assert (done.returncode, done.stderr) == (141, "")


def test_the_result_file_is_written_all_the_same(tmp_path):
    done = into_closed_pipe("solve", "domino", "crown:4", "--output", tmp_path / "result")
    assert done.returncode == 141 and len(bnp.load(tmp_path / "result")) == 2
    assert into_closed_pipe("bicliques", "crown:5", with_errors=True).returncode == 141


def test_every_file_is_written_all_the_same(tmp_path):
    names = ["m.csv", "U.csv", "V.csv", "wrong.csv", "curve.svg", "roots.svg", "plot.svg"]
    paths = [tmp_path / name for name in names]
    for arguments in (
        ["solve", "crown:5", "--json", "--members", paths[0], "--factors", f"{tmp_path}/"],
        ["approximate", "crown:4", "--up-to", 2, "--wrong-cells", paths[3], "--plot", paths[4]],
        ["powers", "domino", "--up-to", 2, "--plot", paths[5]],
    ):
        assert into_closed_pipe(*arguments, with_errors=True).returncode == 141
    into_closed_pipe("plot", "domino", "--output", paths[6], with_errors=True)
    assert all(path.stat().st_size for path in paths)


@needs_posix("shell that closes a stream")
def test_without_any_output_the_status_is_the_verdict():
    command = ["sh", "-c", '"$@" >&- 2>&-', "sh", *BNP, "verify"]
    statuses = [subprocess.run([*command, f], env=ENVIRONMENT).returncode for f in (TRUE, FALSE)]
    assert statuses == [0, 1]


def test_a_fault_of_the_verifier_calls_no_claim_false(monkeypatch, capsys):
    monkeypatch.setattr("bnp.verify.records.Verifier.check", None)
    assert verifying.run_verify([TRUE], thorough=False) == 3
    assert "the verifier failed" in capsys.readouterr().out


def test_names_come_through_a_pipe_as_they_are(cli, tmp_path):
    (tmp_path / "rights.csv").write_text("user,right\nŁukasz,文書\nZoë,mail\n", "utf-8")
    assert "{Łukasz} x {文書}" in cli("solve", "rights.csv", "--problem", "bc").stdout
