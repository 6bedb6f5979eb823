"""Result files under 1 MB that ask for as much time or memory as they can.

    python -m tests.verify.costly_files [NAME ...]

verifies each under a cap of 4 GB (on Linux), and prints its exit status and its seconds.
"""

import argparse
import base64
import contextlib
import gzip
import io
import itertools
import json
import sys
import tempfile
import time
import zlib
from pathlib import Path

import numpy as np

from bnp.cli.verifying import run_verify
from bnp.verify import limits
from bnp_runtime.startup import claim_process
from tests.verify.building import bare_record, factor_of

CAP, MAX_BYTES = 4 * 10**9, 10**6
NO_GROUP = {"generators": [], "transposition": None}
NONE, RANK = {"kind": "none"}, {"kind": "rank"}
FILES = {}


def costly(make):
    FILES[make.__name__] = make
    return make


def _claim(factors, problem, witness, is_graph=False):
    return bare_record(factors, problem, 1, witness, is_graph=is_graph)


def _sparse(height, width, ones):
    return {"shape": [height, width], "ones": [list(one) for one in ones], "free": []}


def _diagonal(size):
    return _sparse(size, size, ((i, i) for i in range(size)))


def _full(height, width):
    return factor_of(np.ones((height, width), int))


def _crown(size):
    return factor_of(1 - np.eye(size, dtype=int))


def _random(size, density):
    return (np.random.default_rng(0).random((size, size)) < density).astype(int)


def _multiplied(witness):
    return {"kind": "kronecker", "witness": witness}


def _dual(factors, values, denominator=1):
    symmetry = {"equal": [[n] for n in range(len(factors))], "groups": [NO_GROUP] * len(factors)}
    return {"kind": "dual", "symmetry": symmetry, "denominator": str(denominator), "values": values}


def _packed(numbers, number_type):
    return base64.b64encode(zlib.compress(np.asarray(numbers, number_type).tobytes())).decode()


def _refutation(count, steps, cubes=([],)):
    listed = [{"literals": cube, "steps": _packed(steps, "<i4")} for cube in cubes]
    empty = {"pinned": [], "order": []}
    return {"kind": "refutation", "problem": "bc", "count": count, "cubes": listed} | empty


def _with_limit(record, witness):
    record["certificate"]["asymptotic"] = {"power": 1, "lower": witness}
    return record | {"asymptotic": {"lower": "0", "upper": "1"}}


@costly
def rank_of_empty_rows():
    return _claim([_sparse(10**7, 170, [(0, 0)])], "bp", RANK)


@costly
def rank_of_a_long_product():
    return _claim([_full(1000, 1), _full(1000, 1), _diagonal(3)], "bp", _multiplied(RANK))


@costly
def many_ranks():
    return [_claim([factor_of(_random(45, 0.2))] * 2, "bp", _multiplied(RANK))] * 300


@costly
def many_inertias():
    upper = np.triu(_random(200, 0.05), 1)
    return [_claim([factor_of(upper + upper.T)], "bp", {"kind": "inertia"}, True)] * 100


@costly
def inertia_of_a_long_path():
    cells = [cell for i in range(20_000) for cell in ((i, i + 1), (i + 1, i))]
    return _claim([_sparse(20_001, 20_001, cells)], "bp", {"kind": "inertia"}, True)


@costly
def product_multiplied_out():
    return _claim([_full(10, 10)] * 4, "bp", _multiplied(NONE))


@costly
def products_within_products():
    witness = NONE
    for _ in range(200):
        witness = _multiplied(witness)
    return _claim([_full(10, 10)] * 3, "bp", witness)


@costly
def empty_factor_beside_huge_ones():
    factors = [_sparse(0, 0, []), *[_sparse(10**7, 10**7, [(1, 1)])] * 3]
    covers = [NONE, None, None, None]
    return _claim(factors, "bp", {"kind": "product", "covers": covers, "witness": NONE})


@costly
def many_records():
    return [_claim([_diagonal(1)], "bp", _dual([None], []))] * 100_000


@costly
def many_parts():
    part = {"rows": [0], "cols": [0], "ones": [], "witness": NONE}
    witness = {"kind": "sum", "fooling": [], "parts": [part] * 200_000}
    return _claim([_full(1, 1000), _full(1, 1000)], "bc", _multiplied(witness))


