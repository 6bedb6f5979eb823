"""The refutations in a result, each as a formula and its proof, and a page on how they give the
bound."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from bnp.exports.comments import as_comment
from bnp.exports.dimacs import dimacs_chunks
from bnp.exports.lrat import lrat_chunks
from bnp.exports.reading import reading, unlimited
from bnp.io.storage.files import Content
from bnp.model.answer import Record
from bnp.model.exceptions import InputError
from bnp.verify import refutation, symmetric_refutation
from bnp.verify.basics import (
    ZERO,
    Array,
    Factor,
    Report,
    TooCostly,
    Witness,
    multiplied_out,
    shape_of,
)
from bnp.verify.lower import proved_bound
from bnp.verify.packing import unpacked
from bnp.verify.records import kind_of

README, FIRST_LINE = "README.txt", "The refutations of a result of bnp"
_REFUTATIONS = ("refutation", "symmetric_refutation")
_MAX_PACKED = 2**29  # characters of all steps; the proofs have nearly four times as many
_CELLS_A_LINE = 200
_CLOSING = """
Checking
--------
Each NAME.lrat is a proof in the LRAT format that NAME.cnf has no model. Any LRAT checker reads the
pair, as in `lrat-check NAME.cnf NAME.lrat`. The comments in NAME.cnf give its matrix and explain
its variables.

What only `bnp verify` checks:
- that NAME.cnf would have a model if so many bicliques sufficed. Its clauses for breaking symmetry
  need an argument, which is in bnp's docs/mathematics.md, and these facts: that no two pinned ones
  share a biclique, or that the symmetries are automorphisms;
- every line above that names no file, and each step from the indented lines to the one over them;
- the solution behind the upper bound.

