"""Finding the parts of a circuit that are free-fermion chains.

In such a chain the blocks form open lines of qubits, and on each qubit the axes of their couplings
lie in one plane. The circuit is read from its start, in rounds. A round first passes on the gates
that cannot be folded, and then grows chains for as long as a next block fits. So no gate has to
cross a part.

A stray gate that happens to begin a part, such as the CX of a Bell pair, gives it the wrong plane.
That part then takes a triangle of the chain that follows. So chains can also grow backwards.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qsimplex._compress.blocks import Blocks, Node, Reason
from qsimplex._compress.couplings import Couplings
from qsimplex._compress.fermions import NEGLIGIBLE

Vector = Sequence[float]
# What is known of a qubit's plane: its strongest axis and that coupling; then its normal or None,
# and the size of the couplings that show it.
_Plane = tuple[Vector, float, Vector | None, float]
Round = tuple[list[tuple[Reason | None, list[int]]], list["CircuitPart"]]
_CUT_BY = {
    Reason.NON_GATE: Reason.CUT_BY_NON_GATE,
    Reason.FREE_PARAMETER: Reason.CUT_BY_FREE_PARAMETER,
    Reason.OTHER_GATE: Reason.CUT_BY_OTHER_GATE,
}


@dataclass
class CircuitPart:
    """Blocks that are folded or kept as a whole, on `lines` of coupled qubits (mostly one line)."""

    blocks: list[Node] = field(default_factory=list)
    gates: list[int] = field(default_factory=list)  # theirs, and the one-qubit gates between them
    lines: list[list[int]] = field(default_factory=list)
    obstacle: Reason = Reason.TOO_SHORT  # what ended the part, if anything did


class ChainFinder:
    """Divides a circuit into rounds. A coupling may stray from its plane by the angle `slack`.

    `misfits` lists how far each block that did not fit was off, and the size of its coupling.
    """

    def __init__(self, read: Blocks, couplings: Couplings, slack: float) -> None:
        self.read, self.slack = read, slack
        self.misfits: list[tuple[float, float]] = []
        sizes = np.abs(couplings.coordinates)
        self.sizes, self._axes = sizes.tolist(), couplings.axes[:, :, :2]
        self._reasons = [node.reason for node in read.nodes]
        for k, node in enumerate(read.nodes):
            if node.reason is None and (least := self.sizes[node.number][2]) > slack:
                self._reasons[k] = Reason.INTERACTING
                self.misfits.append((least, self.sizes[node.number][0]))
        for number in np.flatnonzero(~np.isfinite(couplings.errors)):
            self._reasons[read.nodes.index(read.blocks[number])] = Reason.OTHER_GATE
        self.axes: list[Any] = self._axes.tolist() if None in self._reasons else []
        self._followers: list[list[int]] = []
        self._grown: list[tuple[_GrowingChains, list[int]]] = []  # by round, with their nodes
        self._stages = [0] * len(read.nodes)  # twice a node's round, and 1 more if it is in a chain
        self._strays: dict[int, Reason] = {}  # the blocks at which a later chain begins

    def rounds(self) -> Iterator[Round]:
        """For each round, the gates that stay with their reason, and the parts that follow them."""
        nodes, reasons, stages = self.read.nodes, self._reasons, self._stages
        pending = [0] * len(nodes)  # how many of a node's predecessors are still to be taken
        self._followers, self._grown = [[] for _ in nodes], []
        followers = self._followers
        last: dict[int, int] = {}
        last_block: dict[int, int] = {}
        for k, node in enumerate(nodes):
            for wire in node.wires:
                if wire in last:
                    followers[last[wire]].append(k)
                    pending[k] += 1
                last[wire] = k
                if node.reason is None:
                    last_block[wire] = k

        def release(k: int, ready: list[int]) -> None:
            for follower in followers[k]:
                pending[follower] -= 1
                if not pending[follower]:
                    ready.append(follower)

        ready = [k for k, count in enumerate(pending) if not count]
        while ready:
            kept: list[tuple[Reason | None, list[int]]] = []
            front, ready, chains = ready, [], _GrowingChains(self)
            stage, taken = 2 * len(self._grown), list[int]()
            self._grown.append((chains, taken))
            for k in front:  # `front` grows during both loops, as nodes are released
                if reasons[k] is None:
                    ready.append(k)
                else:
                    kept += [
                        *((None, lead) for lead in nodes[k].leads),
                        (reasons[k], nodes[k].gates),
                    ]
                    stages[k] = stage
                    release(k, front)
            front, ready = ready, []
            for k in front:
                node = nodes[k]
                if stages[k] > stage + 1 and not reasons[k]:  # a later chain has claimed it
                    ready.append(k)
                    continue
                if not (reason := reasons[k] or chains.take(node, kept)):
                    if k in self._strays:
                        chains.obstacles.update(dict.fromkeys(node.wires, self._strays[k]))
                    stages[k] = stage + 1
                    taken.append(k)
                    release(k, front)
                    continue
                # An instruction cuts a chain only on a wire that has a block after it.
                cut = (w for w in node.wires if node.reason is None or last_block.get(w, 0) > k)
                chains.obstacles.update(dict.fromkeys(cut, _CUT_BY.get(reason, reason)))
                ready.append(k)
            yield kept, chains.parts()
        yield [(None, self.read.last)], []

    def grow_backwards(self) -> bool:
        """Let chains claim the blocks before them that fit, from smaller chains. Whether any did.

        This follows `rounds`, and the next call of that gives the new division.
        """
        nodes, stages, grown, moved = self.read.nodes, self._stages, self._grown, False
        long = [k for k, (chains, _) in enumerate(grown) if k and chains.is_deep]
        if not long:
            return False
        before = defaultdict(list)
        for k, followers in enumerate(self._followers):
            for follower in followers:
                before[follower].append(k)
        for later in sorted(long, key=lambda k: -len(grown[k][1])):
            (chains, taken), stage = grown[later], 2 * later + 1
            front = [k for own in taken if stages[own] == stage for k in before[own]]
            for k in front:
                if (
                    self._reasons[k]
                    or stages[k] == stage
                    or len(grown[stages[k] // 2][1]) > 2 * len(taken)
                    or any(stages[follower] < stage for follower in self._followers[k])
                ):
                    continue
                if reason := chains.take(nodes[k], []):
                    self._strays[k] = reason
                else:
                    stages[k], moved = stage, True
                    front += before[k]
        return moved

    def widened(self, plane: _Plane | None, axis: Vector, size: float) -> _Plane | None:
        """The plane with a coupling of this size along the axis, or None if that lies outside."""
        if plane is None:
            return axis, size, None, 0.0
        (x, y, z), ((u, v, w), strongest, normal, evidence) = axis, plane
        if normal is not None:
            off = size * abs(x * normal[0] + y * normal[1] + z * normal[2])
            if off <= self.slack:
                return plane
        cross = v * z - w * y, w * x - u * z, u * y - v * x
        sine = math.hypot(*cross)
        # A normal that rests on weak couplings, or on nearly parallel ones, is itself uncertain.
        if normal is not None and off > self.slack * (
            1 + size / strongest + 2 * size * sine / evidence
        ):
            self.misfits.append((min(off, evidence), size))  # either of the two may be the fault
            return None
        if (new := sine * min(size, strongest)) > max(evidence, self.slack):
            normal, evidence = (cross[0] / sine, cross[1] / sine, cross[2] / sine), new
        return (
            (axis, size, normal, evidence) if size > strongest else (*plane[:2], normal, evidence)
        )


class _GrowingChains:
    """The chains that grow in one round."""

    def __init__(self, finder: ChainFinder) -> None:
        self.finder = finder
        self.obstacles: dict[int, Reason] = {}
        self._taken: list[
            tuple[Node, list[int]]
        ] = []  # each block, and the gates that join with it
        self._planes: dict[int, _Plane | None] = {}
        self._neighbours: dict[int, tuple[int, ...]] = {}
        self._far_end: dict[int, int] = {}  # for a qubit at one end of a line, the other end
        self._joined: set[tuple[int, int]] = set()

    @property
    def is_deep(self) -> bool:
        """Whether there are as many blocks as qubits, as in any chain that is worth folding."""
        return len(self._taken) >= len(self._planes) > 0

    def take(self, block: Node, kept: list[tuple[Reason | None, list[int]]]) -> Reason | None:
        """Add the block, or say why not. One-qubit gates that precede the chain go to `kept`."""
        finder, planes, (p, q) = self.finder, self._planes, block.wires
        first, second, _ = finder.sizes[block.number]
        on_p, on_q = planes.get(p), planes.get(q)
        if first > NEGLIGIBLE:
            along_p, along_q = finder.axes[block.number]
            for k, size in enumerate((first, second) if second > NEGLIGIBLE else (first,)):
                on_p = finder.widened(on_p, along_p[k], size)
                if on_p is None or (on_q := finder.widened(on_q, along_q[k], size)) is None:
                    return Reason.INTERACTING
            if q not in self._neighbours.get(p, ()) and (reason := self._link(p, q)):
                return reason
        gates = block.gates
        for wire, lead in zip((p, q), block.leads, strict=True):
            if lead and wire in planes:
                gates = gates + lead
            elif lead:
                kept.append((None, lead))
        planes[p], planes[q] = on_p, on_q
        self._taken.append((block, gates))
        self._joined.add((p, q))
        return None

    def _link(self, p: int, q: int) -> Reason | None:
        """Add the bond if the lines stay open and unbranched, or say why not."""
        neighbours, far_end = self._neighbours, self._far_end
        if len(neighbours.get(p, ())) == 2 or len(neighbours.get(q, ())) == 2:
            return Reason.BRANCH
        left, right = far_end.get(p, p), far_end.get(q, q)
        if left == q:
            return Reason.RING
        far_end[left], far_end[right] = right, left
        neighbours[p], neighbours[q] = (*neighbours.get(p, ()), q), (*neighbours.get(q, ()), p)
        return None

    def parts(self) -> list[CircuitPart]:
        """A block that couples nothing is no bond, but still makes one part of its two lines."""
        # Merged by hand: a rustworkx graph for each of thousands of small rounds is slower.
        component = {qubit: [qubit] for qubit in self._planes}
        for first, other in self._joined:
            if component[first] is not component[other]:
                small, large = sorted((component[first], component[other]), key=len)
                large += small
                component.update(dict.fromkeys(small, large))
        parts: dict[int, CircuitPart] = defaultdict(CircuitPart)
        for block, gates in self._taken:
            part = parts[component[block.wires[0]][0]]
            part.blocks.append(block)
            part.gates += gates
        for qubit in self._planes:
            part = parts[component[qubit][0]]
            part.obstacle = self.obstacles.get(qubit, part.obstacle)
            if len(self._neighbours.get(qubit, ())) < 2:
                end = self._far_end.get(qubit, qubit)
                part.lines += [self._line(qubit, end)] if qubit <= end else []
        return list(parts.values())

    def _line(self, start: int, end: int) -> list[int]:
        line = [start]
        while line[-1] != end:
            line.append(next(q for q in self._neighbours[line[-1]] if q not in line[-2:]))
        return line
