"""Matrices, groups, solutions and bytes as JSON values, for result files and checkpoints."""

import base64
import zlib
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.model.answer import Biclique, LongList
from bnp.model.matrix import Lines, Matrix
from bnp.proof.chains import Chains
from bnp.proof.solution import Solution
from bnp.proof.witness_kinds import Group, SymmetryGroups, View
from bnp.structure.symmetry import FactorGroup, Symmetry
from bnp_runtime.arrays import Array, split_at

_ZLIB_LEVEL = 2  # a quick one, since proofs are packed while the search runs
_CELLS_AT_ONCE = 10**4
_PLAIN_LINES = 10**5  # a solution with more is packed, which is ten times as quick to save


def encode_bytes(data: bytes | bytearray) -> str:
    return base64.b64encode(zlib.compress(data, _ZLIB_LEVEL)).decode()


def decode_bytes(text: str) -> bytes:
    """Raises ValueError if the text is damaged."""
    try:
        return zlib.decompress(base64.b64decode(text))
    except zlib.error as error:
        raise ValueError(error) from None


def encode_matrix(matrix: Matrix, to_write: bool = False) -> dict[str, Any]:
    def encoded(cells: Array) -> Any:
        if not to_write or len(cells) <= _CELLS_AT_ONCE:
            return cells.tolist()
        return LongList(map(np.ndarray.tolist, np.array_split(cells, len(cells) // _CELLS_AT_ONCE)))

    return {"shape": list(matrix.shape), "ones": encoded(matrix.ones), "free": encoded(matrix.free)}


def decode_matrix(data: dict[str, Any]) -> Matrix:
    return Matrix.of_cells(data["shape"], data["ones"], data["free"])


def encode_lines(lines: Lines) -> View:
    return {"rows": lines.rows.tolist(), "cols": lines.cols.tolist()}


def decode_lines(data: Mapping[str, Any]) -> Lines:
    return Lines(np.array(data["rows"], np.int64), np.array(data["cols"], np.int64))


def lines_of(bicliques: Iterable[Biclique]) -> list[Lines]:
    """The bicliques of an answer as the solver has them, with their lines in order."""
    return [
        Lines(*(np.sort(np.array(side, np.int64)) for side in (b.rows, b.cols))) for b in bicliques
    ]


def encode_symmetry(symmetry: Symmetry) -> SymmetryGroups:
    groups = []
    for group in symmetry.groups:
        generators = [encode_lines(Lines(*maps)) for maps in zip(group.row_maps, group.col_maps)]
        transposition = None
        if group.transposition is not None and symmetry.transposes:
            transposition = encode_lines(group.transposition)
        groups.append(Group(generators=generators, transposition=transposition))
    return {"groups": groups, "equal": list(map(list, symmetry.equal))}


def decode_symmetry(data: dict[str, Any], factors: tuple[Matrix, ...]) -> Symmetry:
    groups = []
    for group, factor in zip(data["groups"], factors):
        row_maps, col_maps = (
            np.array([maps[side] for maps in group["generators"]], np.int64).reshape(-1, size)
            for side, size in zip(("rows", "cols"), factor.shape)
        )
        crossing = group["transposition"] and decode_lines(group["transposition"])
        groups.append(FactorGroup(row_maps, col_maps, crossing))
    return Symmetry(tuple(groups), tuple(map(tuple, data["equal"])))


def encode_solution(solution: Solution) -> dict[str, Any]:
    """For a checkpoint."""
    chains = Chains.of(solution.bicliques)
    sizes = chains.accumulated(chains.layer_sums(lambda _, lines: np.ones_like(lines)))
    encoded: dict[str, Any] = {
        "weights": list(map(str, solution.weights)),
        "symmetry": solution.symmetry and encode_symmetry(solution.symmetry),
    }
    if sizes.sum() <= _PLAIN_LINES:
        return {"bicliques": list(map(encode_lines, solution.bicliques))} | encoded
    packed = {"firsts": _packed(chains.firsts), "sides": _packed(chains.sides)}
    for name, (lines, starts) in zip(("rows", "cols"), chains.flat):
        packed |= {name: _packed(lines), f"{name} start": _packed(starts)}
    return {"packed": packed} | encoded


def decode_solution(data: dict[str, Any], factors: tuple[Matrix, ...]) -> Solution:
    if "packed" in data:
        arrays = {name: _unpacked(text) for name, text in data["packed"].items()}
        sides = (split_at(arrays[name], arrays[f"{name} start"]) for name in ("rows", "cols"))
        bicliques: Sequence[Lines] = list(map(Lines, *sides))
        if (arrays["firsts"] < np.arange(len(bicliques))).any():
            bicliques = Chains(bicliques, arrays["firsts"], arrays["sides"])
    else:
        bicliques = list(map(decode_lines, data["bicliques"]))
    symmetry = data["symmetry"] and decode_symmetry(data["symmetry"], factors)
    return Solution(bicliques, list(map(Fraction, data["weights"])), symmetry)


def _packed(numbers: Array) -> str:
    """Their differences are small, and pack well."""
    return encode_bytes(np.diff(numbers, prepend=0).astype("<i4").tobytes())


def _unpacked(text: str) -> Array:
    return np.frombuffer(decode_bytes(text), "<i4").cumsum(dtype=np.int64)
