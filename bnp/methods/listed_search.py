"""Decides whether `count` bicliques suffice, where all that matter can be listed.

For covers those are the maximal ones, for partitions all. The search takes the demand that the
fewest bicliques still meet, and tries each of them in turn, without the ones tried before.

With r bicliques left to choose and any values y on the unmet demands (y >= 0 for covers), the r
heaviest bicliques must together weigh sum(y) or more. A few subgradient steps per node look for y
where they do not, and drop each biclique that is too light to be among them. The values are
rounded to integers, so this is exact, and the steps that mattered make a tree of duals. A node
costs a hundredth of one in SCIP.
"""

from typing import NamedTuple

import numpy as np

from bnp.matrix import Lines, Matrix
from bnp.methods.interface import Findings, Known, Method
from bnp.options import MethodName, Problem
from bnp.proof.solution import Solution
from bnp.proof.tree import REPLACE, STUCK, TAKE, WEIGH, Steps, by_tree
from bnp.proof.witness import Bound
from bnp.structure.bits import has_member, list_members, packed, set_size, unpacked
from bnp.structure.candidates import MOST_CANDIDATES
from bnp.structure.components import orbits
from bnp.structure.demand_sets import demand_sets
from bnp.structure.symmetry import FactorGroup
from bnp.structure.tiny_graphs import MOST_VERTICES, TinyBicliques
from bnp_runtime.arrays import Array
from bnp_runtime.jit import helper, inlined, kernel, lowest_bit

_MOST_DEMANDS = 1024  # on more, a dozen subgradient steps get nowhere
_MOST_WORDS = 10**6  # of the list as sets, so that it stays in the processor's cache
_MEAN = 128.0  # of the values: rounding then costs little, and they pack into a byte
_LARGEST = 1000 * _MEAN
_ROOT_STEPS, _STEPS = 300, 12
_MOMENTUM, _OVERSHOOT, _ROOT_CAUTION = 0.6, 0.02, 0.3  # of the subgradient steps
_WORTH_DROPPING = 4  # before a node's last step, one in so many bicliques must go, or none does
_MOST_COMPARED = 300  # branches; comparing them for dominance costs their square
_MOST_GENERATORS = 30
_QUICK_WORK = 10**7  # a tiny graph that needs more is left to the whole portfolio
_UNDECIDED, _IMPOSSIBLE = -2, -1
_DEPTH, _ENTERING, _WRITTEN, _WORK = range(4)  # places in `numbers`


class _Stack(NamedTuple):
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
def _write(stack: _Stack, number: int) -> None:
    stack.steps[stack.numbers[_WRITTEN]] = number
    stack.numbers[_WRITTEN] += 1


@inlined
def _weigh(stack: _Stack, depth: int, rounded: Array, top: Array, heaviest: Array) -> None:
    """Sets `weights`, and the best of them in `top` with their bicliques in `heaviest`."""
    unmet, alive, sets, work = stack.unmet[depth], stack.alive[depth], stack.sets, 0
    top.fill(0)
    for place in range(stack.alive_count[depth]):
        weight = 0
        for word in range(len(unmet)):
            bits = sets[alive[place], word] & unmet[word]
            while bits:
                weight += rounded[64 * word + lowest_bit(bits)]
                bits &= bits - 1
                work += 1
        stack.weights[place], at = weight, len(top) - 1
        while at > 0 and top[at - 1] < weight:
            top[at], heaviest[at] = top[at - 1], heaviest[at - 1]
            at -= 1
        top[at], heaviest[at] = weight, alive[place]
    stack.numbers[_WORK] -= work + 8 * stack.alive_count[depth]


@inlined
def _drop_lighter(stack: _Stack, depth: int, least: int, is_last: bool) -> bool:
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
def _count_holders(stack: _Stack, depth: int, bicliques: Array, times: Array) -> None:
    times.fill(0)
    for biclique in bicliques:
        for word in range(stack.sets.shape[1]):
            bits = stack.sets[biclique, word] & stack.unmet[depth, word]
            while bits:
                times[64 * word + lowest_bit(bits)] += 1
                bits &= bits - 1


