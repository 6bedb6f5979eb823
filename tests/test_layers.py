"""Imports point one way, also those inside functions and those for types."""

import ast
import graphlib
import re
from collections import Counter

import pytest

from tests.conftest import ROOT
from tests.runtime.processes import python

ROOMS = ["verify", "model", "structure", "proof", "search", "colgen", "methods", "io"]
ROOMS += ["exports", "jobs", "result", "api", "__init__", "cli", "__main__"]
LAYERS = [
    "bnp_runtime",
    "pricers",
    *(f"bnp.{name}" for name in ROOMS),
]  # each may import those before it

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for package in ("bnp", "bnp_runtime", "pricers")
    for path in sorted((ROOT / package).rglob("*.py"))
}


def imported_names(module):
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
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
    modules = [module for module in MODULES if module.startswith(f"{package}.")]
    assert modules, f"there is no package {package}"
    return modules


@pytest.fixture(scope="module")
def imports():
    return {module: imported_modules(module) for module in MODULES}


def test_every_layer_is_there():
    assert {layer_of(module) for module in MODULES} == set(range(len(LAYERS)))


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
    """Each is a file or a folder within its group. The local searches share one file."""
    groups = ("bnp.methods.heuristics.", "bnp.methods.bounds.", "bnp.methods.exact.")
    names = {".".join(module.split(".")[2:4]) for module in modules if module.startswith(groups)}
    return names - {"heuristics.local_search"}


def test_no_method_knows_another(imports):
    for group in ("heuristics", "bounds", "exact"):
        for module in within(f"bnp.methods.{group}"):
            assert methods_among(imports[module]) <= methods_among([module]), module


def test_no_two_classes_outside_the_verifier_share_a_name():
    names = Counter(
        node.name.lstrip("_")
        for module in MODULES.keys() - within("bnp.verify")
        for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert names and not [name for name in names if names[name] > 1]


def test_each_package_has_its_tests():
    packages = {module.split(".")[1] for module in within("bnp") if module.count(".") > 1}
    for package in packages | {"runtime", "pricers"}:
        assert list((ROOT / "tests" / package).rglob("test_*.py")), package


LOADED_BY_A_SOLVE = """
import sys, bnp
bnp.solve("crown:3", "bc")
watched = {"bnp.jobs.single", "bnp.io.readers.tables", "flint", "scipy.linalg"}
print(sorted(watched & set(sys.modules)))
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