@costly
def large_fooling_set():
    factors = [factor_of(np.tri(45, dtype=int))] * 2
    witness = {"kind": "fooling", "ones": [[i, i] for i in range(45**2)]}
    return [_claim(factors, "bc", _multiplied(witness))] * 200


@costly
def wide_antichain():
    witness = {"kind": "antichain", "side": "rows", "lines": list(range(100_000))}
    return _claim([_diagonal(1000), _diagonal(1000)], "bc", _multiplied(witness))


@costly
def many_maximal_bicliques():
    return [_claim([_crown(22)], "bc_f", _dual([None], []))] * 500 + [
        _claim([_crown(60)], "bc_f", _dual([None], []))
    ]


@costly
def many_blocks():
    factors = [_crown(8)] * 3
    return _claim(factors, "bc_f", _dual(factors, []))


@costly
def many_classes():
    factors = [_full(10, 10)] * 7
    return _claim(factors, "bc_f", _dual(factors, []))


@costly
def hard_dual():
    weights = np.random.default_rng(0).integers(-1000, 1000, (75, 75))
    values = [[i, j, str(weight)] for (i, j), weight in np.ndenumerate(weights)]
    return _claim([_full(75, 75)], "bp_f", _dual([None], values, 200_000)) | {"lower": "-1"}


@costly
def huge_solution():
    lines = list(range(10**4))
    return [bare_record([_full(10, 10)] * 4, "bc", 0, NONE, [(lines, lines, 1)])] * 20


@costly
def solution_of_long_weights():
    lines = list(range(100))
    record = bare_record([_full(10, 10)] * 2, "bc_f", 0, NONE, [(lines, lines, 1)] * 3000)
    for number, biclique in enumerate(record["bicliques"]):
        biclique["weight"] = f"1/{10**900 + number}"
    return record


@costly
def long_numbers():
    return [_claim([_diagonal(1)], "bp", NONE) | {"lower": "7" * 999_999}] * 60


@costly
def large_formula():
    return _claim([_diagonal(3000)], "bc", _refutation(2999, [0]))


@costly
def many_formulas():
    return [_claim([_diagonal(100)], "bc", _refutation(99, [0]))] * 2000


@costly
def long_clause_cited_often():
    """Clause 13 follows the formula's twelve. It is one literal many times over."""
    size = 10**6
    steps = np.r_[[5] * size, 0, 11, 0, 0, [13] * size, 0]
    return _claim([_diagonal(2)], "bc", _refutation(1, steps))


@costly
def endless_replay():
    cells = _random(62, 0.9)
    cells[0, 0], cells[1] = 1, cells[0]
    witness = {"kind": "replay", "count": 61, "picks": _packed([0, 0], "u1")}
    return _claim([factor_of(cells)], "bp", witness)


@costly
def endless_replay_of_a_graph():
    upper = np.triu(np.ones((30, 30), int), 1)
    witness = {"kind": "replay", "count": 29, "picks": _packed([0, 1], "u1")}
    return _claim([factor_of(upper + upper.T)], "bp", witness, True)


def _tree(candidates, steps=(), symmetries=()):
    listed = {"steps": list(steps), "symmetries": list(symmetries)}
    return {"kind": "tree", "candidates": candidates, "count": 0} | listed


@costly
def trees_over_all_bicliques():
    return [_claim([_crown(12)], "bp", _tree("all"))] * 1000


@costly
def trees_over_many_sides():
    return [_claim([_full(50, 50)], "bp", _tree("sides"))] * 100


@costly
def trees_over_empty_lines():
    return [_claim([_sparse(10**5, 10**5, [])], "bc", _tree("maximal"))] * 1000


@costly
def tree_of_empty_symmetries():
    return _claim([_sparse(1, 1, [])], "bc", _tree("maximal", symmetries=[[]] * 10**6))


@costly
def tree_of_empty_chunks():
    return _claim([_diagonal(2)], "bc", _tree("maximal", [_packed([], "<i4")] * 10**6))


@costly
def tree_of_idle_steps():
    idle = _packed(([1] + [0] * 14 * 13) * 10**5, "<i4")
    return _claim([_crown(14)], "bc", _tree("maximal", [idle]) | {"count": 5})


