"""A unitary as one word times commuting rotations, which stays sparse and takes parameters."""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from qsimplex._algebra import gf2, torus
from qsimplex._errors import InputError, shorten

Angle: TypeAlias = Any
"""A float, or a Qiskit ParameterExpression, which is known here only by its methods."""


def is_parametrised(angle: object) -> bool:
    return hasattr(angle, "bind") and bool(getattr(angle, "parameters", None))


def checked_angle(angle: Any, what: str) -> Angle:
    """A user's angle as a finite float, or as it is if it has parameters."""
    if is_parametrised(angle):
        return angle
    try:
        value = complex(None if isinstance(angle, str) else angle)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        value = complex(math.nan)
    if not cmath.isfinite(value) or abs(value.imag) > 1e-14:
        raise InputError(
            f"{what} is {shorten(repr(angle))}. It must be a finite real number or a Qiskit "
            "Parameter."
        )
    return value.real


@dataclass(frozen=True)
class Rotations:
    """exp(i phase) · word · Π exp(-i angle/2 Y_mask), where the word has Z on its mask, else X."""

    d: int
    word: int
    angles: Mapping[int, Angle]
    phase: Angle = 0.0

    @classmethod
    def from_phases(cls, d: int, phases: Sequence[Angle], parity: int) -> "Rotations":
        """The operator of `torus.words_from_phases`, for phases that may have parameters."""
        column = np.empty(len(phases), dtype=object)
        column[:] = phases
        mean, *spectrum = gf2.walsh(column) / len(phases)
        masks = gf2.span(torus.phase_basis(d))[1:]
        angles = {mask: -2 * weight for mask, weight in zip(masks, spectrum, strict=True)}
        # X^(⊗d) Y_1 is i times the word with Z on site 1.
        return cls(d, parity, angles, mean + parity * math.pi / 2)

    @property
    def parameters(self) -> frozenset[Any]:
        every = (*self.angles.values(), self.phase)
        return frozenset(p for angle in every if is_parametrised(angle) for p in angle.parameters)

    def assign(self, values: Mapping[Any, Any]) -> "Rotations":
        def bound(angle: Angle) -> Angle:
            if not is_parametrised(angle):
                return angle
            given = {p: values[p] for p in angle.parameters if p in values}
            numbers = {p: v for p, v in given.items() if not is_parametrised(v)}
            expressions = {p: v for p, v in given.items() if is_parametrised(v)}
            angle = angle.bind(numbers) if numbers else angle
            return checked_angle(angle.subs(expressions) if expressions else angle, "An angle")

        angles = {mask: bound(angle) for mask, angle in self.angles.items()}
        return replace(self, angles=angles, phase=bound(self.phase))

    def adjoint(self) -> "Rotations":
        # X and Z both anticommute with Y, so moving the word back to the left negates odd masks.
        angles = {m: a if m.bit_count() % 2 else -a for m, a in self.angles.items()}
        return replace(self, angles=angles, phase=-self.phase)

    def odd_words_negated(self) -> "Rotations":
        angles = {m: -a if m.bit_count() % 2 else a for m, a in self.angles.items()}
        return replace(self, angles=angles, phase=self.phase + self.word.bit_count() % 2 * math.pi)

    def parity(self) -> int | None:
        """The parity that all the words share, or None. Only odd masks can disturb it."""
        parity, odd = self.word.bit_count() % 2, {}
        for mask, angle in self.angles.items():
            if mask.bit_count() % 2 == 0:
                continue
            if is_parametrised(angle):
                return None
            if abs(math.remainder(angle, math.pi)) < 1e-15:
                parity ^= round(angle / math.pi) % 2
            else:
                odd[mask] = angle
        if len(gf2.coordinates(odd)[0]) > torus.MAX_RANK:
            return None
        found = {mask.bit_count() % 2 for mask in Rotations(self.d, 0, odd).expand()}
        return parity ^ found.pop() if len(found) == 1 else None

    def expand(self) -> dict[int, complex]:
        """The words and their coefficients."""
        turning = {m: a for m, a in self.angles.items() if abs(math.remainder(a, math.pi)) > 1e-15}
        base, scale = self.word, cmath.exp(1j * self.phase) * torus.word_phase(self.word)
        for mask, angle in self.angles.items():
            if mask not in turning:
                half_turns = round(angle / math.pi) % 4
                base ^= mask * (half_turns % 2)
                scale *= (1, -1j, -1, 1j)[half_turns]
        basis, coordinates = gf2.coordinates(turning)
        torus.require_rank(len(basis), f"Writing out the words of {len(turning)} rotations")
        spectrum = np.zeros(1 << len(basis))
        spectrum[coordinates] = list(turning.values())
        return torus.words_from_table(base, basis, scale * np.exp(-0.5j * gf2.walsh(spectrum)))

    def __str__(self) -> str:
        def number(angle: Angle) -> str:
            return f"({angle})" if is_parametrised(angle) else f"({angle:.6g})"

        factors = [torus.word_of(self.word, self.d)]
        if is_parametrised(self.phase) or self.phase:
            factors.insert(0, f"exp(i {number(self.phase)})")
        for mask, angle in self.angles.items():
            string = " ".join(f"Y{k + 1}" for k in gf2.bits(mask))
            factors.append(f"exp(-i/2 {number(angle)} {string})")
        return " * ".join(factors)


def masks_of_sites(rotations: Mapping[Any, Any], d: int) -> dict[int, Angle]:
    """A user's {sites: angle} by mask. Two spellings of one set of sites add their angles."""
    if not isinstance(rotations, Mapping):
        raise InputError(
            f"The rotations are {shorten(repr(rotations))}. Give a mapping from sites to angles, "
            "such as {(1, 2): 0.3}."
        )
    angles: defaultdict[int, Angle] = defaultdict(float)
    for key, angle in rotations.items():
        sites = tuple(key) if isinstance(key, tuple | frozenset | range) else (key,)
        valid = all(isinstance(k, int | np.integer) and 1 <= k <= d for k in sites)
        if not sites or not valid or len(set(sites)) < len(sites):
            raise InputError(
                f"A rotation is on the sites {shorten(repr(key))}. Give different whole numbers "
                f"from 1 to {d}, such as (1, 2)."
            )
        mask = sum(1 << int(k) - 1 for k in sites)
        angles[mask] += checked_angle(angle, f"The angle on the sites {key}")
    return dict(angles)