@inlined
def _turn(stack: _Stack, values: Array, demands: Array, times: Array, direction: Array) -> float:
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
def _is_refuted(stack: _Stack, depth: int) -> bool:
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
        stack.numbers[_WORK] -= 8 * len(demands)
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
def _choose_branches(stack: _Stack, depth: int) -> None:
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
            while at > max(0, branches - _MOST_COMPARED) and weights[at - 1] < weight:
                alive[at], weights[at] = alive[at - 1], weights[at - 1]
                at -= 1
            alive[at], weights[at] = biclique, weight
            branches += 1
    stack.chosen[depth], stack.branch_count[depth], stack.tried[depth] = chosen, branches, 0


@helper
def _drop_dominated(stack: _Stack, depth: int) -> None:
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
def _inherit(stack: _Stack, depth: int, taken: int) -> None:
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
    stack.numbers[_WORK] -= 500 + 2 * stack.alive_count[depth] * sets.shape[1]
    stack.alive_count[depth + 1] = count
    for demand in range(stack.values.shape[1]):
        stack.values[depth + 1, demand] = stack.values[depth, demand]


@inlined
def _go_up(stack: _Stack) -> None:
    stack.numbers[_DEPTH] -= 1
    if stack.numbers[_DEPTH] == 0:
        stack.is_banned[stack.orbit[stack.alive[0, stack.tried[0] - 1]]] = True


@inlined
def _give_up(stack: _Stack, demand: int) -> None:
    _write(stack, STUCK)
    _write(stack, demand)
    _go_up(stack)


@kernel
def _search(stack: _Stack, flag: Array) -> int:
    """Goes on where it stopped, while `steps` is at most half full.

    Returns the size of a solution, whose bicliques are on the stack.
    """
    numbers, unmet = stack.numbers, stack.unmet
    while numbers[_WORK] > 0 and 2 * numbers[_WRITTEN] < len(stack.steps) and not flag[0]:
        depth = numbers[_DEPTH]
        if depth < 0:
            break
        if numbers[_ENTERING]:
            numbers[_ENTERING] = 0
            if _is_refuted(stack, depth):
                _go_up(stack)
                continue
            _choose_branches(stack, depth)
            if stack.cover and depth and stack.branch_count[depth] <= _MOST_COMPARED:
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
    return _IMPOSSIBLE if numbers[_DEPTH] < 0 else _UNDECIDED


def _demand_maps(matrix: Matrix, group: FactorGroup) -> Array:
    """The generators as permutations of the demands. A graph's must move both ends alike."""
    row_maps, col_maps = group.row_maps, group.col_maps
    if matrix.is_graph:
        row_maps = col_maps = row_maps[(row_maps == col_maps).all(axis=1)]
    rows, cols = matrix.demands.T
    maps = matrix.demand_numbers()[row_maps[:, rows], col_maps[:, cols]]
    return maps[:_MOST_GENERATORS]


