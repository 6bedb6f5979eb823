"""The type of every field of a record. No check reads a field that has not passed here.

A form is a type, a tuple of allowed values, a list with the form of its items, a function, or a
dictionary of forms. A key that ends in "?" may be absent. Each kind of witness has its form beside
its check, and passes here when its turn comes.
"""

from typing import Any

from bnp.verify.basics import Malformed, require_rational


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


def or_null(form: Any) -> Any:
    return lambda value, place: None if value is None else conform(value, form, place)


def exact(value: Any, place: str) -> None:
    conform(value, str, place)
    require_rational(value)


def number(value: Any, place: str) -> None:
    conform(value, int if type(value) is int else float, place)


def tuples(*forms: type) -> Any:
    """The form of a list of lists, each with items of just these types."""

    def check(value: Any, place: str) -> None:
        conform(value, [list], place)
        if any(tuple(map(type, item)) != forms for item in value):
            raise Malformed(f"{place} has an item that is not {[f.__name__ for f in forms]}")

    return check


def one_of(kinds: dict[str, Any]) -> Any:
    """The form of an object whose `kind` selects one of these forms."""

    def check(value: Any, place: str) -> None:
        conform(value, {"kind": str}, place)
        if value["kind"] not in kinds:
            raise Malformed(f"unknown kind of witness {ascii(value['kind'])[:40]}")
        conform(value, kinds[value["kind"]], place)

    return check


def integer_or_exact(value: Any, place: str) -> None:
    conform(value, int if type(value) is int else exact, place)


CELLS = tuples(int, int)
LINES = {"rows": [int], "cols": [int]}
VIEW = LINES | {"ones?": CELLS}
WITNESS = {"kind": str}
SYMMETRY = {
    "equal": [[int]],
    "groups": [{"generators": [LINES], "transposition": or_null(LINES)}],
}
FACTORS = [{"shape": [int], "ones": CELLS, "free": CELLS}]
COMMON = {  # to records of every kind
    "format": (1, 2),
    "instance": str,
    "problem": str,
    "graph?": bool,
    "shape": [int],
    "ones": int,
    "status": str,
    "lower": exact,
    "upper": exact,
    "seconds?": number,
    "omitted?": [str],
    "row_labels?": [str],
    "col_labels?": [str],
    "certificate": {"factors": FACTORS, "reason?": str},
}
_WEIGHTS = VIEW | {"row_weights": [exact], "col_weights": [exact]}
_ASYMPTOTIC = {
    "cover": {"witness": WITNESS},
    "rank": VIEW | {"witness": one_of({"rank": {}})},
    "entropy": _WEIGHTS | {"costs": [exact]},
    "information": _WEIGHTS | {"tau": [exact], "lambda": [exact]},
}
RECORD = COMMON | {  # of a partition or a cover
    "problem": ("bp", "bp_f", "bc", "bc_f"),
    "value": number,
    "averaged": bool,
    "bicliques": [LINES | {"weight": exact, "name?": str}],
    "at_most?": integer_or_exact,  # what was asked; the bounds are the answer
    "power?": int,
    "asymptotic?": {"lower": exact, "upper": exact},
    "certificate": {
        "factors": FACTORS,
        "lower": WITNESS,
        "reason?": str,
        "averaging?": or_null(
            {"twins": [{"rows": [[int]], "cols": [[int]]}], "symmetry": SYMMETRY}
        ),
        "asymptotic?": {"power": int, "lower": one_of(_ASYMPTOTIC)},
    },
}
