"""The matrices that letters stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from qsimplex._errors import InputError, shorten


@dataclass(frozen=True)
class Representation:
    name: str
    letters: Mapping[str, NDArray[np.complex128]] = field(compare=False)
    levels: int = 2

    @property
    def _aliases(self) -> dict[str, str]:
        return {"X": "A", "Z": "B"}

    def _matrix(self, letter: str) -> NDArray[np.complex128]:
        return np.eye(self.levels, dtype=complex) if letter == "I" else self.letters[letter]


PAULI = Representation(
    "pauli", {"A": np.array([[0, 1], [1, 0]], complex), "B": np.array([[1, 0], [0, -1]], complex)}
)


def find_representation(given: object) -> Representation:
    if given in ("pauli", PAULI):
        return PAULI
    raise InputError(f"There is no representation {shorten(repr(given))}. Use 'pauli'.")
