"""Whether any submatrix of a matrix of integers weighs more than a limit.

Lines are decided one by one. Col j can still reach any sum t in [low, high]. If it is open, it is
worth max(0, t) <= slope * (t - low) + max(0, low), for any slope from high / (high - low) to 1. The
sum of these lines is linear in the open rows, so its maximum is plain. Of the images of a submatrix
under the matrix's symmetries, only the lexicographically greatest is looked at.

Bounds use weights that are scaled and rounded up, as doubles that hold integers below 2^53, so
they are exact. A leaf that they do not clear is weighed with the weights themselves.
"""

import numpy as np

from bnp.verify.basics import Array, Report
from bnp.verify.limits import PYTHON_STEP, SMALL_CHECK
from bnp_runtime.jit import helper, kernel

_OUT, _IN, _OPEN = 0, 1, 2
_SLOPE = 2.0**14  # slopes are multiples of 1 / _SLOPE
_MASS = 2**35  # the absolute weights add up to about this
CELLS_PER_STEP = 4  # the search counts its work in cells visited, several in one instruction
_LINE_CELLS = 32  # what it costs to set out on a line, in cells
_QUICK_WORK = 10**7  # a longer search is worth finding the symmetries for
_SLICE = 10**9  # between looks at the budget and at Ctrl-C
_MAX_ROWS = 80  # a larger subproblem would only use up the budget
_SEARCH = "its search"
_MAX_SYMMETRIES = 10**4  # any subset of the group will do


