"""What the exact stage needs whatever the duals turn out to be.

SCIP and the pricing kernels release the GIL, so a spare worker can get it ready meanwhile. It only
fills caches: the exact stage makes whatever it does not find there.
"""

import importlib

import numpy as np

from bnp.state.run import Run
from pricers import exact
from pricers.automorphisms import LineGroups
from pricers.blocks import Blocks

_TALLEST = 2  # blocks; the search of any other may end before it asks for a group


def prepare_exact_stage(blocks: Blocks, groups: LineGroups, run: Run) -> None:
    importlib.import_module("flint")
    if run.options.no_proof:
        return
    exact.load_search()
    for number in np.argsort(-np.diff(blocks.row_start), kind="stable")[:_TALLEST]:
        run.deadline.check()
        groups.of(int(number))
