"""Decides whether `count` bicliques suffice, where all that matter can be listed.

For covers those are the maximal ones, for partitions all. The search takes the demand that the
fewest bicliques still meet, and tries each of them in turn, without the ones tried before.

With r bicliques left to choose and any values y on the unmet demands (y >= 0 for covers), the r
heaviest bicliques must together weigh sum(y) or more. A few subgradient steps per node look for y
where they do not, and fix by reduced cost each that cannot be among them. The values are
rounded to integers, so this is exact, and the steps that mattered make a tree of duals. A node
costs a hundredth of one in SCIP.
"""

from typing import NamedTuple

import numpy as np

from bnp.proof.tree import REPLACE, STUCK, TAKE, WEIGH
from bnp.structure.bits import has_member, list_members, packed, set_size
from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, inlined, kernel, lowest_bit

_MEAN = 128.0  # of the values: rounding then costs little, and they pack into a byte
_LARGEST = 1000 * _MEAN
_ROOT_STEPS, _STEPS = 300, 12
_MOMENTUM, _OVERSHOOT, _ROOT_CAUTION = 0.6, 0.02, 0.3  # of the subgradient steps
_WORTH_DROPPING = 4  # before a node's last step, one in so many bicliques must go, or none does
_MAX_COMPARED = 300  # branches; comparing them for dominance costs their square
UNDECIDED, IMPOSSIBLE = -2, -1
_DEPTH, _ENTERING, WRITTEN, DTIME = range(4)  # places in `numbers`


class ListStack(NamedTuple):
    unmet: Array  # per depth, as are the next six
    values: Array
    alive: Array  # the bicliques, those to branch on first
    alive_count: Array
    branch_count: Array
    tried: Array
    chosen: Array  # the demand that the branches meet
    sets: Array  # per biclique, its demands
    orbit: Array
    is_banned: Array  # per orbit: the root has tried one of its bicliques
    weights: Array  # per place in the current node's `alive`
    steps: Array  # of the tree of duals, since they were last fetched
    numbers: Array
    cover: bool


@inlined
def _write(stack: ListStack, number: int) -> None:
    stack.steps[stack.numbers[WRITTEN]] = number
    stack.numbers[WRITTEN] += 1


@inlined
def _weigh(stack: ListStack, depth: int, rounded: Array, top: Array, heaviest: Array) -> None:
    """Sets `weights`, and the best of them in `top` with their bicliques in `heaviest`."""
    unmet, alive, sets, dtime = stack.unmet[depth], stack.alive[depth], stack.sets, 0
    top.fill(0)
    for place in range(stack.alive_count[depth]):
        weight = 0
        for word in range(len(unmet)):
            bits = sets[alive[place], word] & unmet[word]
            while bits:
                weight += rounded[64 * word + lowest_bit(bits)]
                bits &= bits - 1
                dtime += 1
        stack.weights[place], at = weight, len(top) - 1
        while at > 0 and top[at - 1] < weight:
            top[at], heaviest[at] = top[at - 1], heaviest[at - 1]
            at -= 1
        top[at], heaviest[at] = weight, alive[place]
    stack.numbers[DTIME] -= dtime + 8 * stack.alive_count[depth]


@inlined
def _drop_lighter(stack: ListStack, depth: int, least: int, is_last: bool) -> bool:
    """Returns whether it has dropped any. Each time costs a step in the witness."""
    alive, weights, count, light = stack.alive[depth], stack.weights, stack.alive_count[depth], 0
    for place in range(count):
        light += weights[place] < least
    if light == 0 or (light * _WORTH_DROPPING < count and not is_last):
        return False
    kept = 0
    for place in range(count):
        alive[kept], weights[kept] = alive[place], weights[place]
        kept += weights[place] >= least
    stack.alive_count[depth] = kept
    return True


@inlined
def _count_holders(stack: ListStack, depth: int, bicliques: Array, times: Array) -> None:
    times.fill(0)
    for biclique in bicliques:
        for word in range(stack.sets.shape[1]):
            bits = stack.sets[biclique, word] & stack.unmet[depth, word]
            while bits:
                times[64 * word + lowest_bit(bits)] += 1
                bits &= bits - 1


