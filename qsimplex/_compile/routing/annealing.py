"""Simulated annealing of the layout and the SWAPs, so that the parities' Steiner trees are short.

A tree of t qubits, s of which are not in its parity, takes 2(t - 1) + 2s CX. The first stage
anneals a layout without SWAPs, on the distances between the wires of each parity. The second
anneals the loss itself: that of the gates, and that of idling, which falls when successive trees
overlap in time. Losses are in units of the median coupler's.
"""

import math
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from operator import add, mul

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import shortest_path

from qsimplex._compile.routing.steiner_trees import NO_HUB, Neighbourhood, TreeCost
from qsimplex._threads import one_blas_thread

# Moves per wire, and the first and last temperature, of the first stage and of the second.
_LINK_MOVES, _LINK_TEMPERATURES = 800, (0.9, 0.2)
_GATE_MOVES, _GATE_TEMPERATURES = 500, (4.0, 0.4)
# A move is rejected untimed if it adds this many gates more than the temperature allows.
_HOPELESS = 1
# The weight of the qubits' losses in the first stage. More would pull the layout's grid apart.
_QUBIT_WEIGHT = 0.3
# The first stage links each parity's wires as a chain at first, and later as a spanning tree.
_ROUNDS, _CHAINED_ROUNDS = 20, 12
_DRAWINGS, _TIMED_DRAWINGS, _FIXED_LAYOUTS = 8, 30, 6


@dataclass(frozen=True)
class Support:
    """The wires of one parity. With `hub`, the first instead controls Z on each of the others."""

    wires: tuple[int, ...]
    hub: bool = False


Supports = Sequence[Support]


@dataclass(frozen=True)
class TreeRouting:
    """Wire w starts on start[w]. Parity k comes with the disjoint SWAPs swaps[k], each a mask.

    That parity is gathered on the qubit of its tree that is nearest to roots[k].
    """

    start: tuple[int, ...]
    swaps: tuple[tuple[int, ...], ...]
    roots: tuple[int, ...]
    loss: float


def annealed(supports: Supports, width: int, patch: Neighbourhood, seed: int) -> TreeRouting:
    """Both stages for `width` wires. The second starts from the best layout of the first."""
    rng = random.Random(seed)

    def loss(start: list[int]) -> float:
        return _Annealer(supports, width, start, patch).loss

    drawn = sorted(_drawings(supports, width, patch, rng), key=loss)[:_FIXED_LAYOUTS]
    starts = [*drawn, *(_fixed_layout(supports, start, width, patch, rng) for start in drawn)]
    annealer = _Annealer(supports, width, min(starts, key=loss), patch)
    # A move rebuilds a tree for each use of its wires, so many uses get fewer moves. One side of
    # the equation uses each wire twice.
    uses = sum(len(support.wires) for support in supports) / width
    return annealer.cooled(int(_GATE_MOVES * width / max(1, uses / 3)), rng)


def _drawings(
    supports: Supports, width: int, patch: Neighbourhood, rng: random.Random
) -> list[list[int]]:
    """Layouts made by chaining each parity's wires, drawing that graph, and laying it on the patch.

    The sites of the simplex equation then form a grid, which annealing from scratch seldom finds.
    """
    links = np.zeros((width, width))
    for support in supports:
        for a, b in pairwise(support.wires):
            links[a, b] = links[b, a] = 1
    apart = shortest_path(links, unweighted=True)
    wires = _in_the_plane(np.minimum(apart, math.sqrt(8 * width)))
    qubits = _in_the_plane(patch.hops)
    wires /= np.linalg.norm(wires) / math.sqrt(width)
    around = np.argsort(np.linalg.norm(qubits[:, None] - qubits, axis=2), axis=1)[:, :width]
    qubit_loss, drawings = _QUBIT_WEIGHT * np.array(patch.qubit_loss) / 4, []
    for _ in range(_DRAWINGS * width):
        under = qubits[around[rng.randrange(patch.size)]]
        radius = math.sqrt(under.var(axis=0).sum()) * rng.uniform(0.95, 1.2)
        phases = np.exp([1j * rng.uniform(0, 2 * math.pi) for _ in range(2)])
        points = wires @ [1, rng.choice((1j, -1j))] * phases[0]
        points = (points + rng.uniform(0, 0.25) * points.conj()) * phases[1] * radius
        offsets = points[:, None] - (qubits - under.mean(axis=0)) @ [1, 1j]
        layout = linear_sum_assignment(np.abs(offsets) ** 2 + qubit_loss)[1]
        length = (links * patch.distance[np.ix_(layout, layout)]).sum() / 2
        drawings.append((length + qubit_loss[layout].sum(), layout.tolist()))
    best = (layout for _, layout in sorted(drawings)[:_TIMED_DRAWINGS])
    return [[*layout, *sorted(set(range(patch.size)).difference(layout))] for layout in best]


