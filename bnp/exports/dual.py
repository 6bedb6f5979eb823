"""The witness of a fractional problem as one dual solution, on the ones of the user's own matrix.

No biclique weighs more than it costs, and the values add up to the lower bound. Each kind of
witness has a rule for that in `_COUNTING` or `_PRICED`; docs/mathematics.md has the arguments.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from bnp.exports.reading import reading, unlimited
from bnp.model.answer import Record
from bnp.model.exceptions import InputError
from bnp.verify.basics import Array, Factor, Witness, integers, multiplied_out, rational, require
from bnp.verify.costs.dual import Priced
from bnp.verify.costs.lower import merged_twins
from bnp.verify.costs.record import priced_of
from bnp.verify.orbits import ProductOrbits

MAX_ONES = 10**6
Key = tuple[int | None, int | None]  # a one; or, with None across it, a line that has a cap


class Values(NamedTuple):
    """Of some ones, which may repeat; the others have 0. An edge may have one on either cell."""

    cells: Array
    values: Array  # of Fractions
    caps: dict[int, Fraction]  # the dual p >= 0 of each line with a cap

    @staticmethod
    def of(cells: Any, values: Any = Fraction(1)) -> "Values":
        cells = integers(cells).reshape(-1, 2)
        return Values(cells, np.broadcast_to(np.array(values, object), len(cells)), {})

    @staticmethod
    def joined(parts: list["Values"]) -> "Values":
        cells, values, caps = zip(_NOTHING, *parts)
        all_caps = {line: value for own in caps for line, value in own.items()}
        return Values(np.concatenate(cells), np.concatenate(values), all_caps)

    def on(self, rows: Any, cols: Any, capped_side: int = 0) -> "Values":
        """From a submatrix to the matrix."""
        lines = integers(rows), integers(cols)
        cells = np.c_[lines[0][self.cells[:, 0]], lines[1][self.cells[:, 1]]]
        caps = {int(lines[capped_side][line]): value for line, value in self.caps.items()}
        return Values(cells, self.values, caps)


_NOTHING = Values.of([])


def check_dual_wanted(problem: str, ones: int) -> None:
    if problem not in ("bp_f", "bc_f"):
        raise InputError(f"only bp_f and bc_f have a dual solution, and not {problem}")
    if ones > MAX_ONES:
        raise InputError(
            f"the dual would have {ones:,} values, and the limit is {MAX_ONES:,}; "
            "a result file holds it, with one value for each orbit"
        )


def dual_of(record: Record) -> dict[Key, Fraction]:
    """Row by row; an edge goes by its cell above the diagonal. A line with the cap N and the dual p
    comes last, and has -N p."""
    with reading(record) as factors:
        check_dual_wanted(record["problem"], record["ones"])
        matrix = multiplied_out(factors, unlimited()) if len(factors) > 1 else factors[0]
        witness, unit, (side, cap) = record["certificate"]["lower"], Fraction(1), (0, 0)
        if "cost" in record:
            priced, unit = priced_of(record, matrix)
            found, (side, cap) = _priced(priced, witness), priced.cap or (0, 0)
        else:
            found = _counting(factors, witness)
        dual: dict[Key, Fraction] = dict.fromkeys(_keys(matrix.demands), Fraction(0))
        cells = np.sort(found.cells, axis=1) if matrix.is_graph else found.cells
        for (row, col), value in zip(cells.tolist(), found.values):
            dual[row, col] = dual[row, col] + value if dual[row, col] else value
        for line, value in sorted(found.caps.items()):
            dual[(None, line) if side else (line, None)] = -cap * value
        lower, total = rational(record["lower"]), _total(list(dual.values()))
        require(lower <= unit * total or not lower, "its witness gives less than its lower bound")
    scale = lower / total if lower else 0  # the unit, or less if the witness proves more
    return dual if scale == 1 else {key: scale * value for key, value in dual.items()}


def _keys(cells: Array) -> list[Key]:
    return sorted(map(tuple, cells.tolist()))


def _total(values: Any) -> Fraction:
    """Most values are one object many times over, and adding long fractions is slow."""
    counts: dict[int, list[Any]] = {}
    for value in values:
        counts.setdefault(id(value), [value, 0])[1] += 1
    return sum((value * count for value, count in counts.values()), Fraction(0))


def _counting(factors: list[Factor], witness: Witness) -> Values:
    return _COUNTING[witness["kind"]](factors, witness)


def _of_orbits(factors: list[Factor], witness: Witness) -> Values:
    orbits = ProductOrbits(factors, witness["symmetry"], unlimited())
    given, values = _listed(witness), np.full(len(orbits.sizes), Fraction(0))
    values[orbits.of(*given.cells.T)] = given.values
    ones = multiplied_out(factors, unlimited()).ones
    return Values.of(ones, values[orbits.of(*ones.T)])


def _listed(witness: Witness) -> Values:
    denominator = rational(witness["denominator"])
    values = [rational(entry[2]) / denominator for entry in witness["values"]]
    return Values.of([entry[:2] for entry in witness["values"]], values)


def _sum(factors: list[Factor], witness: Witness) -> Values:
    parts = [Values.of(witness["fooling"])]
    for part in witness["parts"]:
        inner = factors[0].submatrix(part, unlimited())
        parts.append(_counting([inner], part["witness"]).on(part["rows"], part["cols"]))
    return Values.joined(parts)


def _submatrix(factors: list[Factor], witness: Witness) -> Values:
    views = witness["factors"]
    inner = [factor.submatrix(view, unlimited()) for factor, view in zip(factors, views)]
    rows = cols = np.zeros(1, np.int64)
    for factor, view in zip(factors, views):
        rows = np.add.outer(rows * factor.height, integers(view["rows"])).ravel()
        cols = np.add.outer(cols * factor.width, integers(view["cols"])).ravel()
    return _counting(inner, witness["witness"]).on(rows, cols)


def _product(factors: list[Factor], witness: Witness) -> Values:
    """The Kronecker product of the duals. Those of the covers are not negative."""
    covers = witness["covers"]
    own = [[at] for at, cover in enumerate(covers) if cover is not None]
    rest = [at for at, cover in enumerate(covers) if cover is None]
    cells, values = np.zeros((1, 2), np.int64), np.array([Fraction(1)])
    for places in (*own, rest):
        inner = witness["witness"] if places is rest else covers[places[0]]
        part = _counting([factors[at] for at in places], inner)
        if _total(part.values) <= 0:
            return _NOTHING
        digits, placed = part.cells, np.zeros_like(part.cells)
        for at in reversed(places):
            digits, digit = np.divmod(digits, factors[at].shape)
            placed += digit * [math.prod(f.shape[s] for f in factors[at + 1 :]) for s in (0, 1)]
        cells = (cells[:, None] + placed).reshape(-1, 2)
        values = np.multiply.outer(values, part.values).ravel()
    return Values.of(cells, values)


def _kronecker(factors: list[Factor], witness: Witness) -> Values:
    return _counting([multiplied_out(factors, unlimited())], witness["witness"])


def _bipartite(factors: list[Factor], witness: Witness) -> Values:
    rows, cols = witness["rows"], witness["cols"]
    inner = factors[0].between(rows, cols, unlimited())
    return _counting([inner], witness["witness"]).on(rows, cols)


def _halved(of_adjacency: Values) -> Values:
    return Values.of(of_adjacency.cells, of_adjacency.values / 2)


_COUNTING: dict[str, Callable[[list[Factor], Witness], Values]] = {
    "none": lambda factors, witness: _NOTHING,
    "fooling": lambda factors, witness: Values.of(witness["ones"]),
    "dual": _of_orbits,
    "sum": _sum,
    "submatrix": _submatrix,
    "product": _product,
    "kronecker": _kronecker,
    "bipartite": _bipartite,
    "adjacency": lambda factors, w: _halved(_counting([factors[0].plain()], w["witness"])),
}


def _priced(priced: Priced, witness: Witness) -> Values:
    return _PRICED[witness["kind"]](priced, witness)


def _lines(priced: Priced, witness: Witness) -> Values:
    """Each line's cost goes to its first one, and a biclique's to the first of all."""
    ones = priced.factor.ones
    parts = [Values.of(ones[:1], Fraction(priced.fixed))]
    for side, costs in enumerate([priced.rows, priced.cols][: 1 if priced.factor.is_graph else 2]):
        lines, firsts = np.unique(ones[:, side], return_index=True)
        parts.append(Values.of(ones[firsts], list(map(Fraction, costs[lines].tolist()))))
    return Values.joined(parts)


def _cost_dual(priced: Priced, witness: Witness) -> Values:
    denominator = rational(witness["denominator"])
    caps = {line: rational(text) / denominator for line, text in enumerate(witness["caps"])}
    return _listed(witness)._replace(caps={line: p for line, p in caps.items() if p})


def _twins(priced: Priced, witness: Witness) -> Values:
    """Spread evenly, since a biclique that takes some of a group pays only for those."""
    inner = _priced(merged_twins(priced, witness, unlimited()), witness["witness"])
    parts = []
    for (row, col), value in zip(inner.cells.tolist(), inner.values):
        cells = [(i, j) for i in witness["rows"][row] for j in witness["cols"][col]]
        parts.append(Values.of(cells, value / len(cells)))
    groups = witness["cols" if priced.cap and priced.cap[0] else "rows"]
    caps = {line: p / len(groups[at]) for at, p in inner.caps.items() for line in groups[at]}
    return Values.joined(parts)._replace(caps=caps)


def _components(priced: Priced, witness: Witness) -> Values:
    parts = []
    for part in witness["parts"]:
        rows, cols = integers(part["rows"]), integers(part["cols"])
        inner = priced.factor.submatrix({"rows": part["rows"], "cols": part["cols"]}, unlimited())
        own = priced._replace(factor=inner, rows=priced.rows[rows], cols=priced.cols[cols])
        parts.append(
            _priced(own, part["witness"]).on(rows, cols, priced.cap[0] if priced.cap else 0)
        )
    return Values.joined(parts)


def _adjacency(priced: Priced, witness: Witness) -> Values:
    return _halved(_priced(priced._replace(factor=priced.factor.plain()), witness["witness"]))


_PRICED: dict[str, Callable[[Priced, Witness], Values]] = {
    "none": lambda priced, witness: _NOTHING,
    "lines": _lines,
    "cost_dual": _cost_dual,
    "twins": _twins,
    "components": _components,
    "adjacency": _adjacency,
}
