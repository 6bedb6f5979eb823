"""Imports point one way, also those inside functions and those for types."""

import ast
import graphlib
import re

import pytest

from tests.conftest import ROOT
from tests.runtime.processes import python

PLAIN_DATA = ["errors", "limits", "checks", "objective", "options", "matrix", "instance", "column"]
PLAIN_DATA += ["families", "answer", "python_messages"]
ROOMS = ["structure", "proof", "state", "asymptotic", "scip", "methods", "approximation"]
ROOMS += ["derivations", "search", "formats", "keywords", "storage", "jobs", "pictures"]
ROOMS += ["result", "overview", "api", "__init__", "cli", "__main__"]
# Each may import those before it.
LAYERS = ["bnp_runtime", "pricers", *(f"bnp.{name}" for name in ["verify", *PLAIN_DATA, *ROOMS])]

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for package in ("bnp", "bnp_runtime", "pricers")
    for path in sorted((ROOT / package).rglob("*.py"))
}


def imported_names(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def imported_modules(module):
    """Those of ours, where the module of `package.thing` is the package's `__init__`."""
    found = set()
    for name in imported_names(module):
        parent = name.rpartition(".")[0]
        candidates = (name, f"{name}.__init__", parent, f"{parent}.__init__")
        found.update([candidate for candidate in candidates if candidate in MODULES][:1])
    return found


def layer_of(module):
    layers = [n for n, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}.")]
    assert layers, f"{module} has no place in LAYERS"
    return layers[0]


def within(package):
    return [module for module in MODULES if module.startswith(f"{package}.")]


@pytest.fixture(scope="module")
def imports():
    return {module: imported_modules(module) for module in MODULES}


def test_imports_point_down_the_layers(imports):
    upward = [
        (module, other)
        for module, others in imports.items()
        for other in others
        if layer_of(other) > layer_of(module)
    ]
    assert not upward


def test_there_is_no_circle_of_imports(imports):
    order = list(graphlib.TopologicalSorter(imports).static_order())  # raises at a circle
    assert order.index("bnp.jobs.single") < order.index("bnp.api")


def test_the_verifier_imports_no_solver():
    allowed = r"bnp\.verify|bnp_runtime\.jit|(?!bnp|pricers|pyscipopt|pysat|pysolvers|scipy)"
    for module in within("bnp.verify"):
        assert all(re.match(allowed, name) for name in imported_names(module)), module


def methods_among(modules):
    """Their names, but for what all methods may share."""
    names = {module.split(".")[2] for module in modules if module.startswith("bnp.methods.")}
    return names - {"interface", "suspended", "walk"}


def test_no_method_knows_another(imports):
    for module in within("bnp.methods"):
        assert methods_among(imports[module]) <= methods_among([module]), module


def test_the_scheduler_and_the_driver_know_no_method(imports):
    for name in ("scheduler", "steps", "turns", "driver"):
        assert not methods_among(imports.get(f"bnp.search.{name}", ())), name


LOADED_BY_A_SOLVE = """
import sys, bnp
bnp.solve("crown:3", "bc")
print(sorted({"bnp.jobs.single", "bnp.formats.tables", "flint", "scipy.linalg"} & set(sys.modules)))
"""


def test_a_short_solve_loads_no_reader_and_no_library_that_it_does_not_use():
    assert python(LOADED_BY_A_SOLVE) == "['bnp.jobs.single']\n"


TINY_LP_WITH_CACHED_KERNELS = """
import math, sys, bnp
from bnp_runtime import jit
jit.ALLOWANCE = jit._CACHED_ALLOWANCE = math.inf  # so that only the size of arguments counts
jit.KernelCache.is_filled = True
print(bnp.solve("domino").upper, "numba" in sys.modules)
"""


def test_a_tiny_lp_does_not_wait_for_numba():
    assert python(TINY_LP_WITH_CACHED_KERNELS) == "5/2 False\n"