def rounded_up(weights: Array, limit: int) -> tuple[Array, float]:
    """Smaller weights, and what a submatrix that is too heavy weighs at least under them."""
    divisor = 1 + abs(weights).sum() // _MASS
    return (-(-weights // divisor)).astype(float), float(min(-(-(limit + 1) // divisor), 2**38))


@helper
def _bound(weights: Array, state: Array, table: Array, gains: Array) -> float:
    """Times _SLOPE. Leaves in `gains` what each open row adds if it is in."""
    (height, width), low, high, slopes = weights.shape, table[0], table[1], table[2]
    for j in range(width):
        low[j] = high[j] = 0.0
    for i in range(height):
        if state[i] != _OUT:
            cap = np.inf if state[i] == _IN else 0.0
            for j in range(width):
                low[j] += min(weights[i, j], cap)
                high[j] += max(weights[i, j], -cap)
    bound = 0.0
    for j in range(width):
        slope = min(max(np.floor(_SLOPE * high[j] / max(high[j] - low[j], 1.0)) + 1, 0.0), _SLOPE)
        is_open = state[height + j] == _OPEN
        slopes[j] = slope if is_open else _SLOPE * state[height + j]
        bound += _SLOPE * max(low[j], 0.0) if is_open else slopes[j] * low[j]
    for i in range(height):
        if state[i] == _OPEN:
            gains[i] = gain = _dot(slopes, weights[i], 0.0, np.inf)
            loss = _dot(slopes, weights[i], -np.inf, 0.0)
            gains[i] += loss
            bound += max(gain, -loss)  # t - low is the row's gain if it is in, else minus its loss
    return bound


def _clipped_dot(left: Array, right: Array, least: float, most: float) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * min(max(right[j], least), most)
    return total


_dot = helper(_clipped_dot, fastmath={"reassoc", "nnan", "nsz"})  # exact in any order


@helper
def _still_tied(group: Array, state: Array, tied: Array) -> bool:
    """False if an image is greater. `tied` is a count, and the symmetries that may yet give one."""
    count, tied[0] = tied[0], 0
    for place in range(1, count + 1):
        for line in range(group.shape[1]):
            own, image = state[group[0, line]], state[group[tied[place], line]]
            if own != image or own == _OPEN and group[0, line] != group[tied[place], line]:
                if max(own, image) == _OPEN:
                    tied[0] += 1
                    tied[tied[0]] = tied[place]
                elif own < image:
                    return False
                break
    return True


@helper
def _branching_line(weights: Array, group: Array, state: Array, table: Array, ties: int) -> int:
    """Any open line would be right; -1 if no row is open."""
    height, width = weights.shape
    row = 0
    while row < height and state[row] != _OPEN:
        row += 1
    if row == height:
        return -1
    if ties:  # in the order of the lexicographic comparison, so that it decides soon
        for line in group[0]:
            if state[line] == _OPEN:
                return line
    by_row, by_col, col = 0.0, 0.0, 0
    for j in range(width):
        bend = (table[2, j] - 1) * (_SLOPE - table[2, j]) * (table[2, j] > 0)
        by_row += bend * abs(weights[row, j])
        if bend * (table[1, j] - table[0, j]) > by_col:
            by_col, col = bend * (table[1, j] - table[0, j]), j
    return height + col if by_col > by_row else row


@kernel
def next_leaf(
    weights: Array, least: float, group: Array, states: Array, tied: Array, top: int, work: int
) -> tuple[int, bool, int]:
    """Searches the stack of nodes until the top one has all rows decided and may weigh `least`,
    or the work is spent. Returns the top (-1 at the end), whether it is such a leaf, and the work
    that is left."""
    height, width = weights.shape
    table, gains = np.empty((3, width)), np.empty(height)
    while top >= 0 and work > 0:
        state, is_changed = states[top], False
        work -= (height + 8) * (width + _LINE_CELLS) + tied[top, 0] * (height + width)
        slack = _bound(weights, state, table, gains) - _SLOPE * least
        if slack < 0:
            top -= 1
            continue
        for i in range(height):
            if state[i] == _OPEN and abs(gains[i]) > slack:
                state[i], is_changed = _IN if gains[i] > 0 else _OUT, True
        if is_changed:
            continue
        if not _still_tied(group, state, tied[top]):
            top -= 1
            continue
        line = _branching_line(weights, group, state, table, tied[top, 0])
        if line < 0:
            return top, True, work
        for other in range(len(state)):
            states[top + 1, other] = state[other]
        for place in range(tied[top, 0] + 1):
            tied[top + 1, place] = tied[top, place]
        states[top, line], states[top + 1, line] = _OUT, _IN
        top += 1
    return top, False, work


@kernel
def new_stack(lines: int, symmetries: int) -> tuple[Array, Array]:
    states, tied = (
        np.empty((lines + 1, lines), np.int8),
        np.empty((lines + 1, symmetries), np.int64),
    )
    for line in range(lines):
        states[0, line] = _OPEN
    for place in range(symmetries):
        tied[0, place] = place if place else symmetries - 1
    return states, tied


def _condensed(weights: Array) -> Array:
    """The transpose, without rows that cannot help, and with equal rows added up."""
    counts: dict[tuple[int, ...], int] = {}
    for row in map(tuple, weights.tolist()):
        if max(row) > 0:
            counts[row] = counts.get(row, 0) + 1
    return np.array([[w * count for w in row] for row, count in counts.items()], object).T


def _symmetries(weights: Array, report: Report) -> Array:
    """The lines, heavy ones first, and their images under permutations that keep every weight.

    bliss proposes the generators, and each is checked here.
    """
    import igraph

    height, lines = len(weights), sum(weights.shape)
    report.reserve(32 * lines**2 + 16 * _MAX_SYMMETRIES * lines + 2000 * weights.size, _SEARCH)
    report.spend(10 * lines**2 + 100 * PYTHON_STEP * weights.size, _SEARCH)
    kinds = np.unique(weights.ravel(), return_inverse=True)[1].reshape(weights.shape) + 1
    between = np.pad(kinds, ((0, lines - height), (height, 0)))
    between += between.T
    ends = np.argwhere(np.triu(between))
    edges = np.c_[ends.ravel(), lines + np.arange(2 * len(ends)) // 2].tolist()
    colours = [0] * lines + between[tuple(ends.T)].tolist()
    found = igraph.Graph(len(colours), edges).automorphism_group(color=colours)
    report.spend(len(found) * (10 * lines**2 + PYTHON_STEP * weights.size), _SEARCH)
    generators = [
        image
        for image in (np.array(generator[:lines]) for generator in found)
        if sorted(image) == list(range(lines)) and (between[np.ix_(image, image)] == between).all()
    ]
    masses = np.r_[abs(weights).sum(axis=1), abs(weights).sum(axis=0)]
    group = [np.argsort(-masses, kind="stable")]
    seen = {group[0].tobytes()}
    for element in group:
        report.spend(len(generators) * (5 * PYTHON_STEP + 5 * lines), _SEARCH)
        for image in (generator[element] for generator in generators):
            if image.tobytes() not in seen and len(group) < _MAX_SYMMETRIES:
                seen.add(image.tobytes())
                group.append(image)
    return np.array(group)


def exceeds(weights: Array, limit: int, report: Report) -> bool:
    if weights[weights > 0].sum() <= limit:
        return False
    weights = _condensed(_condensed(weights))
    weights = weights.T if weights.shape[0] > weights.shape[1] else weights
    weights = weights[np.argsort(-abs(weights).sum(axis=1), kind="stable")]
    report.afford(len(weights), _MAX_ROWS, f"a subproblem of {len(weights)} rows")
    bits = int(abs(weights).max()).bit_length()
    rounded, least = rounded_up(weights, limit)
    rounded, group = np.ascontiguousarray(rounded), np.zeros((1, 0), np.int64)
    lines, top = sum(weights.shape), 0
    report.reserve(lines**2, _SEARCH)
    states, tied = new_stack(lines, 1)
    while top >= 0:
        work = _SLICE if group.size else _QUICK_WORK
        top, is_leaf, left = next_leaf(rounded, least, group, states, tied, top, work)
        report.budget.spent((work - left) // CELLS_PER_STEP, _SEARCH)
        if is_leaf:
            report.spend(SMALL_CHECK // 10 + weights.size * (50 + bits // 8), _SEARCH)
            rows = states[top, : len(weights)] == _IN
            if np.maximum(weights[rows].sum(axis=0), 0).sum() > limit:
                return True
            top -= 1
        elif top >= 0 and not group.size:  # it is long, so start again with the symmetries
            group, top = _symmetries(weights, report), 0
            states, tied = new_stack(lines, len(group))
    return False
