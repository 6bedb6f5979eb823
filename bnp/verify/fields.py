"""The type of every field of a record. No check reads a field that has not passed here.

A form is a type, a tuple of allowed values, a list with the form of its items, a function, or a
dictionary of forms. A key that ends in "?" may be absent.
"""

from typing import Any

from bnp.verify.basics import Malformed, rational


def conform(value: Any, form: Any, place: str) -> None:
    if isinstance(form, dict):
        conform(value, dict, place)
        for key, inner in form.items():
            if key.rstrip("?") in value:
                conform(value[key.rstrip("?")], inner, f"{place}.{key.rstrip('?')}")
            elif not key.endswith("?"):
                raise Malformed(f"{place} has no field {key}")
    elif isinstance(form, list):
        conform(value, list, place)
        if not (isinstance(form[0], type) and set(map(type, value)) <= {form[0]}):
            for item in value:
                conform(item, form[0], f"{place}[]")
    elif isinstance(form, tuple):
        if not any(type(value) is type(allowed) and value == allowed for allowed in form):
            raise Malformed(f"{place} is none of {', '.join(map(str, form))}")
    elif isinstance(form, type):
        if type(value) is not form:
            raise Malformed(f"{place} is of type {type(value).__name__}, not {form.__name__}")
    else:
        form(value, place)


def _or_null(form: Any) -> Any:
    return lambda value, place: None if value is None else conform(value, form, place)


def _exact(value: Any, place: str) -> None:
    conform(value, str, place)
    rational(value)


def _number(value: Any, place: str) -> None:
    conform(value, int if type(value) is int else float, place)


def _tuples(*forms: type) -> Any:
    def check(value: Any, place: str) -> None:
        conform(value, [list], place)
        if any(tuple(map(type, item)) != forms for item in value):
            raise Malformed(f"{place} has an item that is not {[f.__name__ for f in forms]}")

    return check


def _one_of(kinds: dict[str, Any]) -> Any:
    def check(value: Any, place: str) -> None:
        conform(value, {"kind": str}, place)
        if value["kind"] not in kinds:
            raise Malformed(f"unknown kind of witness {ascii(value['kind'])[:40]}")
        conform(value, kinds[value["kind"]], place)

    return check


def _witness(value: Any, place: str) -> None:
    _one_of(_WITNESSES)(value, place)


_CELLS = _tuples(int, int)
_LINES = {"rows": [int], "cols": [int]}
_VIEW = _LINES | {"ones?": _CELLS}
_SYMMETRY = {
    "equal": [[int]],
    "groups": [{"generators": [_LINES], "transposition": _or_null(_LINES)}],
}
_WITNESSES: dict[str, Any] = {
    "none": {},
    "fooling": {"ones": _CELLS},
    "antichain": {"side": ("rows", "cols"), "lines": [int]},
    "rank": {},
    "dual": {"symmetry": _SYMMETRY, "denominator": _exact, "values": _tuples(int, int, str)},
    "refutation": {
        "problem": ("bp", "bc"),
        "count": int,
        "pinned": _CELLS,
        "order": [int],
        "cubes": [{"literals": [int], "steps": str}],
    },
    "sum": {"fooling": _CELLS, "parts": [_VIEW | {"witness": _witness}]},
    "submatrix": {"factors": [_VIEW], "witness": _witness},
    "product": {"covers": [_or_null(_witness)], "witness": _witness},
    "kronecker": {"witness": _witness},
    "search": {"value": int, "witness": _witness},
}
_WEIGHTS = _VIEW | {"row_weights": [_exact], "col_weights": [_exact]}
_ASYMPTOTIC = {
    "cover": {"witness": _witness},
    "rank": _VIEW | {"witness": _one_of({"rank": {}})},
    "entropy": _WEIGHTS | {"costs": [_exact]},
    "information": _WEIGHTS | {"tau": [_exact], "lambda": [_exact]},
}
RECORD = {
    "format": (1,),
    "instance": str,
    "problem": ("bp", "bp_f", "bc", "bc_f"),
    "shape": [int],
    "ones": int,
    "status": str,
    "lower": _exact,
    "upper": _exact,
    "value": _number,
    "seconds?": _number,
    "averaged": bool,
    "bicliques": [_LINES | {"weight": _exact}],
    "row_labels?": [str],
    "col_labels?": [str],
    "power?": int,
    "asymptotic?": {"lower": _exact, "upper": _exact},
    "certificate": {
        "factors": [{"shape": [int], "ones": _CELLS, "free": _CELLS}],
        "lower": _witness,
        "reason?": str,
        "averaging?": _or_null(
            {"twins": [{"rows": [[int]], "cols": [[int]]}], "symmetry": _SYMMETRY}
        ),
        "asymptotic?": {"power": int, "lower": _one_of(_ASYMPTOTIC)},
    },
}
