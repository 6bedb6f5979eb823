"""Matrices, groups, solutions and bytes as JSON values, for result files and checkpoints."""

import base64
import zlib
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from bnp.model.answer import Biclique
from bnp.model.matrix import Lines, Matrix
from bnp.proof.solution import Solution
from bnp.proof.witness_kinds import Group, SymmetryGroups, View
from bnp.structure.symmetry import FactorGroup, Symmetry

_ZLIB_LEVEL = 2  # a quick one, since proofs are packed while the search runs


def encode_bytes(data: bytes | bytearray) -> str:
    return base64.b64encode(zlib.compress(data, _ZLIB_LEVEL)).decode()


def decode_bytes(text: str) -> bytes:
    """Raises ValueError if the text is damaged."""
    try:
        return zlib.decompress(base64.b64decode(text))
    except zlib.error as error:
        raise ValueError(error) from None


def encode_matrix(matrix: Matrix) -> dict[str, Any]:
    return {"shape": list(matrix.shape), "ones": matrix.ones.tolist(), "free": matrix.free.tolist()}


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
    return {
        "bicliques": list(map(encode_lines, solution.bicliques)),
        "weights": list(map(str, solution.weights)),
        "symmetry": solution.symmetry and encode_symmetry(solution.symmetry),
    }


def decode_solution(data: dict[str, Any], factors: tuple[Matrix, ...]) -> Solution:
    return Solution(
        list(map(decode_lines, data["bicliques"])),
        list(map(Fraction, data["weights"])),
        data["symmetry"] and decode_symmetry(data["symmetry"], factors),
    )
