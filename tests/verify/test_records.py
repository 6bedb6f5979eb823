"""True records of matrices verify, and each kind of tampering with them is named."""

import copy
import functools
import gzip
import json
import operator
import re
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import bnp
from bnp.cli.verifying import run_verify
from bnp.verify import limits
from bnp.verify.basics import Malformed
from bnp.verify.records import Verifier, read_records
from tests.conftest import ENVIRONMENT, ROOT, slow
from tests.oracles import DOMINO, result_file
from tests.verify.building import star_record


def antichain_in_a_sum():
    cells, lines = 1 - np.eye(7, dtype=int), list(range(7))
    part = {"rows": lines, "cols": lines, "ones": np.argwhere(cells).tolist()}
    part["witness"] = {"kind": "antichain", "side": "rows", "lines": lines}
    return star_record(cells, "bc", 5, {"kind": "sum", "fooling": [], "parts": [part]})


SOURCES = {
    "listed": lambda: result_file("domino", power=2),
    "averaged": lambda: result_file("domino", power=5),
    "twins": lambda: result_file(DOMINO[[0, 1, 2, 0]], power=5, no_proof=True),
    "cover": lambda: result_file("crown:5", "bc_f"),
    "fooling": lambda: result_file("identity:4", "bc"),
    "rank": lambda: result_file("crown:5", "bp"),
    "product": lambda: result_file("domino", "bc", times="crown:4"),
    "antichain": lambda: json.dumps(antichain_in_a_sum()),
    "tree": lambda: result_file("polygon:10", "bc"),
}


@functools.cache
def original(name):
    return json.loads(SOURCES[name]())


def inner(record, kind):
    """The first witness of this kind."""
    found = [record["certificate"]["lower"]]
    for witness in found:
        if witness.get("kind") == kind:
            return witness
        found += [*witness.get("parts", []), *filter(None, [witness.get("witness")])]
    raise LookupError(kind)


def claim(record, value):
    record.update(lower=value, upper=value, value=float(Fraction(value)))


def move_weight(record):
    first, second = record["bicliques"][:2]
    change = min(Fraction(first["weight"]), Fraction(second["weight"])) / 1000
    first["weight"] = str(Fraction(first["weight"]) - change)
    second["weight"] = str(Fraction(second["weight"]) + change)


def drop_biclique(record):
    claim(record, str(Fraction(record["upper"]) - Fraction(record["bicliques"].pop()["weight"])))


def add_row(record):
    biclique = max(record["bicliques"], key=lambda b: len(b["cols"]))
    biclique["rows"] = list(range(record["shape"][0]))


def drop_row(record):
    max(record["bicliques"], key=lambda b: len(b["rows"]))["rows"].pop()


def change_dual(record, change):
    entry = inner(record, "dual")["values"][0]
    entry[2] = str(int(entry[2]) + change)


def break_generator(symmetry):
    for group in symmetry["groups"]:
        group["generators"][0]["rows"] = [1, 0, 2]


def averaging(record):
    return record["certificate"]["averaging"]


TAMPERINGS = [
    ("listed", lambda r: r.update(lower="7"), "above the upper bound"),
    ("listed", lambda r: claim(r, "5"), "do not add up"),
    ("listed", lambda r: r.update(status="unproved"), "status"),
    ("twins", lambda r: r.update(status="optimal"), "status"),
    ("twins", lambda r: r.update(status="optimal", lower=r["upper"]), "witness gives only 40"),
    ("listed", lambda r: r.update(value=5.9), "value is not the upper bound"),
    ("listed", lambda r: r.update(shape=[9, 8]), "shape"),
    ("listed", lambda r: r.update(ones=48), "miscounted"),
    ("listed", lambda r: r.update(problem="bc_f"), "negative"),
    ("listed", lambda r: r.update(problem="bp"), "weight is not 1"),
    ("listed", lambda r: r.update(averaged=True), "over no group"),
    ("averaged", lambda r: r.update(averaged=False), "cover the one in row"),
    ("listed", lambda r: r["bicliques"][0].update(weight="1/7"), "do not add up"),
    *((name, move_weight, "too ") for name in ("listed", "averaged")),
    *((name, drop_biclique, "too little") for name in ("listed", "averaged", "cover", "rank")),
    *((name, add_row, "holds a zero") for name in ("listed", "averaged", "tree")),
    *((name, drop_row, "too little") for name in ("listed", "averaged")),
    ("listed", lambda r: r["bicliques"][0]["rows"].append(99), "out of range"),
    ("listed", lambda r: r["bicliques"][0]["rows"].append(-1), "out of range"),
    ("listed", lambda r: r["bicliques"][0]["rows"].extend([8, 8]), "not distinct"),
    ("averaged", lambda r: break_generator(averaging(r)["symmetry"]), "not an automorphism"),
    ("averaged", lambda r: averaging(r)["symmetry"].update(equal=[[0, 1], [2, 3, 4]]), "class"),
    ("averaged", lambda r: averaging(r)["symmetry"]["groups"][1].update(generators=[]), "differ"),
    ("twins", lambda r: averaging(r)["twins"][0].update(rows=[[0], [1, 3], [2]]), "not equal"),
    ("listed", lambda r: break_generator(inner(r, "dual")["symmetry"]), "not an automorphism"),
    *((name, lambda r: change_dual(r, 1), "weighs more than 1") for name in ("listed", "averaged")),
    ("listed", lambda r: change_dual(r, -1), "lower bound"),
    ("cover", lambda r: inner(r, "dual").update(denominator="1"), "weighs more than 1"),
    ("listed", lambda r: r["certificate"]["factors"][0]["ones"].__setitem__(0, [0, 2]), "zero"),
    ("fooling", lambda r: inner(r, "sum")["fooling"].append([0, 0]), "share a biclique"),
    ("fooling", lambda r: inner(r, "sum")["fooling"].append([0, 1]), "no one"),
    ("fooling", lambda r: r["certificate"]["factors"][0].update(free=[[0, 1], [1, 0]]), "share"),
    ("rank", lambda r: r.update(problem="bc"), "rank does not bound bc"),
    ("rank", lambda r: r.update(problem="bp_f"), "rank does not bound bp_f"),
    ("rank", lambda r: r["certificate"]["factors"][0].update(free=[[0, 0]]), "free cells"),
    (
        "antichain",
        lambda r: (parts := inner(r, "sum")["parts"]).append(parts[0]),
        "share a biclique",
    ),
    ("antichain", lambda r: inner(r, "antichain")["lines"].pop(), "witness gives only 4"),
    ("antichain", lambda r: inner(r, "sum")["parts"][0]["ones"].pop(), "comparable"),
    ("product", lambda r: inner(r, "product").update(covers=[{"kind": "rank"}, None]), "rank"),
]


