"""The rows or the cols of a picture: their order, and the room that each gets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bnp.model.exceptions import printable, shortened
from bnp.structure.twins import Twins
from bnp_runtime.arrays import Array, owners_of

_STRIPS = 400  # about; beyond it several lines share a strip
_PIXELS = 1200
_ROOM_OF_THE_REST = 0.15  # for the lines in no biclique that is shown
_NAME_LETTERS = 24


@dataclass(frozen=True)
class Axis:
    """Lines lie in *strips*. All lines of one strip are in the same bicliques."""

    strip_of: Array  # per line; -1 for a line that is not drawn
    widths: Array  # per strip; they add up to the number of strips
    names: list[str]  # per strip; none if some strip holds different lines

    @staticmethod
    def in_order(size: int, labels: Sequence[str] | None) -> "Axis":
        names = [_name(labels, line) for line in range(size)]
        return Axis(np.arange(size), np.ones(size), names)

    @staticmethod
    def by_biclique(
        size: int, labels: Sequence[str] | None, twins: Twins, sides: Sequence[Array]
    ) -> "Axis":
        """Equal lines are merged and empty ones dropped. The lines of the first of `sides` come
        first, and within each part those of the next."""
        kind_of = np.full(size, -1)
        kind_of[twins.members] = owners_of(twins.start)
        outside = np.array([~np.isin(np.arange(size), side) for side in sides]).reshape(-1, size)
        group_of = 2 ** np.arange(len(sides))[::-1] @ outside
        drawn = np.flatnonzero((kind_of >= 0) | ~outside.all(axis=0))
        if not len(drawn):
            return Axis(np.full(size, -1), np.ones(1), [])
        keys = group_of[drawn] * (size + 1) + kind_of[drawn] + 1
        keys, firsts, merged_of, counts = np.unique(keys, True, True, True)
        groups, starts, group, sizes = np.unique(keys // (size + 1), True, True, True)
        strip_of = np.full(size, -1)
        if len(keys) <= _STRIPS // 10:
            strip_of[drawn] = merged_of
            more = [f" +{count - 1}" if count > 1 else "" for count in counts]
            names = [_name(labels, line) + others for line, others in zip(drawn[firsts], more)]
            return Axis(strip_of, np.ones(len(keys)), names)
        room = _room(groups, sizes, len(sides))
        strips = np.minimum(sizes, np.ceil(room * _STRIPS)).astype(np.int64)
        within = (np.arange(len(keys)) - starts[group]) * strips[group] // sizes[group]
        strip_of[drawn] = ((np.cumsum(strips) - strips)[group] + within)[merged_of]
        return Axis(strip_of, np.repeat(room / strips, strips) * strips.sum(), [])

    @property
    def edges(self) -> Array:
        return np.r_[0, np.cumsum(self.widths)] - 0.5

    def strips_in(self, lines: Array) -> Array:
        return np.unique(self.strip_of[lines])

    def pixels(self) -> Array:
        """The strip that each shows."""
        count = len(self.widths)
        if self.names:
            return np.arange(count)
        return np.searchsorted(self.edges, (np.arange(_PIXELS) + 0.5) * count / _PIXELS - 0.5) - 1


def _room(groups: Array, sizes: Array, bicliques: int) -> Array:
    """The share of each group. The lines that a biclique is the first to hold get room by the
    fourth root of their number, so that a few stay visible beside thousands."""
    first_holder = bicliques - np.frexp(2**bicliques - 1 - groups)[1]
    lines = np.bincount(first_holder, sizes, bicliques + 1)
    room = lines**0.25
    if 0 < lines[-1] < lines.sum():
        room[-1] = min(room[-1], room[:-1].sum() * _ROOM_OF_THE_REST / (1 - _ROOM_OF_THE_REST))
    shares = room[first_holder] * sizes / lines[first_holder]
    return shares / shares.sum()


def _name(labels: Sequence[str] | None, line: int) -> str:
    return shortened(printable(labels[line]), _NAME_LETTERS) if labels else str(line)