@inlined
def _turn(stack: ListStack, values: Array, demands: Array, times: Array, direction: Array) -> float:
    """Towards the demands that the heaviest bicliques meet least. Returns the squared length."""
    mean, norm = 0.0, 1e-9
    for demand in demands:
        mean += times[demand] / len(demands)
    for demand in demands:
        direction[demand] = _MOMENTUM * direction[demand] + mean - times[demand]
        if stack.cover and values[demand] == 0 and direction[demand] < 0:
            direction[demand] = 0
        norm += direction[demand] ** 2
    return norm


@helper
def _is_refuted(stack: ListStack, depth: int) -> bool:
    """Takes the node's subgradient steps, which also shorten its list."""
    values, left = stack.values[depth], len(stack.values) - 1 - depth
    demands, rounded = np.empty(len(values), np.int64), np.zeros(len(values), np.int64)
    demands = demands[: list_members(stack.unmet, depth, demands)]
    top, heaviest = np.empty(left + 1, np.int64), np.empty(left + 1, np.int64)
    direction, times = np.zeros(len(values)), np.empty(len(values), np.int64)
    for steps_left in range(_STEPS if depth else _ROOT_STEPS, 0, -1):
        total = reach = positive = 0
        for demand in demands:
            rounded[demand] = int(np.floor(values[demand] + 0.5))
            total += rounded[demand]
        _weigh(stack, depth, rounded, top, heaviest)
        stack.numbers[DTIME] -= 8 * len(demands)
        for weight in top[:left]:
            reach += weight
            positive += weight > 0
        least = total - reach + top[left - 1]
        if reach < total or _drop_lighter(stack, depth, least, steps_left == 1):
            _write(stack, WEIGH)
            for value in rounded:
                _write(stack, int(value))
        if reach < total:
            return True
        _count_holders(stack, depth, heaviest[:positive], times)
        step = (reach - total + _OVERSHOOT * abs(total) + 1) * (1.0 if depth else _ROOT_CAUTION)
        step /= _turn(stack, values, demands, times, direction)
        scale = _MEAN * len(demands) / max(total, _MEAN)
        for demand in demands:
            value = (values[demand] + step * direction[demand]) * scale
            values[demand] = min(max(value, 0.0 if stack.cover else -_LARGEST), _LARGEST)
    return False


@helper
def _choose_branches(stack: ListStack, depth: int) -> None:
    """Puts the holders of the rarest demand first, the heavy ones before the light."""
    alive, weights, count = stack.alive[depth], stack.weights, stack.alive_count[depth]
    holders = np.empty(stack.values.shape[1], np.int64)
    _count_holders(stack, depth, alive[:count], holders)
    chosen = -1
    for demand in range(len(holders)):
        if has_member(stack.unmet, depth, demand):
            if chosen < 0 or holders[demand] < holders[chosen]:
                chosen = demand
    branches = 0
    for place in range(count):
        biclique, weight = alive[place], weights[place]
        if has_member(stack.sets, biclique, chosen):
            alive[place], weights[place], at = alive[branches], weights[branches], branches
            while at > max(0, branches - _MAX_COMPARED) and weights[at - 1] < weight:
                alive[at], weights[at] = alive[at - 1], weights[at - 1]
                at -= 1
            alive[at], weights[at] = biclique, weight
            branches += 1
    stack.chosen[depth], stack.branch_count[depth], stack.tried[depth] = chosen, branches, 0


@helper
def _drop_dominated(stack: ListStack, depth: int) -> None:
    """In a cover, a branch is needless if another meets all of its unmet demands."""
    alive, sets, unmet = stack.alive[depth], stack.sets, stack.unmet[depth]
    for place in range(stack.branch_count[depth] - 1, -1, -1):
        for other in range(stack.branch_count[depth]):
            beyond = int(other == place)
            for word in range(len(unmet)):
                beyond |= sets[alive[place], word] & unmet[word] & ~sets[alive[other], word]
            if beyond:
                continue
            _write(stack, REPLACE)
            _write(stack, alive[place])
            _write(stack, alive[other])
            stack.branch_count[depth] -= 1
            stack.alive_count[depth] -= 1
            for at in range(place, stack.branch_count[depth]):
                alive[at] = alive[at + 1]
            alive[stack.branch_count[depth]] = alive[stack.alive_count[depth]]
            break