@one_blas_thread()
def _in_the_plane(distances: np.ndarray) -> np.ndarray:
    """Points in the plane with about these distances, by classical multidimensional scaling.

    Their last digits break ties between layouts, and would depend on the number of threads.
    """
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    axes = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]) / 2)
    return np.asarray(axes * np.sign(np.cos(np.arange(len(axes))) @ axes))


def _temperature(ends: tuple[float, float], done: float) -> float:
    return math.pow(ends[0], 1 - done) * math.pow(ends[1], done)


def _fixed_layout(
    supports: Supports, start: list[int], width: int, patch: Neighbourhood, rng: random.Random
) -> list[int]:
    """The first stage: exchange wires so as to shorten the links between those of each parity."""
    n, uniform = patch.size, rng.random
    layout, occupant = list(start), np.argsort(start).tolist()
    counts = Counter(support.wires for support in supports)
    unit = math.gcd(*counts.values())
    scale = sum(counts.values()) / len(counts) / unit
    # Each coupler along a link takes four gates, every time that its parity occurs.
    qubit_loss = [_QUBIT_WEIGHT * loss / (4 * unit) for loss in patch.qubit_loss]
    nearest = np.argsort(patch.hops, axis=1, kind="stable")[:, 1:].tolist()
    distance = patch.distance.tolist()
    for k in range(_ROUNDS):
        temperature = _temperature(_LINK_TEMPERATURES, k / (_ROUNDS - 1)) * scale
        links: list[list[int]] = [[] for _ in range(n)]
        for wires, count in counts.items():
            chain = k < _CHAINED_ROUNDS
            for a, b in pairwise(wires) if chain else _spanning_tree(wires, layout, distance, rng):
                links[a] += [b] * (count // unit)
                links[b] += [a] * (count // unit)
        reach = min(n - 1, 12)
        for _ in range(_LINK_MOVES * width // _ROUNDS):
            a = int(uniform() * width)
            p = layout[a]
            q = nearest[p][int(uniform() * reach)]
            b, from_p, from_q = occupant[q], distance[p], distance[q]
            change = 0.0 if b < width else qubit_loss[q] - qubit_loss[p]
            for other in links[a]:
                if other != b:
                    change += from_q[layout[other]] - from_p[layout[other]]
            for other in links[b]:
                if other != a:
                    change += from_p[layout[other]] - from_q[layout[other]]
            if change <= 0 or uniform() < math.exp(-change / temperature):
                layout[a], layout[b], occupant[p], occupant[q] = q, p, b, a
    return layout


def _spanning_tree(
    wires: Sequence[int], layout: list[int], distance: list[list[float]], rng: random.Random
) -> list[tuple[int, int]]:
    """A minimum spanning tree, with ties broken at random."""
    best = {wire: (math.inf, wire) for wire in wires[1:]}
    links, last = [], wires[0]
    while best:
        row = distance[layout[last]]
        for wire, known in best.items():
            best[wire] = min(known, (row[layout[wire]] + rng.random(), last))
        last = min(best, key=best.__getitem__)
        links.append((last, best.pop(last)[1]))
    return links


# A parity's number of gates, and its (tree, terms, hub, swaps) for `Neighbourhood.cost`.
_TreePlan = tuple[int, tuple[int, int, int, tuple[int, ...]]]


class _Annealer:
    """The second stage. It holds the layout before each parity and after the last."""

    def __init__(
        self, supports: Supports, width: int, start: list[int], patch: Neighbourhood
    ) -> None:
        @cache
        def plan(terminals: int, hub: int, swaps: tuple[int, ...]) -> _TreePlan:
            tree, terms = patch.tree_and_terms(terminals, hub, swaps)
            gates = 4 * tree.bit_count() - 2 * terms.bit_count() - 2 + 3 * len(swaps)
            return gates, (tree, terms, hub, swaps)

        self.patch, self.plan, self.cost = patch, plan, cache(patch.cost)
        self.supports, self.width = supports, width
        self.layouts = [list(start) for _ in range(len(supports) + 1)]
        self.hubs = [support.wires[0] if support.hub else NO_HUB for support in supports]
        self.uses: list[set[int]] = [set() for _ in start]
        for k, support in enumerate(supports):
            for wire in support.wires:
                self.uses[wire].add(k)
        self.swaps: list[tuple[int, ...]] = [() for _ in supports]
        self.masks = [sum(1 << start[wire] for wire in support.wires) for support in supports]
        self.plans = [
            plan(mask, NO_HUB if hub == NO_HUB else start[hub], ())
            for mask, hub in zip(self.masks, self.hubs, strict=True)
        ]
        # A tree is rooted at the wire that it shares with the next, so that the two can overlap.
        self.roots = [
            start[max(support.wires, key=lambda w: (k + 1 in self.uses[w], k - 1 in self.uses[w]))]
            for k, support in enumerate(supports)
        ]
        self.costs = list(map(self._cost, self.plans, self.roots))
        self.loss = self._loss(self.costs, start)

    def _cost(self, plan: _TreePlan, near: int) -> TreeCost:
        tree, _, hub, _ = plan[1]
        return self.cost(*plan[1], self.patch.nearest(tree, near) if hub == NO_HUB else hub)

    def _loss(self, costs: Sequence[TreeCost], end: Sequence[int]) -> float:
        """The loss if every tree runs as late as it can. left[q] is q's time until the end."""
        patch, total = self.patch, 0.0
        left = [0.0] * patch.size
        for loss, qubits, before, after in reversed(costs):
            total += loss
            middle = max(map(add, map(left.__getitem__, qubits), after))
            for qubit, seconds in zip(qubits, before, strict=True):
                left[qubit] = middle + seconds
        total += sum(map(patch.readout.__getitem__, end[: self.width]))
        return float(total + sum(map(mul, left, patch.decay)))

    def cooled(self, moves: int, rng: random.Random) -> TreeRouting:
        end, neighbours = len(self.supports), self.patch.neighbours
        best = self._snapshot()
        for move in range(moves):
            allowed = -_temperature(_GATE_TEMPERATURES, move / moves) * math.log(1 - rng.random())
            k = rng.randrange(end)
            layout = self.layouts[k]
            a = rng.choice(self.supports[k].wires)
            p = layout[a]
            q = rng.choice(neighbours[p])
            if rng.random() < 0.05:
                near = rng.choice(neighbours[self.roots[k]])
                self._reroot(k, p if rng.random() < 0.3 else near, allowed)
            # Exchange two wires throughout, or else toggle a SWAP. SWAPs make the layout hard to
            # change, so they are tried more often as the temperature falls.
            elif rng.random() > 0.1 + 0.7 * move / moves:
                for _ in range(rng.randrange(3)):
                    q = rng.choice(neighbours[q])
                self._try(a, layout.index(q), range(end + 1), k, self.swaps[k], allowed)
            else:
                swap = 1 << p | 1 << q
                others = tuple(s for s in self.swaps[k] if s != swap)
                if any(s & swap for s in others):
                    continue
                swaps = others if swap in self.swaps[k] else (*others, swap)
                span = range(k + 1) if rng.random() < 0.5 else range(k + 1, end + 1)
                self._try(a, layout.index(q), span, k, swaps, allowed)
            if self.loss < best.loss:
                best = self._snapshot()
        return best

    def _snapshot(self) -> TreeRouting:
        return TreeRouting(tuple(self.layouts[0]), tuple(self.swaps), tuple(self.roots), self.loss)

    def _reroot(self, k: int, near: int, allowed: float) -> None:
        costs = list(self.costs)
        costs[k] = self._cost(self.plans[k], near)
        if (loss := self._loss(costs, self.layouts[-1])) <= self.loss + allowed:
            self.costs, self.loss = costs, loss
            self.roots[k] = self.patch.nearest(self.plans[k][1][0], near)

    def _try(
        self, a: int, b: int, span: range, at: int, swaps: tuple[int, ...], allowed: float
    ) -> None:
        """Exchange wires a, b in `span` and set parity `at`'s SWAPs, at a cost up to `allowed`."""
        of_a, of_b = self.uses[a], self.uses[b]
        changed, added = [], 0
        for k in of_a | of_b | {at}:
            layout, mask, hub = self.layouts[k], self.masks[k], self.hubs[k]
            if k in span:
                if (k in of_a) != (k in of_b):
                    mask ^= 1 << layout[a] | 1 << layout[b]
                hub = b if hub == a else a if hub == b else hub
            elif k != at:
                continue
            its_swaps = swaps if k == at else self.swaps[k]
            plan = self.plan(mask, NO_HUB if hub == NO_HUB else layout[hub], its_swaps)
            added += plan[0] - self.plans[k][0]
            changed.append((k, mask, plan))
        if added > allowed + _HOPELESS:
            return
        costs, end = list(self.costs), list(self.layouts[-1])
        for k, _, plan in changed:
            costs[k] = self._cost(plan, self.roots[k])
        if len(self.supports) in span:
            end[a], end[b] = end[b], end[a]
        if (loss := self._loss(costs, end)) <= self.loss + allowed:
            self.swaps[at], self.costs, self.loss = swaps, costs, loss
            for k, mask, plan in changed:
                self.masks[k], self.plans[k] = mask, plan
            for k in span:
                layout = self.layouts[k]
                layout[a], layout[b] = layout[b], layout[a]