def verify(tmp_path, capsys, content):
    path = tmp_path / "result"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    status, printed = run_verify([path], False), capsys.readouterr()
    return status, printed.out + printed.err


@pytest.mark.parametrize("name", SOURCES)
def test_true_results_verify(name, tmp_path, capsys):
    status, text = verify(tmp_path, capsys, original(name))
    assert status == 0, text


@pytest.mark.parametrize(("name", "tamper", "fault"), TAMPERINGS)
def test_tampering_is_named(name, tamper, fault, tmp_path, capsys):
    record = copy.deepcopy(original(name))
    tamper(record)
    status, text = verify(tmp_path, capsys, record)
    assert status == 1, text
    assert any(fault in line for line in text.splitlines() if "FALSE" in line), text


def test_a_forged_tree_is_never_called_verified(tmp_path, capsys):
    record = json.loads(result_file("crown:8", "bc", time_limit=0))
    record["certificate"]["lower"] = {"kind": "search", "value": 8, "witness": {"kind": "none"}}
    record.update(lower="8", status="optimal")
    assert verify(tmp_path, capsys, record)[0] == 3


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: gzip.compress(data)[:-20],
        lambda data: b"",
        lambda data: b"1 0\n0 1\n",
        lambda data: b'{"format": 1}',
        lambda data: b"\xff\xfe\xfd",
        lambda data: b"[" * 100_000,
        lambda data: data.replace(b'"format": 1', b'"format": 2'),
        lambda data: data.replace(b'"certificate"', b'"other"'),
        lambda data: data.replace(b'"factors"', b'"other"'),
        lambda data: data.replace(b'"upper": "6"', b'"upper": "6e999999999"'),
    ],
)
def test_truncated_and_foreign_files_exit_2(damage, tmp_path, capsys):
    assert verify(tmp_path, capsys, damage(json.dumps(original("listed")).encode()))[0] == 2


def fields(value, path=()):
    """Every field, and the first item of every list."""
    items = value.items() if isinstance(value, dict) else enumerate(value[:1])
    for key, inner in items:
        yield (*path, key)
        if isinstance(inner, dict | list):
            yield from fields(inner, (*path, key))


@pytest.mark.parametrize("name", [*SOURCES, "powers"])
def test_a_field_of_another_type_is_never_accepted(name):
    record = original(name) if name in SOURCES else bnp.powers("domino", 1)[0]._origin.file_record()
    record = json.loads(json.dumps(record))
    for *path, key in list(fields(record)):
        holder = functools.reduce(operator.getitem, path, record)
        old = holder[key]
        others = {int: [float, bool, str], str: [len], bool: [int], float: [str], list: [str]}
        for convert in others.get(type(old), [str]):
            holder[key] = convert(old)
            with pytest.raises(Malformed):
                Verifier().check(record)
        holder[key] = old


def test_no_byte_and_no_field_is_ignored(tmp_path, capsys, monkeypatch):
    line = json.dumps(original("listed")).encode()
    assert verify(tmp_path, capsys, line[:-1] + b', "upper": "6"}')[0] == 2
    monkeypatch.setattr(limits, "FILE_BYTES", len(line))
    assert verify(tmp_path, capsys, line)[0] == 0
    assert "holds over" in verify(tmp_path, capsys, line + b"\n" + line)[1]


def test_the_verifier_imports_no_solver(tmp_path):
    (tmp_path / "result").write_text(json.dumps(original("listed")))
    command = [sys.executable, "-X", "importtime", "-m", "bnp", "verify", tmp_path / "result"]
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "bnp.verify.dual" in imported
    forbidden = ("pricers", "pyscipopt", "pysat", "bnp.search", "bnp.structure", "bnp.proof")
    assert not [name for name in imported if name.startswith(forbidden)]


@pytest.mark.parametrize(
    "path",
    [slow(p) if "-to-7" in p.name else p for p in sorted(ROOT.glob("certificates/*.gz"))],
    ids=lambda p: p.name,
)
def test_every_claim_of_our_records(path):
    verifier = Verifier()
    for record in read_records(path):
        verdict = verifier.check(record)
        assert not verdict.faults and not verdict.unchecked
        assert any(claim.startswith("the upper bound") for claim in verdict.verified)
        if "asymptotic" in record:  # the interval as printed holds the one that was checked
            lower, upper = re.findall(r"asymptotic \w+ bound ([\d.]+)", str(verdict.verified))
            assert Fraction(lower) <= Fraction(record["asymptotic"]["lower"])
            assert Fraction(upper) >= Fraction(record["asymptotic"]["upper"])