@costly
def many_row_sets():
    witness = {"kind": "row_sets", "count": 1, "trees": [{"side": "rows", "steps": []}]}
    return [_claim([_crown(size)], "bp", witness) for size in (40, 20, 17)] * 100


def _weights(size):
    lines = list(range(size))
    return {"rows": lines, "cols": lines, "row_weights": ["1"] * size, "col_weights": ["1"] * size}


@costly
def entropy_of_large_blocks():
    witness = _weights(30) | {"kind": "entropy", "costs": ["681/100"] * 900}
    return [_with_limit(_claim([_full(30, 30)], "bp_f", NONE), witness)] * 50


@costly
def information_of_large_blocks():
    numbers = {"tau": ["1/144"] * 144, "lambda": ["-1/100000"] * 144}
    witness = _weights(12) | numbers | {"kind": "information"}
    return [_with_limit(_claim([_full(12, 12)], "bp_f", NONE), witness)] * 50


@costly
def large_matrices_within_each_other():
    witness = NONE
    for _ in range(40):
        witness = _multiplied(witness)
    return _claim([_full(57, 57)] * 2, "bc", witness)


def undercover(factor, witness):
    lines = list(range(factor["shape"][0]))
    record = _claim([factor], "undercover", witness | {"rows": lines, "cols": lines})
    del record["averaged"]
    return record | {"format": 2, "rank": 1, "zero_cost": "1", "missed": 0, "extra": 0}


@costly
def large_table_of_errors():
    return undercover(_diagonal(9100), {"kind": "fooling_packing", "sets": [], "price": "1"})


@costly
def undercover_of_many_bicliques():
    nodes = [{"values": [0] * 26 * 25, "branch": None}]
    tree = {"kind": "undercover_tree", "value": 1, "denominator": 1, "nodes": nodes}
    return undercover(_crown(26), tree)


@costly
def many_fractions():
    witness = _weights(1) | {"kind": "entropy", "costs": ["1"] * 13 * 10**6}
    return _with_limit(_claim([_full(1, 1)], "bp_f", NONE), witness)


@costly
def long_fooling_set():
    record = _claim([_full(1, 1)], "bp", {"kind": "fooling", "ones": "here"})
    ones = b"[" + b"[0,0]," * 11 * 10**6 + b"[0,0]]"
    return gzip.compress(json.dumps(record).encode().replace(b'"here"', ones))


@costly
def unpacks_to_a_gigabyte():
    return gzip.compress(b"[]," * 3 * 10**6) * 100


@costly
def unpacks_to_many_lists():
    return gzip.compress(b"[" + b"[]," * 22 * 10**6 + b"[]]")


def _compressed(records):
    """As many of the last records as fit."""
    runs = (list(run) for _, run in itertools.groupby(records, id))
    text = "".join((json.dumps(run[0]) + "\n") * len(run) for run in runs)
    content = gzip.compress(text.encode(), 6)
    if len(content) < MAX_BYTES:
        return content
    return _compressed(records[-(len(records) * MAX_BYTES // len(content) - 1) :])


def write(name, folder):
    content = FILES[name]()
    if not isinstance(content, bytes):
        content = _compressed(content if isinstance(content, list) else [content])
    assert len(content) < MAX_BYTES
    path = Path(folder) / f"{name}.jsonl.gz"
    path.write_bytes(content)
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=list(FILES))
    parser.add_argument("--work", type=float, default=limits.WORK, help="in place of limits.WORK")
    arguments = parser.parse_args()
    limits.WORK = arguments.work
    claim_process()
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    for name in arguments.names:
        with tempfile.TemporaryDirectory() as folder:
            path, printed = write(name, folder), io.StringIO()
            start = time.process_time()
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                status = run_verify([path], thorough=False)
        reasons = [line for line in printed.getvalue().splitlines() if "NOT CHECKED" in line]
        reason = next((line for line in reversed(reasons) if not line.endswith("CHECKED")), "")
        seconds = time.process_time() - start
        print(f"{name}: exit {status}, {seconds:.1f} s. {reason.split(': ')[-1]}", flush=True)


if __name__ == "__main__":
    main()
