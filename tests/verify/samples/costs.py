"""Records with costs and caps, with each kind of their witnesses."""

import numpy as np
from scipy.linalg import block_diag

from bnp.model.costs import Costs
from bnp.model.families import family
from tests.oracles import DOMINO, outcome_of


def _record(factors, problem, cost, *caps, **options):
    costs = Costs.checked(cost, *(caps or (None, None)))
    return outcome_of(factors, problem, costs=costs, **options).file_record()


def records():
    twins, free = DOMINO[[0, 0, 1, 2]][:, [0, 1, 2, 2]], np.where(np.eye(3, k=2), 2, DOMINO)
    crown = family("crown:4").dense()
    yield _record([twins], "bc", "size")
    yield _record([twins], "bp_f", "3,1/2,1", 2, None)
    yield _record([crown], "bc_f", "5,0,1", None, 2)
    yield _record([crown], "bp_f", "assignments")
    yield _record([free], "bp", "size", None, 1)
    yield _record([block_diag(DOMINO, [[1, 1], [0, 1]])], "bc", "2,1,0")
    yield _record([DOMINO[:2, 1:], DOMINO[:2, 1:]], "bc", None, 1, None)
    yield _record([family("complete:4")], "bc_f", "size")
    yield _record([family("cycle:4")], "bp", "size")
    yield _record([np.zeros((2, 2), int)], "bc", "size")
    searched = _record([DOMINO], "bc", "size")
    inner = searched["certificate"]["lower"]
    searched["certificate"]["lower"] = {
        "kind": "search",
        "value": int(searched["lower"]),
        "witness": inner,
    }
    yield searched
