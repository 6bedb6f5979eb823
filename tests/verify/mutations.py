"""Changes to a record that know its structure, so that most mutants get past the first checks."""

import base64
import copy
import re
import zlib
from fractions import Fraction

import numpy as np

PROBLEMS = ("bp", "bc", "bp_f", "bc_f")
_EXTREMES = (0, -1, 61, 62, 63, 64, 255, 10**7, 2**31, 2**32, 2**63 - 1, -(2**63), 10**30)
_PACKED = re.compile(r"e[AFJN][A-Za-z0-9+/=]{10,}")  # zlib in base64


def places(value):
    """Every (holder, key) below a value. Of a long list a few, so that it does not get them all."""
    keys = value if isinstance(value, dict) else range(0, len(value), 1 + len(value) // 8)
    for key in keys:
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def witness_places(record):
    """The (holder, key) of every witness."""
    found = places(record["certificate"])
    return [(h, key) for h, key in found if isinstance(h[key], dict) and "kind" in h[key]]


def _number(value, random):
    if random.random() < 0.1:
        return random.choice(_EXTREMES)
    return random.choice([value + 1, value - 1, -value, 2 * value, random.randrange(8)])


def _rational(text, random):
    value, tiny = Fraction(text), Fraction(1, 10 ** random.randrange(1, 30))
    choices = [value + 1, value - 1, -value, 2 * value, value / 2, value * (1 + tiny), 0]
    return str(random.choice([*choices, value * random.choice(_EXTREMES)]))


def _items(items, random):
    items = list(items)
    if not items:
        return [random.choice([0, [], [0, 0]])]
    first, second = random.randrange(len(items)), random.randrange(len(items))
    match random.randrange(7):
        case 0:
            del items[first]
        case 1:
            items.insert(first, copy.deepcopy(items[second]))
        case 2:
            items[first], items[second] = items[second], items[first]
        case 3:
            del items[first:]
        case 4:
            items.insert(first, _changed(copy.deepcopy(items[second]), None, random))
        case 5:
            items.insert(first, [] if isinstance(items[first], list) else random.randrange(8))
        case 6:
            items[first] = _changed(items[first], None, random)
    return items


def _is_packed(value):
    return isinstance(value, str) and _PACKED.fullmatch(value)


def _packed(text, number_type, random):
    numbers = np.frombuffer(zlib.decompress(base64.b64decode(text)), number_type).tolist()
    wrapped = [number % 2**32 for number in _items(numbers or [0], random)]
    data = np.array(wrapped, np.int64).astype(number_type).tobytes()
    return base64.b64encode(zlib.compress(data)).decode()


def _changed(value, key, random):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return _number(value, random)
    if isinstance(value, list):
        return _items(value, random)
    if isinstance(value, dict) and value:
        dropped = random.choice(list(value))
        return {key: inner for key, inner in value.items() if key != dropped}
    if _is_packed(value):
        return _packed(value, "u1" if key == "picks" else "<i4", random)
    if isinstance(value, str) and re.fullmatch(r"-?\d+(/\d+)?", value):
        return _rational(value, random)
    if value in PROBLEMS:
        return random.choice(PROBLEMS)
    return random.choice(["rows", "cols", "optimal", "rank", "inertia", None, 1.5])


def change_field(record, others, random):
    """Of a witness, more often than of the rest."""
    witnesses = [holder[key] for holder, key in witness_places(record)]
    root = random.choice(witnesses) if witnesses and random.random() < 0.6 else record
    holder, key = random.choice(list(places(root)))
    holder[key] = _changed(holder[key], key, random)


def change_steps(record, others, random):
    """Within a packed proof; half the time it also claims one more."""
    holder, key = random.choice([(h, key) for h, key in places(record) if _is_packed(h[key])])
    holder[key] = _changed(holder[key], key, random)
    if random.random() < 0.5:
        raise_count(record, others, random)


def raise_count(record, others, random):
    witnesses = [holder[key] for holder, key in witness_places(record)]
    random.choice([witness for witness in witnesses if "count" in witness])["count"] += 1


def change_symmetry(record, others, random):
    """It stays a permutation, but seldom an automorphism."""
    witnesses = [holder[key] for holder, key in witness_places(record)]
    witness = random.choice([w for w in witnesses if w["kind"] == "symmetric_refutation"])
    images = random.choice(witness["symmetries"])["images"]
    first, second = random.sample(range(len(images)), 2)
    images[first], images[second] = images[second], images[first]


def change_cell(record, others, random):
    factor = random.choice(record["certificate"]["factors"])
    cell = [random.randrange(size) for size in factor["shape"]]
    cells = [cell, cell[::-1]] if record.get("graph") and random.random() < 0.95 else [cell]
    kind = random.choice(["ones", "free", "zero"])
    for listed in ("ones", "free"):
        kept = [other for other in factor[listed] if other not in cells]
        factor[listed] = sorted(kept + cells) if listed == kind else kept


def change_problem(record, others, random):
    other = random.choice(others)["problem"]
    is_same_kind = (other in PROBLEMS) == (record["problem"] in PROBLEMS)
    record["problem"] = other if is_same_kind else record["problem"]


def change_input_kind(record, others, random):
    """A graph becomes its adjacency matrix, and a matrix a graph."""
    record["graph"] = not record.get("graph")
    if record["problem"] in PROBLEMS and "cost" not in record:
        record["format"] = 2 if record["graph"] else 1


def change_costs(record, others, random):
    """Another cost or cap; a record without gets them, and one with may lose them."""
    if record["problem"] not in PROBLEMS:
        raise LookupError
    record.update(format=4, cost=record.get("cost", ["1", "0", "0"]))
    match random.randrange(4):
        case 0:
            record["cost"][random.randrange(3)] = random.choice(["0", "1", "2", "1/2"])
        case 1 | 2:
            for key in ("max_per_row", "max_per_col"):
                record.pop(key, None)
            record[random.choice(["max_per_row", "max_per_col"])] = random.randrange(1, 4)
        case 3:
            record["format"] = random.choice([1, 4])
            for key in random.sample(["cost", "max_per_row", "max_per_col"], 2):
                record.pop(key, None)


def borrow_witness(record, others, random):
    holder, key = random.choice(witness_places(record))
    lender, lent = random.choice(witness_places(random.choice(others)))
    holder[key] = copy.deepcopy(lender[lent])


def wrap_witness(record, others, random):
    """Puts a witness inside one of those that hold others, or takes it out."""
    holder, key = random.choice(witness_places(record))
    inner, factors = holder[key], record["certificate"]["factors"]

    def view(factor):
        rows, cols = (list(range(min(size, 20))) for size in factor["shape"])
        return {"rows": rows, "cols": cols}

    def part():
        own = view(factors[0]) | {"witness": copy.deepcopy(inner)}
        if random.random() < 0.5:
            own["ones"] = [one for one in factors[0]["ones"] if random.random() < 0.5]
        return own

    vertices = random.sample(range(7), random.randrange(7))
    covers = [random.choice([None, copy.deepcopy(inner)]) for _ in factors]
    wrappers = [
        {"kind": "submatrix", "factors": list(map(view, factors))},
        {"kind": "sum", "fooling": factors[0]["ones"][: random.randrange(2)], "parts": [part()]},
        {"kind": "sum", "fooling": [], "parts": [part(), part()]},
        {"kind": "product", "covers": covers},
        {"kind": "kronecker"},
        {"kind": "components", "parts": [part() for _ in range(random.randrange(1, 3))]},
        {"kind": "twins"}
        | {side: [[line] for line in own] for side, own in view(factors[0]).items()},
        {"kind": "adjacency"},
        {"kind": "bipartite", "rows": vertices[::2], "cols": vertices[1::2]},
        {"kind": "search", "value": random.randrange(8)},
    ]
    wrapped = random.choice(wrappers) | {"witness": inner}
    holder[key] = inner["witness"] if "witness" in inner and random.random() < 0.3 else wrapped


def change_solution(record, others, random):
    """Towards a cheaper one."""
    bicliques = record["bicliques"]
    first, second = (random.choice(bicliques) for _ in range(2))
    match random.randrange(3):
        case 0:
            bicliques.remove(first)
        case 1:
            for side in ("rows", "cols"):
                second[side] = sorted({*first[side], *second[side]})
            bicliques.remove(first)
        case 2:
            for biclique in bicliques:
                biclique["weight"] = str(Fraction(biclique["weight"]) / 2)


MUTATIONS = {  # and how often each is drawn
    change_field: 10,
    change_cell: 5,
    change_steps: 3,
    raise_count: 1,
    change_symmetry: 1,
    change_problem: 2,
    change_input_kind: 1,
    change_costs: 2,
    borrow_witness: 1,
    wrap_witness: 2,
    change_solution: 1,
}
