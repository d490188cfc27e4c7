"""Short trees that join given qubits of a chip. A set of qubits is a bit mask."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse.csgraph import shortest_path

from qsimplex._algebra.gf2 import bits

NO_HUB = -1


class Neighbourhood:
    """The `size` qubits nearest to the middle of a connected region, numbered from the middle."""

    def __init__(self, neighbours: Mapping[int, Sequence[int]], size: int) -> None:
        region = list(neighbours)
        apart = _distances(neighbours, region)
        middle = int(np.sort(apart, axis=1)[:, :size].sum(axis=1).argmin())
        self.qubits = [region[k] for k in np.argsort(apart[middle], kind="stable")[:size]]
        self.size = len(self.qubits)
        apart = _distances(neighbours, self.qubits)
        self.distance: list[list[int]] = apart.tolist()
        self.neighbours: list[list[int]] = [np.flatnonzero(row == 1).tolist() for row in apart]
        self._adjacent = [sum(1 << q for q in own) for own in self.neighbours]
        # Bit r·n + q of _balls[p] says that q is at most r + 1 steps from p.
        radii = np.arange(1, apart.max() + 1)[:, None]
        self._balls = [
            int.from_bytes(np.packbits(row <= radii, bitorder="little").tobytes(), "little")
            for row in apart
        ]

    def tree(self, terminals: int) -> int:
        """A connected set that holds the terminals, grown each time to the nearest that is left."""
        n, adjacent, balls = self.size, self._adjacent, self._balls
        tree = near = reach = 0
        new = 1 << terminals.bit_length() - 1
        while True:
            while new:
                tree |= new
                while new:
                    qubit = new.bit_length() - 1
                    new ^= 1 << qubit
                    near |= adjacent[qubit]
                    reach |= balls[qubit]
                terminals &= ~tree
                new = near & terminals
            if not terminals:
                return tree
            rings, ring = [near], reach >> n
            while not ring & terminals:
                rings.append(ring)
                ring >>= n
            qubit = (ring & terminals).bit_length() - 1
            for ring in reversed(rings):
                qubit = (ring & adjacent[qubit]).bit_length() - 1
                new |= 1 << qubit

    def plan(self, terminals: int, hub: int, swaps: Sequence[int]) -> tuple[int, int]:
        """A tree for a parity, and the qubits of it that hold a term after the first layer.

        The three CX of a SWAP can also spread a term over both its qubits, or join two terms on
        either. A hub takes no part in that.
        """
        loose = [s for s in swaps if s & terminals and (hub == NO_HUB or not s >> hub & 1)]
        for swap in loose:
            terminals |= swap
        tree = self.tree(terminals)
        for swap in loose:
            low = swap & -swap
            for own in (low, swap ^ low):
                if self._adjacent[own.bit_length() - 1] & tree == swap ^ own:
                    tree ^= own
                    break
        return tree, terminals & tree

    def branches(self, tree: int, root: int) -> dict[int, int]:
        """The parent of every other qubit of the tree, those nearest to the root first."""
        parents, order = {}, [root]
        tree ^= 1 << root
        for qubit in order:
            for child in bits(self._adjacent[qubit] & tree):
                parents[child] = qubit
                order.append(child)
                tree ^= 1 << child
        return parents


def _distances(neighbours: Mapping[int, Sequence[int]], qubits: list[int]) -> np.ndarray:
    coupled = np.array([np.isin(qubits, neighbours[qubit]) for qubit in qubits])
    return np.asarray(shortest_path(coupled, unweighted=True), dtype=int)
