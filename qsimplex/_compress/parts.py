"""Finding the parts of a circuit that are free-fermion chains.

The circuit is taken from its front, in rounds. A round passes on all that cannot be folded, and
then grows chains for as long as some next gate fits. So no other gate has to cross a part.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from qsimplex._compress.frames import AFTER, SEEN
from qsimplex._compress.reading import ALONE, Rotation, Step

AXES = "interacting: no axis of a qubit is along its fields and across its couplings"
BRANCH = "a qubit is coupled to more than two others"
RING = "the couplings close a ring"
_ANY_AXIS = 0b111


@dataclass
class Part:
    """Steps that are folded or kept as a whole, on `lines` of coupled qubits. Most have one line.

    `axes` has a bit for each axis that a qubit's field may have. `obstacle` is what ended the part.
    """

    steps: list[Step] = field(default_factory=list)
    lines: list[list[int]] = field(default_factory=list)
    axes: dict[int, int] = field(default_factory=dict)
    obstacle: str | None = None

    @property
    def gates(self) -> int:
        """The two-qubit gates that it was written with."""
        return sum(step.reading.gates for step in self.steps)

    @property
    def worth_folding(self) -> bool:
        return self.gates > sum(len(line) * (len(line) - 1) for line in self.lines)


class _Chains:
    """The chains of one round."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.states: dict[int, tuple[int, int]] = {}  # a qubit's frame, and its possible axes
        self.obstacles: dict[int, str] = {}
        self._neighbours: dict[int, tuple[int, ...]] = {}
        self._far_end: dict[int, int] = {}
        self._spans: set[tuple[int, ...]] = set()

    def take(self, steps: Sequence[Step]) -> str | None:
        """Add all of these steps, or none and say why. The last one has all their qubits."""
        wires = steps[-1].wires
        states = {wire: self.states.get(wire, (0, _ANY_AXIS)) for wire in wires}
        bonds = []
        for step in steps:
            for p, a, q, b, angle in step.reading.rotations:
                frame, axes = states[p]
                if q == ALONE:
                    if b is not None:
                        states[p] = AFTER[frame][a][b], axes
                        continue
                    axes &= 1 << SEEN[frame][a][0]
                elif angle:
                    axes &= ~(1 << SEEN[frame][a][0])
                    other, others = states[q]
                    states[q] = other, (others := others & ~(1 << SEEN[other][b][0]))
                    if not others:
                        return AXES
                    if q not in self._neighbours.get(p, ()):
                        bonds.append((p, q))
                if not axes:
                    return AXES
                states[p] = frame, axes
        if bonds and (reason := self._link(bonds)):
            return reason
        self.states.update(states)
        self.steps += steps
        self._spans.add(tuple(wires))
        return None

    def _link(self, bonds: Sequence[tuple[int, int]]) -> str | None:
        neighbours = {q: self._neighbours.get(q, ()) for bond in bonds for q in bond}
        far_end: dict[int, int] = {}
        for p, q in bonds:
            if q in neighbours[p]:
                continue
            if len(neighbours[p]) == 2 or len(neighbours[q]) == 2:
                return BRANCH
            left, right = (far_end.get(k, self._far_end.get(k, k)) for k in (p, q))
            if left == q:
                return RING
            far_end[left], far_end[right] = right, left
            neighbours[p] += (q,)
            neighbours[q] += (p,)
        self._neighbours.update(neighbours)
        self._far_end.update(far_end)
        return None

    def parts(self) -> list[Part]:
        """A gate is folded whole, so the lines that one gate touches make one part."""
        groups = {qubit: [qubit] for qubit in self.states}
        for first, *others in self._spans:
            for other in others:
                if groups[first] is not groups[other]:
                    small, large = sorted((groups[first], groups[other]), key=len)
                    large += small
                    groups.update(dict.fromkeys(small, large))
        parts: dict[int, Part] = defaultdict(Part)
        for step in self.steps:
            parts[groups[step.wires[0]][0]].steps.append(step)
        for qubit, (_, axes) in self.states.items():
            part = parts[groups[qubit][0]]
            part.axes[qubit] = axes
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


def rotations_of(part: Part) -> Iterator[Rotation]:
    return (turn for step in part.steps for turn in step.reading.rotations)


def rounds(steps: Sequence[Step]) -> Iterator[tuple[list[Step], list[Part]]]:
    """Steps that stay as they are, and the parts that follow them side by side."""
    # A readable one-qubit gate leads up to the next node on its wire, and joins a part only if
    # that wire is in the part both before and after it.
    nodes: list[Step] = []
    leads: list[list[Step]] = []
    waits: list[int] = []
    followers: list[list[int]] = []
    loose: dict[int, list[Step]] = defaultdict(list)
    last: dict[int, int] = {}
    for step in steps:
        if len(step.wires) == 1 and not isinstance(step.reading, str):
            loose[step.wires[0]].append(step)
            continue
        node, lead, count = len(nodes), [], 0
        for wire in step.wires:
            if wire in loose:
                lead += loose.pop(wire)
            if wire in last:
                followers[last[wire]].append(node)
                count += 1
            last[wire] = node
        nodes.append(step)
        leads.append(lead)
        waits.append(count)
        followers.append([])

    def release(node: int, ready: list[int]) -> None:
        for follower in followers[node]:
            waits[follower] -= 1
            if not waits[follower]:
                ready.append(follower)

    ready = [node for node, count in enumerate(waits) if not count]
    while ready:
        kept: list[Step] = []
        front, ready, chains = ready, [], _Chains()
        for node in front:
            if isinstance(nodes[node].reading, str):
                kept += [*leads[node], nodes[node]]
                release(node, front)
            else:
                ready.append(node)
        front, ready = ready, []
        for node in front:
            step = nodes[node]
            inside: list[Step] = []
            before: list[Step] = []
            for lead_step in leads[node]:
                (inside if lead_step.wires[0] in chains.states else before).append(lead_step)
            reason = step.reading if isinstance(step.reading, str) else chains.take([*inside, step])
            if reason is None:
                kept += before
                release(node, front)
                continue
            chains.obstacles.update(dict.fromkeys(step.wires, reason))
            if chains.states.keys().isdisjoint(step.wires):  # it does not even fit by itself
                nodes[node] = step._replace(reading=reason)
            ready.append(node)
        yield kept, chains.parts()
    yield [step for waiting in loose.values() for step in waiting], []
