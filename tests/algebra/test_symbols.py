"""SymPy coefficients that are awkward to evaluate at random values."""

import pytest
import sympy
from qiskit.circuit import Parameter

import qsimplex as qs

a, b = sympy.symbols("a b")
n = sympy.Symbol("n", integer=True, positive=True)
u = sympy.Symbol("u", real=True)


@pytest.mark.parametrize("c", [1 / (n - 3), n - 3, 1 - (-1) ** n, sympy.Function("f")(a).diff(a)])
def test_poles_zeros_and_derivatives_do_not_stop_a_verdict(c):
    for seed in range(6):
        assert qs.verify({"AA": c, "BB": 2 * c}, seed=seed).verdict == "holds"
        assert qs.verify({"AA": c, "AB": 2 * c}, seed=seed).verdict == "fails"
    assert qs.classify({"AA": c, "BB": 2 * c}).invertible


@pytest.mark.parametrize("x", [a, u])
def test_rounding_in_an_identity_is_no_counterexample(x):
    one = sympy.cosh(15 * x) ** 2 - sympy.sinh(15 * x) ** 2
    assert qs.verify({"AA": 1, "BB": 2, "AB": one - 1}, seed=1).verdict == "holds"
    assert qs.verify({"AA": 1, "BB": 2, "AB": one - 0.999999}, seed=1).verdict == "fails"
    assert qs.SimplexOperator({"AA": one}).is_unitary()


@pytest.mark.parametrize("c", [sympy.Max(a, b), sympy.Piecewise((1, a > 0), (2, True))])
def test_comparing_complex_symbols_is_refused(c):
    with pytest.raises(qs.InputError, match="real=True"):
        qs.verify({"AA": c, "BB": 1})


@pytest.mark.parametrize("c", [sympy.Symbol("p", commutative=False), sympy.MatrixSymbol("M", 2, 2)])
def test_coefficients_must_commute(c):
    with pytest.raises(qs.InputError, match="does not commute"):
        qs.SimplexOperator({"AA": c, "BB": 1})


def test_values_may_be_given_by_name():
    R = qs.SimplexOperator({"AA": a, "BB": b})
    assert R.assign_parameters({"a": 1, b: 2}).terms == {"AA": 1, "BB": 2}
    turned = qs.SimplexOperator.from_rotations("AA", {(1, 2): Parameter("t")})
    assert turned.assign_parameters({"t": 0}).terms == {"AA": 1}
    with pytest.raises(qs.InputError, match="another object of that name"):
        turned.assign_parameters({Parameter("t"): 0})


def test_text_is_no_coefficient():
    with pytest.raises(qs.InputError, match="coefficient of AA is the text 'a'"):
        qs.verify({"AA": "a", "BB": "b"})
