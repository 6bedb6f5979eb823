"""The witnesses that hold trees of duals: over a list of bicliques, or over the rank's row sets."""

from collections.abc import Iterator

import numpy as np

from bnp.verify import candidates
from bnp.verify.algebra import rank_of
from bnp.verify.basics import Array, Factor, Report, Witness, positions, require
from bnp.verify.candidates import Pieces
from bnp.verify.limits import PYTHON_STEP, SMALL_CHECK, SORTED_CELL
from bnp.verify.orbits import least_in_orbit
from bnp.verify.packing import unpacked
from bnp.verify.tree_steps import Claim, follow

TREE = {
    "candidates": ("maximal", "all", "sides"),
    "count": int,
    "symmetries": [[int]],
    "steps": [str],
}
ROW_SETS = {"count": int, "trees": [{"side": ("rows", "cols"), "steps": [str]}]}
_SYMMETRY = "the symmetry of a tree"


def check_tree(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    (factor,), name = factors, witness["candidates"]
    cover = name == "maximal"
    require(cover or problem == "bp", "a tree of partitions does not bound bc")
    if name == "sides":
        require(not witness["symmetries"], "a tree over sides has no symmetries")
        pieces = candidates.smaller_sides(factor, report)
    else:
        pieces = candidates.whole_bicliques(factor, cover, report)
    claim = Claim(witness["count"], cover, len(factor.demands))
    orbit = _orbits(pieces, witness["symmetries"], claim.demands, report)
    follow(claim, pieces, orbit, _chunks(witness["steps"], report), report)
    report.verified.append("a tree of duals")
    return claim.most + 1


def check_row_sets(factors: list[Factor], problem: str, witness: Witness, report: Report) -> int:
    """Of `rank` bicliques both sides lie in the spans; of one more, at least one side does."""
    (factor,), count = factors, witness["count"]
    require(not len(factor.free), "the rank bounds nothing with free cells")
    sides = {tree["side"] for tree in witness["trees"]}
    require(len(sides) == len(witness["trees"]), "a side has two trees")
    require(count < rank_of(factor, report) + len(sides), "the rank allows other row sets as well")
    table, claim = candidates.demand_table(factor, report), Claim(count, False, len(factor.ones))
    for tree in witness["trees"]:
        turned = table if tree["side"] == "rows" else np.ascontiguousarray(table.T)
        listed = candidates.with_any_cols(candidates.col_space_sets(turned, report), turned, report)
        pieces = candidates.joined_pieces(listed, report)
        follow(claim, pieces, np.arange(len(pieces.owners)), _chunks(tree["steps"], report), report)
    report.verified.append("a tree of duals over the row sets that the rank allows")
    return claim.most + 1


def _chunks(texts: list[str], report: Report) -> Iterator[Array]:
    return (unpacked(text, "a tree", report) for text in texts)


def _orbits(pieces: Pieces, symmetries: list[list[int]], demands: int, report: Report) -> Array:
    """A permutation of the demands that maps the list to itself maps solutions to solutions."""
    size = len(pieces.owners)
    if not symmetries:
        return np.arange(size)
    report.reserve(size * (200 + demands) + 8 * size * len(symmetries), _SYMMETRY)
    steps = size * (3 * PYTHON_STEP + demands) + SORTED_CELL * (len(pieces.demands) + demands)
    report.spend((SMALL_CHECK + steps) * (1 + len(symmetries)), _SYMMETRY)
    holders = np.repeat(np.arange(size), np.diff(pieces.starts))

    def images(moved: Array) -> list[bytes]:
        masks = np.zeros((size, demands), bool)
        masks[holders, moved[pieces.demands]] = True
        return [line.tobytes() for line in np.packbits(masks, axis=1)]

    number_of = {name: piece for piece, name in enumerate(images(np.arange(demands)))}
    maps = []
    for symmetry in symmetries:
        moved = positions(symmetry, demands, "the images of a symmetry")
        require(len(moved) == demands, "a symmetry is not a permutation")
        maps.append(np.array([number_of.get(name, -1) for name in images(moved)], np.int64))
        require((maps[-1] >= 0).all(), "a symmetry does not preserve the bicliques")
    return least_in_orbit(size, maps, report)