class ListedSearch:
    def __init__(self, matrix: Matrix, sets: Array, group: FactorGroup, cover: bool) -> None:
        self._matrix, self._sets, self._cover = matrix, sets, cover
        self._stack: _Stack | None = None
        self._maps = _demand_maps(matrix, group)
        images = [np.arange(len(sets))]
        for moved in self._maps:
            masks = np.unpackbits(sets.view(np.uint8), axis=1, bitorder="little")
            images.append(np.lexsort(packed(masks[:, moved]).view(np.uint64).T))  # as the list is
        self._orbit = orbits(np.array(images))

    def decide(
        self, count: int, work: int, flag: Array, wants_witness: bool = True
    ) -> list[Lines] | Bound | None:
        """At most `count` bicliques that do, or the proof that there are none; None if undecided.

        A call with the same `count` goes on where the last one stopped.
        """
        if self._stack is None or len(self._stack.values) != count + 1:
            self._stack, self._steps = self._root(count), Steps(wants_witness)
        stack, found = self._stack, _UNDECIDED
        stack.numbers[_WORK] = work
        while found == _UNDECIDED and stack.numbers[_WORK] > 0 and not flag[0]:
            found = _search(stack, flag)
            self._steps.add(stack.steps[: stack.numbers[_WRITTEN]])
            stack.numbers[_WRITTEN] = 0
        if found == _UNDECIDED:
            return None
        if found == _IMPOSSIBLE:
            reason = "an exhaustive search over the bicliques"
            return by_tree(
                "maximal" if self._cover else "all", count, self._steps, reason, self._maps
            )
        return self._bicliques(stack.alive[np.arange(found), stack.tried[:found] - 1])

    def _bicliques(self, taken: Array) -> list[Lines]:
        return list(map(self._matrix.spanned_biclique, unpacked(self._sets[taken])))

    def _root(self, count: int) -> _Stack:
        demands, size = len(self._matrix.demands), len(self._sets)
        node_steps = _ROOT_STEPS * (demands + 1) + 3 * _MOST_COMPARED + 4
        return _Stack(
            unmet=packed(np.ones((count + 1, demands), bool)),
            values=np.full((count + 1, demands), _MEAN),
            alive=np.tile(np.arange(size, dtype=np.int32), (count + 1, 1)),
            alive_count=np.full(count + 1, size),
            branch_count=np.zeros(count + 1, np.int64),
            tried=np.zeros(count + 1, np.int64),
            chosen=np.zeros(count + 1, np.int64),
            sets=self._sets,
            orbit=self._orbit,
            is_banned=np.zeros(size, bool),
            weights=np.zeros(size, np.int64),
            steps=np.zeros(2 * node_steps, np.int32),
            numbers=np.array([0, 1, 0, 0]),
            cover=self._cover,
        )


class ByList(Method):
    is_portable = gives_witness = True
    _search: ListedSearch | None = None

    def applies(self) -> bool:
        return len(self.matrix.demands) <= _MOST_DEMANDS

    def price(self) -> int:
        return 0 if self._search else 10**7 + 500 * len(self.matrix.demands) ** 2

    def step(self, work: int, known: Known) -> Findings:
        matrix, run = self.matrix, self.run
        if self._search is None:
            most = min(MOST_CANDIDATES, _MOST_WORDS * 64 // len(matrix.demands))
            sets = demand_sets(matrix, run.problem.cover, most, run.deadline)
            if sets is None:
                return Findings(finished=True)
            self._search = ListedSearch(matrix, sets, run.group(matrix)[0], run.problem.cover)
        count = int(known.upper) - 1 if known.is_settled else int(known.lower)
        found = self._search.decide(count, work, run.deadline.flag, run.options.certify)
        if isinstance(found, list):
            return Findings(Solution.whole(found), finished=True)
        is_in_vain = found is not None and known.is_settled  # if the witness passed the cap
        return Findings(bound=found, finished=is_in_vain)


class _TinySearch(ListedSearch):
    def __init__(self, graph: Matrix) -> None:
        self._listed = TinyBicliques(graph)
        super().__init__(graph, self._listed.sets, FactorGroup.trivial(graph), cover=True)

    def _bicliques(self, taken: Array) -> list[Lines]:
        return list(map(self._listed.lines, taken))


class QuickList(Method):
    """The whole search for bc of a tiny graph, which ends sooner than its reductions would."""

    gives_witness = True

    def applies(self) -> bool:
        graph, options = self.matrix, self.run.options
        is_tiny = graph.is_graph and graph.shape[0] <= MOST_VERTICES and not len(graph.free)
        is_auto = options.method == MethodName.AUTO and not options.no_proof
        asks_for_model = options.wants_model or options.configure is not None
        return is_tiny and options.problem == Problem.BC and is_auto and not asks_for_model

    def step(self, work: int, known: Known) -> Findings:
        search, run = _TinySearch(self.matrix), self.run
        solution, size = None, int(known.upper)
        while size > known.lower:
            found = search.decide(size - 1, _QUICK_WORK, run.deadline.flag, run.options.certify)
            if not isinstance(found, list):
                return Findings(solution, bound=found, finished=True)
            solution, size = Solution.whole(found), len(found)
        return Findings(solution, finished=True)
