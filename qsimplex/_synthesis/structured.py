"""A unitary operator of any representation as a framed diagonal between gates on single sites."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from qsimplex._algebra import torus
from qsimplex._algebra.operator import UNITARY_TOLERANCE, SimplexOperator
from qsimplex._algebra.representation import PAULI, Matrix
from qsimplex._algebra.text import split_word
from qsimplex._errors import InputError, NotUnitaryError, TooLargeError, shorten
from qsimplex._synthesis.angles import principal
from qsimplex._synthesis.branches import Branch, branches, cheapest
from qsimplex._synthesis.framed import Framed, framed
from qsimplex._synthesis.matrix_gates import MatrixGate
from qsimplex._synthesis.program import I2, X, Y, Z
from qsimplex._synthesis.site_bases import SiteBasis, site_basis
from qsimplex._synthesis.strings import collected, expanded, pauli_parts

Wires = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Structured:
    """⊗letters · ⊗changes · core · ⊗changes†, with each gate listed by the qubits of its site.

    On each qubit of the core, before · after is I, X, Y or Z. Operators of X and Z are all core.
    """

    core: Framed
    changes: Mapping[Wires, MatrixGate] = field(default_factory=dict)
    letters: Mapping[Wires, MatrixGate] = field(default_factory=dict)

    def power(self, exponent: int) -> "Structured | None":
        """An integer power, or None if a rotation shares a site with one of the `letters`."""
        lettered = sum(1 << q for wires in self.letters for q in wires)
        if any(mask & lettered for mask in self.core.angles):
            return None
        powers = {gate: gate.power(exponent) for gate in set(self.letters.values())}
        letters = {wires: powers[gate] for wires, gate in self.letters.items()}
        return replace(self, core=self.core.power(exponent), letters=letters)


def structured(operator: SimplexOperator) -> Structured | None:
    """The operator's structure, or None if the letters of some site share no diagonal form.

    Raises:
        InputError: Its sites do not fit on qubits, or its coefficients are symbolic.
        NotUnitaryError: It is not unitary.
        TooLargeError: Its words differ in too many independent ways.
    """
    return _structured(id(operator), operator)


@lru_cache(maxsize=64)
def _structured(identity: int, operator: SimplexOperator) -> Structured | None:
    # Keyed by identity: operators that are equal up to rounding must not share a circuit.
    m = operator.representation._qubits_a_site()
    require_numbers(operator)
    if not operator._has_words:
        operator._require_unitary()
        return None
    if operator.representation == PAULI:
        core = framed(operator)
        return None if core is None else Structured(core)
    terms = _merged_terms(operator)
    found = [site_basis(operator.representation, frozenset(c)) for c in zip(*terms, strict=True)]
    sites = [site for site in found if site is not None]
    if len(sites) < operator.d:
        operator._require_unitary()
        return None
    try:
        diagonal = expanded(terms, [site.diagonals for site in sites], m)
    except TooLargeError:
        operator._require_unitary()
        raise
    # The diagonal is unitary just when the operator is, and needs no matrix on all the sites.
    as_words = {z: c * torus.word_phase(z).conjugate() for z, c in diagonal.items()}
    if not diagonal or not torus.unitarity_defect(as_words) <= UNITARY_TOLERANCE:
        raise NotUnitaryError(
            f"{shorten(operator)} is not unitary in {shorten(operator.representation.name)}, so it "
            "has no circuit. Check it with the exact method."
        )
    return _assemble(sites, m, cheapest(branches(diagonal)))


def require_numbers(operator: SimplexOperator) -> None:
    """Refuse SymPy symbols. Qiskit Parameters, which only rotations have, may stay."""
    if operator._rotations is None and operator.parameters:
        raise InputError(
            f"{shorten(operator)} has symbolic coefficients, which Qiskit cannot hold. Check it "
            "with the exact method, or give the symbols values with assign_parameters."
        )


def _merged_terms(operator: SimplexOperator) -> dict[tuple[str, ...], complex]:
    """The terms, where a letter that is a multiple of an earlier one is written as that one."""
    own = operator.representation
    names, multiples = ["I", *own.letters], {}
    for name in names:
        for first in names:
            x, y = own._unit(first), own._unit(name)
            if np.linalg.norm(y - np.vdot(x, y) * x) <= 1e-13:
                largest = np.abs(x).argmax()
                ratio = own._matrix(name).flat[largest] / own._matrix(first).flat[largest]
                multiples[name] = (first, complex(ratio))
                break
    spelt = (([multiples[x] for x in split_word(w)], c) for w, c in operator.terms.items())
    return collected(
        (tuple(x for x, _ in word), math.prod((r for _, r in word), start=c)) for word, c in spelt
    )


def _assemble(sites: list[SiteBasis], m: int, branch: Branch) -> Structured:
    before: list[Matrix] = []
    after: list[Matrix] = []
    changes, letters, phase = {}, {}, float(branch.phase)
    for k, site in enumerate(sites):
        wires = tuple(range(k * m, (k + 1) * m))
        paulis, angle, letter = _remainder(site, branch.signs >> k * m & (1 << m) - 1)
        frames = site.change.factors or [I2] * m
        before += [frame.conj().T for frame in frames]
        after += [frame @ pauli for frame, pauli in zip(frames, paulis, strict=True)]
        phase += angle
        if site.change.factors is None:
            changes[wires] = site.change
        if letter is not None:
            letters[wires] = letter
    core = Framed(len(before), tuple(before), branch.angles, tuple(after), principal(phase))
    return Structured(core, changes, letters)


@lru_cache(maxsize=128)
def _remainder(site: SiteBasis, signs: int) -> tuple[list[Matrix], float, MatrixGate | None]:
    """What follows the rotations: Paulis and a phase in the site's basis, or else a gate."""
    v = site.change.matrix
    qubits = range(len(v).bit_length() - 1)
    rest = site.common @ v * (-1.0) ** np.bitwise_count(np.arange(len(v)) & signs)
    parts = pauli_parts(v.conj().T @ rest)
    if len(parts) > 1:
        return [I2 for _ in qubits], 0.0, MatrixGate(rest @ v.conj().T)
    (((x, z), c),) = parts.items()
    paulis: list[Matrix] = [(I2, X, Z, Y)[(x >> q & 1) + 2 * (z >> q & 1)] for q in qubits]
    return paulis, cmath.phase(c) - (x & z).bit_count() * math.pi / 2, None  # XZ = -iY
