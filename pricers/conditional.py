"""The max-sum submatrix under conditions, in whole numbers.

A *condition* on a cell (i, j) says that a submatrix which uses the cell has a row r, or that it
lacks r. Under a set of rows that disobeys, the cell is FORBIDDEN, or in a cover weighs 0. So the
cols stay independent given the rows, and the search still branches on rows alone.

At a node some rows are in, some out and some open. A col can reach at most its sum over the rows
that are in, plus its positive weights in the open ones. These reaches bound the node.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bnp_runtime.arrays import Array
from bnp_runtime.deadline import Deadline
from bnp_runtime.jit import helper, kernel, random_below, random_state
from bnp_runtime.workers import Shared, Workers, releases_gil
from pricers.node import IN, OPEN, OUT

FORBIDDEN = -(2**62)
_FIRST_VISITS, _TASK_VISITS = (
    3 * 10**6,
    3 * 10**7,
)  # most searches end before a task is worth sending
_TASKS = 8  # at a time; never the number of workers, on which no result may depend
_LEAVES = 32  # a search returns when it has so many
_NODE_VISITS = 50  # what a node costs beside its cells
_WORK_PER_VISIT = 2
_LEAF, _DECIDED = -1, -2  # in place of a row to branch on


class Conditioned(NamedTuple):
    weights: Array
    conditions: Array  # a line for each: i, j, r, and the state that r must have
    disobeying: int  # what a cell then weighs: FORBIDDEN, or 0 if no weight is negative


@helper
def _copy(source: Array, goal: Array) -> None:
    for row in range(len(source)):
        goal[row] = source[row]


@helper
def _set_weights(problem: Conditioned, states: Array, weights: Array) -> int:
    """Brings a copy of the weights in line with the decided rows. Returns the visits."""
    conditions = problem.conditions
    for at in range(len(conditions)):
        i, j = conditions[at, 0], conditions[at, 1]
        weights[i, j] = problem.weights[i, j]
    for at in range(len(conditions)):
        i, j = conditions[at, 0], conditions[at, 1]
        if states[conditions[at, 2]] == 1 - conditions[at, 3] and weights[i, j] != FORBIDDEN:
            weights[i, j] = problem.disobeying
    return _NODE_VISITS + 4 * len(conditions) + len(states)


@helper
def _reach(weights: Array, states: Array, reaches: Array) -> tuple[int, int]:
    """Fills in each col's reach, or 0. Returns their sum and the visits."""
    width, visits = weights.shape[1], 0
    reaches.fill(0)
    for i in range(len(states)):
        if states[i] == IN:
            visits += width
            for j in range(width):
                reaches[j] = max(reaches[j] + weights[i, j], FORBIDDEN)
        elif states[i] == OPEN:
            visits += width
            for j in range(width):
                reaches[j] += max(weights[i, j], 0)
    total = 0
    for j in range(width):
        reaches[j] = max(reaches[j], 0)
        total += reaches[j]
    return total, visits


@helper
def _next_row(problem: Conditioned, weights: Array, states: Array, reaches: Array) -> int:
    """The open row that gains most. But first it decides any for which one choice is no worse."""
    is_wanted, is_involved = np.zeros(len(states), np.bool_), np.zeros(len(states), np.bool_)
    conditions = problem.conditions
    for at in range(len(conditions)):
        i, j, r = conditions[at, 0], conditions[at, 1], conditions[at, 2]
        if states[i] != OUT and reaches[j] > 0:
            is_involved[i] = is_involved[r] = True
            is_wanted[r] |= conditions[at, 3] == IN
    best, most, has_decided = _LEAF, -1, False
    for i in range(len(states)):
        if states[i] != OPEN:
            continue
        gain, can_lose = 0, is_involved[i]
        for j in range(len(reaches)):
            if reaches[j] > 0:
                gain += max(weights[i, j], 0)
                can_lose |= weights[i, j] < 0
        if gain == 0 and not is_wanted[i]:
            states[i], has_decided = OUT, True
        elif not can_lose:
            states[i], has_decided = IN, True
        elif gain > most:
            best, most = i, gain
    return _DECIDED if has_decided else best


