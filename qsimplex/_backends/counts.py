"""How often each outcome of a circuit was read. Bit j of an outcome is classical bit j."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Counts: TypeAlias = Mapping[int, int]
Bits: TypeAlias = NDArray[np.uint8]  # zeros and ones, with bit j at index j of the last axis

_COUNT = np.dtype(">u4")


@dataclass(frozen=True, eq=False)
class Outcomes(Mapping[int, int]):
    """Counts as arrays, since a wide circuit gives a new outcome in almost every shot.

    Row k of `octets` is an outcome as a big-endian integer, and it was read shots[k] times.
    """

    octets: NDArray[np.uint8]
    shots: NDArray[Any]

    @classmethod
    def of(cls, counts: Counts, width: int) -> "Outcomes":
        if isinstance(counts, Outcomes):
            return counts
        size = -(-width // 8)
        joined = b"".join([int(outcome).to_bytes(size, "big") for outcome in counts])
        shots = np.fromiter(counts.values(), np.uint32, len(counts))
        return cls(np.frombuffer(joined, np.uint8).reshape(-1, size), shots)

    @classmethod
    def of_shots(cls, octets: NDArray[np.uint8]) -> "Outcomes":
        """Count the outcomes, given a row of octets for each shot."""
        size = octets.shape[1]
        rows, shots = np.unique(np.ascontiguousarray(octets).view(f"V{size}"), return_counts=True)
        return cls(rows.view(np.uint8).reshape(-1, size), shots.astype(np.uint32))

    @classmethod
    def from_text(cls, text: str, width: int, most: int) -> "Outcomes":
        """Undo `to_text`. No more than `most` outcomes are unpacked, whatever the text holds."""
        size, stream = -(-width // 8), zlib.decompressobj()
        try:
            data = stream.decompress(base64.b64decode(text), (size + _COUNT.itemsize) * most + 1)
        except zlib.error:
            data = b""
        if not stream.eof or len(data) % (size + _COUNT.itemsize):
            raise ValueError("its packed counts cannot be unpacked")
        table = np.frombuffer(data, np.uint8).reshape(size + _COUNT.itemsize, -1).T
        return cls(table[:, :size].copy(), table[:, size:].copy().view(_COUNT)[:, 0])

    def to_text(self) -> str:
        """A table with the octets of an outcome and its count in each row, compressed by column."""
        counts = self.shots.astype(_COUNT)[:, None].view(np.uint8)
        return base64.b64encode(
            zlib.compress(np.hstack([self.octets, counts]).T.tobytes())
        ).decode()

    def bits(self, width: int) -> Bits:
        return np.unpackbits(self.octets[:, ::-1], axis=1, count=width, bitorder="little")

    def inverted(self, mask: int) -> "Outcomes":
        octets = np.frombuffer(mask.to_bytes(self.octets.shape[1], "big"), np.uint8)
        return Outcomes(self.octets ^ octets, self.shots)

    @cached_property
    def _by_outcome(self) -> dict[int, int]:
        return dict(zip(self, self.shots.tolist(), strict=True))

    def __getitem__(self, outcome: int) -> int:
        return self._by_outcome[outcome]

    def __iter__(self) -> Iterator[int]:
        return (int.from_bytes(row.tobytes(), "big") for row in self.octets)

    def __len__(self) -> int:
        return len(self.shots)


def as_octets(bits: NDArray[Any]) -> NDArray[np.uint8]:
    return np.packbits(bits, axis=-1, bitorder="little")[..., ::-1]


def side_by_side(copies: Sequence[Sequence[Counts]], width: int, seed: int) -> list[Counts]:
    """The counts of circuits made of independent copies, from those of each copy by itself.

    The shots of the copies are paired at random. Copy j has the bits from j * width on.
    """
    rng, parts = np.random.default_rng(seed), []
    for circuits in copies:
        rows = [Outcomes.of(counts, width) for counts in circuits]
        every = Outcomes(np.vstack([x.octets for x in rows]), np.hstack([x.shots for x in rows]))
        index = np.repeat(np.arange(len(every)), every.shots).reshape(len(rows), -1)
        parts.append((every.bits(width), rng.permuted(index, axis=1)))
    joint = (np.hstack([bits[index[k]] for bits, index in parts]) for k in range(len(copies[0])))
    return [Outcomes.of_shots(as_octets(shots)) for shots in joint]