The formula is built by the verifier's code, and not copied from the result file. For one that
shares nothing with it: bnp export INSTANCE --problem P --at-most K --to plain.cnf
"""


class _Subclaim(NamedTuple):
    factors: list[Factor]
    problem: str
    witness: Witness


class _Inference(NamedTuple):
    words: str
    inner: Sequence[_Subclaim]
    bound: Callable[..., Fraction] = Fraction  # from the inner bounds


def proof_files(records: Sequence[Record]) -> dict[str, Content]:
    """By their names. The README comes last."""
    files: dict[str, Content] = {}
    lines = [FIRST_LINE, "=" * len(FIRST_LINE)]
    for number, record in enumerate(records, 1):
        with reading(record) as factors:
            witness = record["certificate"]["lower"]
            claim = f"{kind_of(record).claim(record)} for {as_comment(record['instance'])}"
            lines += ["", f"Record {number} claims: {claim}"]
            if (size := sum(map(_packed_size, _refutations_in(witness)))) > _MAX_PACKED:
                raise InputError(
                    f"the proofs of record {number} would take about {4 * size // 10**6:,} MB; "
                    "`bnp verify` checks them where they are"
                )
            if size:
                whole = _Subclaim(factors, record["problem"], witness)
                shown, outline = _outline(whole, partial(_add_files, files, record))
                lines += outline
                if math.ceil(shown) < Fraction(record["lower"]):
                    lines.append(
                        f"  That is LESS than the lower bound {record['lower']} it claims."
                    )
            else:
                lines.append("  Its lower bound rests on no refutation, so it has no file here.")
    text = "\n".join([*lines, _CLOSING]).encode()
    return files | {README: lambda: [text]}


def _refutations_in(witness: Witness) -> Iterator[Witness]:
    if witness["kind"] in _REFUTATIONS:
        yield witness
    for holder in (witness, *witness.get("parts", ())):
        yield from _refutations_in(holder["witness"]) if "witness" in holder else ()


def _packed_size(witness: Witness) -> int:
    return sum(len(cube["steps"]) for cube in witness["cubes"])


def _outline(claim: _Subclaim, add_files: Callable[[_Subclaim], str]) -> tuple[Fraction, list[str]]:
    """The bound, and a line for each step towards it."""
    factors, problem, witness = claim
    lines: list[str] = []
    if witness["kind"] in _REFUTATIONS:
        name, bound = add_files(claim), Fraction(witness["count"] + 1)
        kind = "cover" if witness["problem"] == "bc" else "partition"
        words = f"{name}.lrat shows that no {witness['count']} bicliques {kind} it ({name}.cnf)"
    elif witness["kind"] in _INFERENCES:
        step = _INFERENCES[witness["kind"]](*claim)
        inner = [_outline(own, add_files) for own in step.inner]
        words, bound = step.words, step.bound(*(value for value, _ in inner))
        lines = [line for _, own in inner for line in own]
    else:
        words = f"by a witness of the kind '{witness['kind']}'"
        try:
            bound = proved_bound(factors, problem, witness, Report())
        except TooCostly:
            bound, words = Fraction(0), f"or more, {words} that takes long to check"
    bound = bound if problem.endswith("_f") else Fraction(math.ceil(bound))
    subject = f"{problem} >= {bound} for the {_described(factors)}"
    return bound, [f"  {line}" for line in (f"{subject}: {words}", *lines)]


def _described(factors: list[Factor]) -> str:
    height, width = shape_of(factors)
    if factors[0].is_graph:
        return f"graph on {height} vertices"
    return f"{height}x{width} {'matrix' if len(factors) == 1 else 'product'}"


def _lines_of(view: Witness) -> str:
    freed = ", with some ones made free" * ("ones" in view)
    return f"rows {view['rows']} and cols {view['cols']}{freed}"


def _sum(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    parts, fooling = witness["parts"], len(witness["fooling"])
    inner = [
        _Subclaim([factors[0].submatrix(p, unlimited())], problem, p["witness"]) for p in parts
    ]
    words = (
        f"no biclique meets two of {fooling} single ones and these parts, so their bounds add up"
    )
    words += "".join(f"; {_lines_of(part)}" for part in parts)
    return _Inference(words, inner, lambda *bounds: fooling + sum(bounds, Fraction(0)))


def _submatrix(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    views = witness["factors"]
    inner = [factor.submatrix(view, unlimited()) for factor, view in zip(factors, views)]
    words = f"as for its submatrix on the {' times the '.join(map(_lines_of, views))}"
    return _Inference(words, [_Subclaim(inner, problem, witness["witness"])])


def _product(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    pairs = list(zip(factors, witness["covers"]))
    inner = [_Subclaim([factor], "bc_f", cover) for factor, cover in pairs if cover is not None]
    inner.append(_Subclaim([f for f, cover in pairs if cover is None], problem, witness["witness"]))
    words = "the product of these bounds on its factors"
    return _Inference(words, inner, lambda *bounds: Fraction(math.prod(max(b, 0) for b in bounds)))


def _kronecker(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    whole = multiplied_out(factors, unlimited())
    return _Inference("as one matrix", [_Subclaim([whole], problem, witness["witness"])])


def _bipartite(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    inner = factors[0].between(witness["rows"], witness["cols"], unlimited())
    words = f"as for the matrix of its bipartite subgraph, on the {_lines_of(witness)}"
    return _Inference(words, [_Subclaim([inner], problem, witness["witness"])])


def _adjacency(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    inner = _Subclaim([factors[0].plain()], problem, witness["witness"])
    return _Inference("half the bound of its adjacency matrix", [inner], lambda bound: bound / 2)


def _search(factors: list[Factor], problem: str, witness: Witness) -> _Inference:
    words = "on the solver's word alone; NOTHING checks more than the bound below"
    inner = _Subclaim(factors, problem, witness["witness"])
    return _Inference(words, [inner], lambda _: Fraction(witness["value"]))


_INFERENCES: dict[str, Callable[[list[Factor], str, Witness], _Inference]] = {
    "sum": _sum,
    "submatrix": _submatrix,
    "product": _product,
    "kronecker": _kronecker,
    "bipartite": _bipartite,
    "adjacency": _adjacency,
    "search": _search,
}


def _add_files(files: dict[str, Content], record: Record, claim: _Subclaim) -> str:
    name, witness = f"refutation{len(files) // 2 + 1}", claim.witness

    def formula() -> Iterator[bytes]:
        with reading(record):
            text = _as_numbers(_clauses(claim))
            size = int(np.abs(text).max()), int(np.count_nonzero(text == 0))
            yield from dimacs_chunks(_comments(claim), *size, _clauses(claim))

    def proof() -> Iterator[bytes]:
        with reading(record):
            cubes = (
                (cube["literals"], unpacked(cube["steps"], "a cube", unlimited()))
                for cube in witness["cubes"]
            )
            yield from lrat_chunks(_as_numbers(_clauses(claim)), cubes)

    files |= {f"{name}.cnf": formula, f"{name}.lrat": proof}
    return name


def _clauses(claim: _Subclaim) -> Iterator[list[int]]:
    factors, _, witness = claim
    cover, count, order = witness["problem"] == "bc", witness["count"], witness["order"]
    if witness["kind"] == "symmetric_refutation":
        return symmetric_refutation.formula(factors, cover, count, order, witness["symmetries"])
    cells = refutation.Cells.of(factors[0], factors[0].is_graph)
    return refutation.formula(cells, cover, count, witness["pinned"], order)


def _as_numbers(clauses: Iterator[list[int]]) -> Array:
    return np.fromiter(itertools.chain.from_iterable([*clause, 0] for clause in clauses), np.int32)


def _comments(claim: _Subclaim) -> Iterator[str]:
    factors, _, witness = claim
    count, lines = witness["count"], sum(sum(factor.shape) for factor in factors)
    yield f"This has a model if {witness['problem']} of the {_described(factors)} is <= {count}."
    for number, factor in enumerate(factors, 1):
        yield f"{f'Factor {number}' if len(factors) > 1 else 'The matrix'}, with * for a free cell:"
        cells = factor.dense(unlimited())
        for row in np.select([cells == ZERO, cells >= 0], ["0", "1"], "*"):
            yield from _wrapped("".join(row))
    yield "Lines count from 0, factor by factor, rows first. In a graph, rows are one side."
    yield f"For each biclique b < {count}, the variable {lines}*b + 1 + k says that it has line k."
    yield "The next variables say that a biclique holds a one; the last compare words of variables."
    if witness["problem"] == "bc":
        yield "Each biclique is maximal."
    yield "The bicliques that are not pinned are sorted by their lines, in this order:"
    yield from _wrapped(str(witness["order"]))
    if witness["kind"] == "refutation":
        yield "Biclique b is pinned to the b-th of these ones, no two of which share a biclique:"
        yield from _wrapped(str(witness["pinned"]))
    for symmetry in witness.get("symmetries", ()):
        yield f"On the first {symmetry['length']} lines of the order, the solution is no less than"
        yield from _wrapped(f"its image under the automorphism {symmetry['images']}")


def _wrapped(text: str) -> Iterator[str]:
    return (f"  {text[at : at + _CELLS_A_LINE]}" for at in range(0, len(text), _CELLS_A_LINE))
