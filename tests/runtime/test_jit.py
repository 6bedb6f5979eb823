"""Interpreted and compiled kernels, and their cache."""

import os

import pytest

from tests.conftest import needs_posix
from tests.runtime.processes import python

CALLER = """
from bnp_runtime.jit import kernel
from callee import step

@kernel
def total(count):
    value = 0
    for number in range(count):
        value += step(number)
    return value
"""
CALLEE = "from bnp_runtime.jit import helper\n\n@helper\ndef step(number):\n    return {}\n"
RUN = """
import sys
from bnp_runtime import kernel_cache
from caller import total
compiled = []
kernel_cache.on_compile.append(compiled.append)
print(total(int(sys.argv[1])), len(compiled), "numba" in sys.modules)
"""


@pytest.fixture
def total(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda count, code=RUN, **env: python(code, count, cwd=tmp_path, env=cache | env).split()


def test_the_cache_follows_every_source_and_survives_damage(total, tmp_path):
    many = 10**8
    assert total(10) == ["10", "0", "False"]
    assert total(many) == [str(many), "1", "True"]
    assert total(many)[:2] == [str(many), "0"]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert total(many)[:2] == [str(2 * many), "1"]
    (path,) = (tmp_path / "cache").rglob("*.nbc")
    data = path.read_bytes()
    for damaged in (b"", data[:-9] + bytes([data[-9] ^ 1]) + data[-8:]):
        path.write_bytes(damaged)
        assert total(many)[:2] == [str(2 * many), "1"]


@needs_posix("limit on the size of files")
def test_a_full_disk_only_costs_the_cache(total, tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    assert total(10**8, full + RUN)[0] == str(10**8)
    assert not [name for name in os.listdir(tmp_path / "cache" / "bnp") if ".lock" not in name]


def test_kernels_of_another_machine_do_not_count_as_present(total):
    ask = "from caller import total; print(total.is_cached)"
    total(10**8)
    assert total(0, ask) == ["True"]
    assert total(0, ask, NUMBA_CPU_NAME="generic") == ["False"]


UNDONE = """
import numpy as np
from bnp_runtime.jit import kernel

@kernel
def count_up(pair, steps):
    for _ in range(steps):
        pair[0][0] += pair[1]

counter, (steps, amount) = np.array([5]), {}
count_up((counter, amount), steps)
print(counter[0], count_up._is_interpreted)
"""


@pytest.mark.parametrize(
    ("steps", "amount", "printed"),
    [(3, 1, "8 True"), (10**8, 1, f"{10**8 + 5} False"), (4, 2**62, "5 False")],
    ids=["short", "too slow", "wraps around"],
)
def test_an_interpreted_call_that_is_given_up_leaves_no_trace(total, steps, amount, printed):
    assert total(0, UNDONE.format((steps, amount))) == printed.split()


HEARD = "import logging, sys; logging.basicConfig(stream=sys.stdout)\n"
WITHOUT = """
from bnp_runtime import compiler
compiler._missing_options = lambda: compiler._PRIVATE_OPTIONS
import numba.core.compiler
del numba.core.compiler.CompileResult._reduce
"""


def test_without_numbas_private_parts_kernels_run_and_say_so_once(total):
    said = total(10**8, HEARD + WITHOUT + RUN)
    assert said[-3] == str(10**8) and said.count("lacks") == said.count("anew") == 1


def test_with_numba_switched_off_kernels_are_interpreted(total):
    eager = HEARD + "from bnp_runtime import jit; jit.ALLOWANCE = 0\n"
    said = total(1000, eager + RUN, NUMBA_DISABLE_JIT="1")
    assert said[-3:-1] == ["1000", "0"] and "NUMBA_DISABLE_JIT" in said[0]


BOTH_WAYS = """
import math, sys
import numpy as np
from bnp_runtime import jit
jit.ALLOWANCE = jit._CACHED_ALLOWANCE = float(sys.argv[1])
jit._MOST_BYTES = 10**9
import bnp
from bnp.search import scheduler
scheduler._PRESOLVING_WORK = 100
wide = np.random.default_rng(0).random((5, 140)) < 0.6
tall = np.kron(np.eye(24), [[1, 1, 0], [1, 1, 1], [0, 1, 1]]) + np.eye(72, k=2) > 0
for matrix, problem, options in [
    ("domino", "bp_f", {"power": 3}),
    ("random:8:8:0.6", "bp_f", {}),
    ("random:9:9:0.7", "bc_f", {}),
    ("polygon:6", "bp", {}),
    ("polygon:7", "bc", {"method": "sat"}),
    ("crown:4", "bc", {"method": "branch-and-price"}),
    (wide, "bc", {}),
    (wide, "bp", {}),
    (tall, "bp", {}),
    ("petersen", "bp", {}),
    ("gnp:12:0.5", "bc", {}),
    ("gnp:7:0.6", "bp_f", {}),
]:
    result = bnp.solve(matrix, problem, workers=1, **options)
    print(result.record() | {"seconds": 0}, result.verify())
for options in [{}, {"undercover": True}, {"undercover": True, "min_rows": 3}]:
    result = bnp.approximate("random:7:6:0.6", 2, workers=1, **options)
    print(result.record() | {"seconds": 0}, result.verify())
print(sorted((b.rows, b.cols) for b in bnp.maximal_bicliques(tall)))
"""


def test_interpreted_and_compiled_kernels_give_the_same_records(tmp_path):
    empty = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(BOTH_WAYS, "inf", env=empty) == python(BOTH_WAYS, 0)


UNCOMPILED = """
import gc, importlib, pkgutil
import bnp, pricers
from bnp_runtime.jit import Kernel
for package in (bnp, pricers):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
kernels = [item for item in gc.get_objects() if isinstance(item, Kernel)]
print(len(kernels) > 20, [kernel.name for kernel in kernels if not kernel.is_cached])
"""


def test_compile_leaves_no_kernel_out(cli):
    assert "6 of 6" in cli("compile").stderr
    assert python(UNCOMPILED) == "True []\n"
