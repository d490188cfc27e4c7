import json

import numpy as np
import pytest
import sympy
from qiskit.circuit import Parameter

import qsimplex as qs
from tests import oracle


@pytest.mark.parametrize(
    ("text", "solves", "types", "parity"),
    [
        ("A + B", (), ((1, 0), (0, 1)), None),
        ("AB + 2*BA", ("anti",), ((1, 1),), 1),
        ("AAB + 2*ABA", ("vertex", "anti", "edge", "quantized", "reflection"), ((2, 1),), 1),
        ("2*BBB + AAA", ("anti", "edge", "reflection"), ((3, 0), (0, 3)), None),
        ("AABB + 2*AAAA", ("vertex",), ((4, 0), (2, 2)), 0),
    ],
)
def test_equations_and_types(text, solves, types, parity):
    found = qs.classify(text)
    assert (found.solves, found.types, found.parity) == (solves, types, parity)


def test_a_factor_and_vanishing_sides_are_reported():
    report = str(qs.classify("AB + 2*BA"))
    assert "vertex: fails, as its left side is -1 times its right side" in report
    assert "vertex: holds as 0 = 0" in str(qs.classify("AB + BA"))


def test_the_gauge_turns_the_operator_into_its_exchange():
    found = qs.classify("2*AAB + 3j*ABB")
    q = oracle.kron([np.array(found.gauge)] * 3)
    gauged = q @ oracle.matrix(found.operator.terms) @ np.linalg.inv(q)
    np.testing.assert_allclose(gauged, oracle.matrix(found.exchanged.terms), atol=1e-12)
    assert qs.classify(qs.SimplexOperator("AAB", "nilpotent_involution")).gauge_related is False


def test_what_is_out_of_reach_is_none_and_says_so():
    found = qs.classify(qs.SimplexOperator({"A" * 30: 1, "B" * 30: 1, "I" * 30: 1}))
    assert found.invertible is None and found.entangling
    assert "invertible: not decided" in str(found)
    assert json.loads(found.to_json())["invertible"] is None


def test_a_chain_of_rotations_has_properties_but_no_list_of_types():
    R = qs.SimplexOperator.from_rotations("A" * 40, {(k, k + 1): np.pi / 2 for k in range(1, 40)})
    found = json.loads(qs.classify(R).to_json())
    assert (found["types"], found["clifford"], found["solves"]) == (None, True, ["vertex"])


def test_symbols_and_parameters():
    symbolic = qs.classify({"AA": sympy.Symbol("a"), "BB": 1})
    assert ("vertex" in symbolic.solves, symbolic.unitary, symbolic.invertible) == (
        True,
        False,
        True,
    )
    turning = qs.classify(qs.SimplexOperator.from_rotations("AA", {(1, 2): Parameter("t")}))
    assert (turning.unitary, turning.clifford) == (True, False)
    for found in (symbolic, turning):
        assert "random values" in str(found) and json.loads(found.to_json())["entangling"]


def test_unequal_sets_cannot_be_exchanged():
    sets = qs.Representation([oracle.X, 2 * oracle.X], oracle.Z)
    found = qs.classify(qs.SimplexOperator("A1A2 + BB", sets))
    assert (found.exchanged, found.gauge_related, found.types) == (None, None, ((2, 0), (0, 2)))
    assert "as many A's as B's" in found.notes[-1]
