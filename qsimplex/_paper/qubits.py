"""Sections 4 and 5: the qubit solutions as the paper prints them, and the unitary ones."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from importlib.resources import files
from typing import Any

import numpy as np
import sympy

from qsimplex._algebra.operators.clifford import QUBIT_REPRESENTATIONS
from qsimplex._algebra.operators.operator import SimplexOperator
from qsimplex._algebra.properties.gauge import exchanging_gauge
from qsimplex._algebra.properties.operators import is_invertible
from qsimplex._paper import claim
from qsimplex._paper.claim import ZERO, Claim, close, each, yes
from qsimplex._paper.example_operators import generic

# The paper's cases: in 1 both letters are invertible, in 2 only B is, and in 3 neither is.
_CASE_2 = "nilpotent_involution"
_CASE_3 = ("nilpotent_pair", "projector_pair")
_CASE_3_TYPES = ((2, [0, 2]), (3, [1]), (3, [2]), (4, [0, 4]), (4, [2]))
_GATE = "(ABAB + BAAB - ABBA + BABA)/2"


@dataclass(frozen=True)
class PrintedMatrix:
    label: str
    operator: SimplexOperator
    matrix: Any

    def is_reproduced(self) -> bool:
        return not any((self.operator.to_matrix() - self.matrix).expand())


@cache
def printed_matrices() -> tuple[PrintedMatrix, ...]:
    text = files(__package__).joinpath("printed_matrices.json").read_text(encoding="utf-8")
    return tuple(map(_read, json.loads(text)["matrices"]))


def _read(record: dict[str, Any]) -> PrintedMatrix:
    matrix = sympy.zeros(record["size"])
    for row, column, entry in record["entries"]:
        parts = ((re + sympy.I * im) * sympy.Symbol(name) for name, (re, im) in entry.items())
        matrix[row, column] = sum(parts)
    terms = {word: sympy.Symbol(name) for word, name in record["terms"].items()}
    return PrintedMatrix(record["label"], SimplexOperator(terms, record["representation"]), matrix)


def _printed(name: str) -> list[PrintedMatrix]:
    return [m for m in printed_matrices() if m.operator.representation.name == name]


def _reproduced(name: str) -> str:
    return f"{sum(m.is_reproduced() for m in _printed(name))} of {len(_printed(name))} reproduced"


def _all_solve(name: str) -> str:
    outcomes = Counter(claim.decided(m.operator) for m in _printed(name))
    return ", ".join(f"{count} × {outcome}" for outcome, count in outcomes.items())


def _invertible(operators: Iterable[SimplexOperator]) -> str:
    return each("invertible" if is_invertible(R) else "singular" for R in operators)


def _with_identity(R: SimplexOperator) -> SimplexOperator:
    return SimplexOperator({**R.terms, "I" * R.d: 1}, R.representation)


def _case_3() -> list[SimplexOperator]:
    return [generic(d, counts, name) for name in _CASE_3 for d, counts in _CASE_3_TYPES]


def _hadamard_exchanges() -> str:
    sums = (generic(d, range(d + 1)) for d in (2, 3, 4))
    pairs = ((R.gauged([[1, 1], [1, -1]]), R.exchanged()) for R in sums)
    return yes(*(close(gauged.to_matrix(), other.to_matrix()) for gauged, other in pairs))


def _eigenvalues() -> str:
    R = SimplexOperator({"AA": sympy.Symbol("μ1"), "BB": sympy.Symbol("μ2")}, _CASE_2)
    spectra = (x.to_matrix().eigenvals(multiple=True) for x in (R, R.exchanged()))
    return "; ".join(" ".join(sorted(map(str, values))) for values in spectra)


def _nilpotent_letters_are_parallel() -> str:
    a, b = (SimplexOperator(letter, "nilpotent_pair").to_matrix() for letter in "AB")
    return yes(a.any(), close(b, 1j * a))


def _words_anticommute_with_y() -> str:
    def anticommutes(d: int, site: int) -> bool:
        R = generic(d, range(d + 1)).to_matrix()
        Y = np.kron(np.kron(np.eye(2**site), [[0, -1j], [1j, 0]]), np.eye(2 ** (d - site - 1)))
        return close(R @ Y, -Y @ R)

    return yes(*(anticommutes(d, site) for d in range(2, 6) for site in range(d)))


def _words_are_unitary() -> str:
    names, types = ("pauli", "CL(1,1)", "CL(0,2)"), ((2, 1), (4, 0), (2, 2), (4, 1), (3, 2))
    words = (R for name in names for a, b in types for R in SimplexOperator.factorised(a, b, name))
    return yes(*(R.is_unitary() for R in words))


_section_4 = partial(Claim, "4")
_section_5 = partial(Claim, "5")

CLAIMS = (
    *(
        _section_4(
            f"The printed matrices for {name}, symbolically",
            partial(_reproduced, name),
            f"{count} of {count} reproduced",
        )
        for name, count in zip(QUBIT_REPRESENTATIONS, (4, 6, 5, 5), strict=True)
    ),
    *(
        _section_4(
            f"The operators for {name} solve their equations, for all μ",
            partial(_all_solve, name),
            f"{count} × holds",
        )
        for name, count in (("pauli", 4), ("nilpotent_pair", 5), ("projector_pair", 5))
    ),
    _section_4(
        f"The operators for {_CASE_2} solve their equations, for all μ",
        partial(_all_solve, _CASE_2),
        f"5 × holds, 1 × {ZERO}",
        "caveat",
        "Type (2,1) puts eight nilpotent letters on six sites, so both sides vanish.",
    ),
    _section_4(
        "Case 1: a Hadamard gate on each site exchanges A and B", _hadamard_exchanges, "yes"
    ),
    _section_4(
        "Case 2: no similarity exchanges A and B",
        lambda: yes(exchanging_gauge(QUBIT_REPRESENTATIONS[_CASE_2]) is None),
        "yes",
    ),
    _section_4(
        "Case 2: the eigenvalues of μ1 AA + μ2 BB, and after the exchange",
        _eigenvalues,
        "-μ2 -μ2 μ2 μ2; -μ1 -μ1 μ1 μ1",
    ),
    _section_4(
        "Case 2: the types (2,1), (1,2) and (2,2) alone",
        lambda: _invertible(generic(d, [b], _CASE_2) for d, b in ((3, 1), (3, 2), (4, 2))),
        "singular",
    ),
    _section_4(
        "Case 2: (2,1) + (0,3), (4,0) + (0,4), and the latter with (2,2)",
        lambda: _invertible(
            generic(d, counts, _CASE_2) for d, counts in ((3, [1, 3]), (4, [0, 4]), (4, [0, 2, 4]))
        ),
        "invertible",
    ),
    _section_4(
        "Case 2: (4,0) + (2,2) + (0,4) is still a solution",
        lambda: claim.decided(generic(4, [0, 2, 4], _CASE_2)),
    ),
    _section_4(
        "Case 3: the nilpotent qubit letters have B = iA",
        _nilpotent_letters_are_parallel,
        "yes",
        "caveat",
        "So all words of one length are multiples of A…A.",
    ),
    _section_4("Case 3: the operators as they stand", lambda: _invertible(_case_3()), "singular"),
    _section_4(
        "Case 3: the operators with the identity added",
        lambda: _invertible(map(_with_identity, _case_3())),
        "invertible",
    ),
    _section_5("The factorised solutions are unitary", _words_are_unitary, "yes"),
    _section_5(f"{_GATE} is unitary", lambda: yes(SimplexOperator(_GATE).is_unitary()), "yes"),
    _section_5("It solves the 4-simplex equation", lambda: claim.decided(_GATE)),
    _section_5(
        "Unitary operators with 2^(d-1) random phases solve the equation (d up to 8)",
        lambda: each(
            claim.decided(R) if R.is_unitary() else "not unitary"
            for R in (SimplexOperator.random_unitary(d, seed=d) for d in range(2, 9))
        ),
        mark="narrow",
        note="The paper leaves the unitary solutions open; for X and Z each parity has a torus.",
    ),
    _section_5(
        "For X and Z, a sum of any words anticommutes with Y on each of its sites (d up to 5)",
        _words_anticommute_with_y,
        "yes",
        "caveat",
        "So a circuit of these gates only flips each Y: nothing spreads or is carried along it.",
    ),
)
