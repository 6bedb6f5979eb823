"""Records whose lower bounds are trees of duals, over each kind of list."""

import numpy as np

from bnp.colgen.trees.branch_and_price import TreeOverList
from bnp.colgen.trees.row_sets import ByRowSets
from bnp.methods.exact.listed.by_list import ByList
from bnp.model.families import family
from tests.oracles import GAPS, cells_of, file_record_by


def records():
    crown, gap = family("crown:4"), cells_of(GAPS[0])
    with_free = np.where(np.eye(6, k=2, dtype=bool) & (gap == 0), 2, gap)
    yield file_record_by(TreeOverList, crown.dense(), "bc")
    yield file_record_by(TreeOverList, cells_of(GAPS[1]), "bp")
    yield file_record_by(ByRowSets, gap, "bp")
    yield file_record_by(ByList, family("polygon:5").dense(), "bc")
    yield file_record_by(ByList, with_free, "bp")
    for problem in ("bp", "bc"):
        yield file_record_by(ByList, family("complete:5"), problem)
        yield file_record_by(TreeOverList, family("complete:4"), problem)