@helper
def _inherit(stack: ListStack, depth: int, taken: int) -> None:
    """Gives the child the values, and the untried bicliques that are still of use."""
    sets, count = stack.sets, 0
    for biclique in stack.alive[depth, stack.tried[depth] : stack.alive_count[depth]]:
        useful = clashing = 0
        for word in range(sets.shape[1]):
            useful |= sets[biclique, word] & stack.unmet[depth + 1, word]
            clashing |= sets[biclique, word] & sets[taken, word]
        stack.alive[depth + 1, count] = biclique
        if useful and (stack.cover or not clashing) and not stack.is_banned[stack.orbit[biclique]]:
            count += 1
    stack.numbers[DTIME] -= 500 + 2 * stack.alive_count[depth] * sets.shape[1]
    stack.alive_count[depth + 1] = count
    for demand in range(stack.values.shape[1]):
        stack.values[depth + 1, demand] = stack.values[depth, demand]


@inlined
def _go_up(stack: ListStack) -> None:
    stack.numbers[_DEPTH] -= 1
    if stack.numbers[_DEPTH] == 0:
        stack.is_banned[stack.orbit[stack.alive[0, stack.tried[0] - 1]]] = True


@inlined
def _give_up(stack: ListStack, demand: int) -> None:
    _write(stack, STUCK)
    _write(stack, demand)
    _go_up(stack)


@kernel
def advance(stack: ListStack, flag: Array) -> int:
    """Goes on where it stopped, while `steps` is at most half full.

    Returns the size of a solution, whose bicliques are on the stack.
    """
    numbers, unmet = stack.numbers, stack.unmet
    while numbers[DTIME] > 0 and 2 * numbers[WRITTEN] < len(stack.steps) and not flag[0]:
        depth = numbers[_DEPTH]
        if depth < 0:
            break
        if numbers[_ENTERING]:
            numbers[_ENTERING] = 0
            if _is_refuted(stack, depth):
                _go_up(stack)
                continue
            _choose_branches(stack, depth)
            if stack.cover and depth and stack.branch_count[depth] <= _MAX_COMPARED:
                _drop_dominated(stack, depth)
        if stack.tried[depth] == stack.branch_count[depth]:
            _give_up(stack, stack.chosen[depth])
            continue
        taken = stack.alive[depth, stack.tried[depth]]
        stack.tried[depth] += 1
        if stack.is_banned[stack.orbit[taken]]:
            continue
        for word in range(unmet.shape[1]):
            unmet[depth + 1, word] = unmet[depth, word] & ~stack.sets[taken, word]
        if set_size(unmet, depth + 1) == 0:
            return depth + 1
        _write(stack, TAKE)
        _write(stack, taken)
        numbers[_DEPTH] += 1
        if depth + 2 < len(unmet):
            _inherit(stack, depth, taken)
            numbers[_ENTERING] = 1
        else:  # no biclique is left to choose
            word = 0
            while not unmet[depth + 1, word]:
                word += 1
            _give_up(stack, 64 * word + lowest_bit(unmet[depth + 1, word]))
    return IMPOSSIBLE if numbers[_DEPTH] < 0 else UNDECIDED


def root_of(sets: Array, orbit: Array, demands: int, count: int, cover: bool) -> ListStack:
    size = len(sets)
    node_steps = _ROOT_STEPS * (demands + 1) + 3 * _MAX_COMPARED + 4
    return ListStack(
        unmet=packed(np.ones((count + 1, demands), bool)),
        values=np.full((count + 1, demands), _MEAN),
        alive=np.tile(np.arange(size, dtype=np.int32), (count + 1, 1)),
        alive_count=np.full(count + 1, size),
        branch_count=np.zeros(count + 1, np.int64),
        tried=np.zeros(count + 1, np.int64),
        chosen=np.zeros(count + 1, np.int64),
        sets=sets,
        orbit=orbit,
        is_banned=np.zeros(size, bool),
        weights=np.zeros(size, np.int64),
        steps=np.zeros(2 * node_steps, np.int32),
        numbers=np.array([0, 1, 0, 0]),
        cover=cover,
    )
