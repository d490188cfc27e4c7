"""A unitary operator as a diagonal between two layers of single-qubit gates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qsimplex._algebra import gf2, torus
from qsimplex._algebra.operator import SimplexOperator
from qsimplex._algebra.representation import PAULI, Matrix
from qsimplex._algebra.rotations import Angle, Rotations, is_parametrised
from qsimplex._synthesis.angles import principal
from qsimplex._synthesis.branches import Branch, branches, cheapest, reduced

# Rotations of at most this rank are also derived afresh from their words.
_REDERIVED_RANK = 12


def _constant(rows: Sequence[Sequence[complex]], scale: float = 1.0) -> Matrix:
    matrix = scale * np.array(rows, dtype=np.complex128)
    matrix.flags.writeable = False
    return matrix


_LETTERS = {
    "I": _constant([[1, 0], [0, 1]]),
    "A": _constant([[0, 1], [1, 0]]),
    "B": _constant([[1, 0], [0, -1]]),
}


class _Site(NamedTuple):
    """The two letters of a site. The second is the first times before† Z before, up to a phase."""

    letters: str
    before: Matrix


# Z = X · (-iY) and Y = SX† Z SX.
_XZ = _Site("AB", _constant([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]], 0.5))
_SITES = (_XZ, _Site("IB", _LETTERS["I"]), _Site("IA", _constant([[1, 1], [1, -1]], 0.5**0.5)))


@dataclass(frozen=True, eq=False)
class Framed:
    """exp(i phase) · ⊗after · Π exp(-i angle/2 Z_mask) · ⊗before.

    Entry k of `before` and `after`, and bit k of a mask, belong to qubit k.
    """

    num_qubits: int
    before: tuple[Matrix, ...]
    angles: Mapping[int, Angle]
    after: tuple[Matrix, ...]
    phase: Angle

    def power(self, exponent: int) -> "Framed":
        """An integer power, for frames such as `framed` gives: after · before is a letter."""
        frames = list(zip(self.before, self.after, strict=True))
        flipped = sum(1 << k for k, (b, a) in enumerate(frames) if abs((b @ a)[0, 0]) < 0.5)
        scaled = {}
        for mask, angle in self.angles.items():
            # A rotation that anticommutes with the word cancels between each two copies.
            copies = exponent % 2 if (mask & flipped).bit_count() % 2 else exponent
            if copies:
                scaled[mask] = copies * angle
        signs, angles, phase = reduced(0, scaled, exponent * self.phase if exponent else 0.0)
        after = tuple(
            (a if exponent % 2 else b.conj().T) @ _LETTERS["B" if signs >> k & 1 else "I"]
            for k, (b, a) in enumerate(frames)
        )
        return replace(self, angles=angles, after=after, phase=phase)


def framed(operator: SimplexOperator) -> Framed | None:
    """The operator on its cheapest branch, or None if some site shows three different letters.

    This is for X and Z. Any other representation gives None, and is left to `structured`.
    On a site of X and Z, `before` is SX and `after` is a letter times SX†.

    Raises:
        NotUnitaryError: The operator is not unitary.
        TooLargeError: Its words differ in too many independent ways.
    """
    return _framed(id(operator), operator)


@lru_cache(maxsize=64)
def _framed(identity: int, operator: SimplexOperator) -> Framed | None:
    # Keyed by identity: operators that are equal up to rounding must not share a circuit.
    operator._require_unitary()
    if operator._rotations is not None:
        return _assemble([_XZ] * operator.d, _of_rotations(operator._rotations))
    if operator._masks is not None:
        sites, masks = [_XZ] * operator.d, operator._masks
    elif found := _two_letter_sites(operator):
        sites = found
        masks = {
            sum((x == sites[k].letters[1]) << k for k, x in enumerate(word)): c
            for word, c in operator.terms.items()
        }
    else:
        return None
    return _assemble(sites, cheapest(_of_words(masks, _xz_mask(sites))))


def _two_letter_sites(operator: SimplexOperator) -> list[_Site] | None:
    if operator.representation != PAULI:
        return None
    sites = []
    for column in map(set, zip(*operator.terms, strict=True)):
        fitting = [site for site in _SITES if column <= set(site.letters)]
        if not fitting:
            return None
        sites.append(fitting[0])
    return sites


def _xz_mask(sites: Sequence[_Site]) -> int:
    return sum(1 << k for k, site in enumerate(sites) if site is _XZ)


def _of_words(masks: Mapping[int, complex], xz: int) -> list[Branch]:
    """Branches of the diagonal that remains when each site's first letter is taken out."""
    return branches({m: c * torus.word_phase(m & xz) for m, c in masks.items()})


def _of_rotations(form: Rotations) -> Branch:
    own = reduced(form.word, form.angles, form.phase - form.word.bit_count() % 4 * math.pi / 2)
    if any(map(is_parametrised, own.angles.values())):
        return own
    rank = len(gf2.coordinates(own.angles)[0])
    # Independent rotations cannot merge into fewer.
    if rank == len(own.angles) or rank > _REDERIVED_RANK:
        return own
    words = Rotations(form.d, 0, own.angles).expand()
    others = [
        Branch(b.signs ^ own.signs, b.angles, b.phase + own.phase)
        for b in _of_words(words, (1 << form.d) - 1)
    ]
    return cheapest([own, *others])


def _assemble(sites: Sequence[_Site], branch: Branch) -> Framed:
    # A sign turns a site's first letter into its second; X · Y = iZ leaves a phase.
    after = tuple(
        _LETTERS[site.letters[branch.signs >> k & 1]] @ site.before.conj().T
        for k, site in enumerate(sites)
    )
    phase = branch.phase + (branch.signs & _xz_mask(sites)).bit_count() % 4 * math.pi / 2
    return Framed(
        num_qubits=len(sites),
        before=tuple(site.before for site in sites),
        angles=branch.angles,
        after=after,
        phase=phase if is_parametrised(phase) else principal(float(phase)),
    )