@kernel
def _search(
    problem: Conditioned, nodes: Array, threshold: int, budget: int
) -> tuple[Array, Array, int]:
    """Returns the states of some leaves above the threshold, the nodes left, and the visits."""
    height, weights = nodes.shape[1], problem.weights.copy()
    stack = np.empty((len(nodes) + height, height), np.int8)
    for node in range(len(nodes)):
        _copy(nodes[node], stack[node])
    leaves, reaches = np.empty((_LEAVES, height), np.int8), np.zeros(weights.shape[1], np.int64)
    size, found, visits = len(nodes), 0, 0
    while size > 0 and found < _LEAVES and visits < budget:
        states = stack[size - 1]
        visits += _set_weights(problem, states, weights)
        total, cells = _reach(weights, states, reaches)
        visits += 2 * cells
        if total <= threshold:
            size -= 1
            continue
        row = _next_row(problem, weights, states, reaches)
        if row == _LEAF:
            _copy(states, leaves[found])
            size, found = size - 1, found + 1
        elif row != _DECIDED:
            _copy(states, stack[size])
            stack[size - 1, row], stack[size, row] = OUT, IN
            size += 1
    return leaves[:found], stack[:size], visits


@kernel
def _climb(problem: Conditioned, starts: Array, values: Array, random: Array) -> int:
    """Takes one row of each start in or out, as long as that gains. Returns the visits."""
    height, weights, visits = starts.shape[1], problem.weights.copy(), 0
    reaches = np.zeros(weights.shape[1], np.int64)
    for start in range(len(starts)):
        states, row, in_vain = starts[start], random_below(random, height), 0
        values[start] = -1  # so the first move is always made, and leads away from the start
        while in_vain < height:
            states[row] = 1 - states[row]
            visits += _set_weights(problem, states, weights)
            value, cells = _reach(weights, states, reaches)
            visits += cells
            if value > values[start]:
                values[start], in_vain = value, 0
            else:
                states[row], in_vain = 1 - states[row], in_vain + 1
            row = (row + 1) % height
    return visits


def weights_under(problem: Conditioned, rows: Array) -> Array:
    """What each cell of these rows, given as a mask, weighs in a submatrix that has just them."""
    i, j, r, wanted = problem.conditions.T
    disobeys = (rows[r] != wanted) & (problem.weights[i, j] != FORBIDDEN)
    weights = problem.weights.copy()
    weights[i[disobeys], j[disobeys]] = problem.disobeying
    return weights[rows]


def climbed(problem: Conditioned, starts: Array, threshold: int, seed: int) -> tuple[Array, int]:
    """Masks of rows above the threshold, the heaviest first, and the work. None proves nothing."""
    states, values = starts.astype(np.int8), np.zeros(len(starts), np.int64)
    visits = _climb(problem, states, values, random_state(seed))
    order = np.argsort(-values, kind="stable")[: np.count_nonzero(values > threshold)]
    return states[order] == IN, _WORK_PER_VISIT * visits


@releases_gil
def conditional_task(
    problem: Conditioned, nodes: Array, threshold: int
) -> tuple[Array, Array, int]:
    return _search(problem, nodes, threshold, _TASK_VISITS)


def heavier_than(
    problem: Conditioned,
    threshold: int,
    workers: Workers,
    deadline: Deadline,
    spend: Callable[[int], None],
) -> Array:
    """Masks of rows that weigh more than the threshold, which is 0 or more. None is a proof."""
    root = np.full((1, len(problem.weights)), OPEN, np.int8)
    leaves, nodes, visits = _search(problem, root, threshold, _FIRST_VISITS)
    spend(_WORK_PER_VISIT * visits)
    shared = Shared(problem)
    while len(nodes) and not len(leaves):
        tasks = [
            (nodes[first::_TASKS].copy(), threshold) for first in range(min(_TASKS, len(nodes)))
        ]
        all_leaves, rests, works = zip(*workers.map(conditional_task, shared, tasks, deadline))
        leaves, nodes = np.concatenate(all_leaves), np.concatenate(rests)
        spend(_WORK_PER_VISIT * sum(works))
    return leaves == IN
