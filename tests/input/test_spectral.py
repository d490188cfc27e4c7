"""One R(u) in each of its forms, beside a perturbed twin, against plain Kronecker products."""

import json

import numpy as np
import pytest
import sympy
from qiskit.circuit import Parameter
from qiskit.quantum_info import Operator
from scipy.special import ellipj

import qsimplex as qs
from qsimplex import catalog
from qsimplex._algebra.operators.operator import origin_of, with_origin
from qsimplex._input.posing import Form, pose
from qsimplex._input.values import with_values
from qsimplex._syntax.expressions import parse_expression

u, v, z, q = sympy.symbols("u v z q")
P = np.eye(4, dtype=int)[[0, 2, 1, 3]]
ADDITIVE = "R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u)"


def vertices(a, b, c, d=0, c2=None):
    return [[a, 0, 0, d], [0, b, c, 0], [0, c if c2 is None else c2, b, 0], [d, 0, 0, a]]


def typed(*weights):
    return sympy.Matrix(vertices(*map(parse_expression, weights)))


def yang(x):
    return sympy.Matrix(vertices(x + 1, x, 1))


def six_vertex():
    return typed("sinh(u + η)", "sinh(u)", "sinh(η)")


def eight_vertex():
    return typed("sn(u + η, k)", "sn(u, k)", "sn(η, k)", "k sn(η, k) sn(u, k) sn(u + η, k)")


def jimbo():
    return sympy.Matrix(vertices(q * z - 1 / q, z - 1, q - 1 / q, 0, z * (q - 1 / q)))


def spin_one():
    """Zamolodchikov and Fateev's nineteen-vertex model."""
    s, eta = sympy.sinh, sympy.Symbol("eta")
    b = s(u) * s(u + eta)
    weights = {
        s(u + eta) * s(u + 2 * eta): [(0, 0), (8, 8)],
        b: [(1, 1), (3, 3), (5, 5), (7, 7)],
        s(u) * s(u - eta): [(2, 2), (6, 6)],
        b + s(eta) * s(2 * eta): [(4, 4)],
        s(u + eta) * s(2 * eta): [(1, 3), (5, 7)],
        s(u) * s(2 * eta): [(2, 4), (4, 6)],
        s(eta) * s(2 * eta): [(2, 6)],
    }
    R = sympy.zeros(9)
    for weight, places in weights.items():
        for i, j in places:
            R[i, j] = R[j, i] = weight
    return R


def spoilt(R):
    twin = R.copy()
    twin[1, 1] *= sympy.Rational(1001, 1000)
    return twin


def oracle(first, middle, last):
    """The relative residual of R12 R13 R23 = R23 R13 R12."""
    n = round(len(first) ** 0.5)
    one, flip = np.eye(n), np.eye(n * n).reshape(n, n, -1).transpose(1, 0, 2).reshape(n * n, -1)
    a, c = np.kron(first, one), np.kron(one, last)
    b = np.kron(one, flip) @ np.kron(middle, one) @ np.kron(one, flip)
    return np.linalg.norm(a @ b @ c - c @ b @ a) / np.linalg.norm(a @ b @ c)


def exact(*arguments, **options):
    return qs.verify(*arguments, method="exact", seed=1, **options)


@pytest.mark.slow
@pytest.mark.parametrize("model", [six_vertex, eight_vertex, spin_one])
def test_a_model_holds_and_its_twin_fails(model):
    for R, verdict in ((model(), "holds"), (spoilt(model()), "fails")):
        result = exact(R, spectral="u")
        assert result.verdict == verdict
        assert not any("It holds" in note for note in result.notes)
        fixed = dict.fromkeys(R.free_symbols, 0.4)
        places = [np.array(R.subs(fixed | {u: x}).evalf(), complex) for x in (0.3, 0.8, 0.5)]
        assert (oracle(*places) < 1e-12) == (verdict == "holds")


def test_the_two_conventions_of_jacobi_functions():
    for k, name in enumerate(("sn", "cn", "dn")):
        long = f"Jacobi{name.upper()}"
        for text in (f"{name}(0.7, 0.6)", f"{long}(0.7, 0.6)", f"{long}[0.7, 0.36]"):
            expected = pytest.approx(ellipj(0.7, 0.36)[k])
            assert complex(parse_expression(text)) == expected
            assert qs.SimplexOperator(f"{text}*AA").terms["AA"] == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("R", "options", "hint"),
    [
        (jimbo(), {"spectral": "z", "multiplicative": True}, "--spectral z --multiplicative ("),
        (P * yang(u), {"spectral": "u", "equation": "braid"}, "--spectral u --equation braid ("),
        (yang(u**2 - v**2), {"spectral": ("u", "v")}, "--spectral u,v ("),
    ],
)
def test_a_form_holds_and_is_named_when_left_out(R, options, hint):
    assert exact(R, **options).verdict == "holds"
    assert exact(spoilt(R), **options).verdict == "fails"
    constant = exact(R)
    assert constant.verdict == "fails"
    assert hint in " ".join(constant.notes)


@pytest.mark.slow
def test_a_graded_r_of_u_is_named():
    R = sympy.Matrix(vertices(u + 1, u, 1))
    R[3, 3] = u - 1
    assert exact(R, spectral="u", grading=(0, 1)).verdict == "holds"
    assert exact(spoilt(R), spectral="u", grading=(0, 1)).verdict == "fails"
    assert "--spectral u (spectral='u' in Python). It also needs graded" in exact(R).notes[1]


def test_yangs_matrix_gets_its_hint():
    notes = exact(yang(u)).notes
    assert notes[0] == "The symbols are: u."
    assert "--spectral u (spectral='u' in Python)" in notes[1]


def test_two_arguments_in_the_braid_form_are_swap_times_the_vertex_form():
    R = sympy.diag(1, v, 1, v) * yang(u - v) * sympy.diag(1, 1, 1 / u, 1 / u)
    R = sympy.diag(1, 1, u, u) * R * sympy.diag(1, 1 / v, 1, 1 / v)
    assert exact(R, spectral="u,v").verdict == "holds"
    assert exact(P * R, "braid", spectral="u,v").verdict == "holds"


def test_the_second_parameter_avoids_the_operators_own_symbols():
    R = sympy.Matrix(vertices(u + v, u, v))
    result = exact(R, spectral="u")
    assert result.verdict == "holds"
    assert "R13(u+w)" in result.notes[0]


def test_an_origin_names_its_own_parameter():
    R = with_origin(qs.SimplexOperator.from_matrix(yang(u)), spectral=("u",))
    assert exact(R).verdict == "holds"
    assert exact(R, spectral=()).verdict == "fails"


def test_a_branch_cut_is_named():
    R = jimbo().subs(q, 2)
    R[1, 2] = R[2, 1] = 3 * sympy.sqrt(z) / 2
    result = exact(R, spectral="z", multiplicative=True)
    assert result.verdict == "fails"
    assert "holds for positive values" in result.notes[-1]


@pytest.mark.slow
@pytest.mark.parametrize("sin", [sympy.sin, np.sin])
def test_a_python_function(sin):
    def R(x, twist=1):
        return vertices(sin(x + 1), twist * sin(x), sin(1))

    assert exact(R).verdict == "holds"
    assert exact(R, at={"x": 100, "y": 1e-3}).verdict == "holds"
    assert exact(lambda x: R(x, 1 + x / 100)).verdict == "fails"


def test_arguments_in_the_equation():
    equation = qs.Equation.parse(r"R_{12}(\lambda-\mu) \cdot R_{13}\left(λ\right) R23(μ) = "
                                 "R23(mu) * R13(lambda) * R12(-mu + lambda)")  # fmt: skip
    assert str(equation).startswith("R12(lambda-mu) R13(lambda) R23(mu) = ")
    assert qs.Equation.parse(str(equation)) == equation != qs.Equation.vertex(2)
    assert r"\lambda" in equation._repr_latex_()
    assert exact(yang(u), equation).verdict == "holds"
    assert exact(yang(u), ADDITIVE.replace("u+v", "u-v")).verdict == "fails"
    # The same sites on both sides, but other arguments.
    assert exact(yang(u), "R12(u) R13(u+v) R23(v) = R23(u) R13(u+v) R12(v)").verdict == "fails"


def test_the_reflection_equation_with_arguments():
    equation = "R12(u-v) K1(u) R21(u+v) K2(v) = K2(v) R12(u+v) K1(u) R21(u-v)"
    for K, verdict in ((sympy.diag(q + u, q - u), "holds"), (sympy.diag(q + u, q), "fails")):
        assert exact({"R": yang(u), "K": K}, equation, spectral="u").verdict == verdict


def xxz_and_k(sinh, plus, minus):
    """The XXZ R-matrix and its general K-matrix. `sinh(n, c)` is sinh(n·x + c)."""
    a, b, c = sinh(1, "eta"), sinh(1, 0), sinh(0, "eta")
    R = sympy.Matrix([[a, 0, 0, 0], [0, b, c, 0], [0, c, b, 0], [0, 0, 0, a]])
    return R, sympy.Matrix(
        [[sinh(1, "xi"), plus * sinh(2, 0)], [minus * sinh(2, 0), sinh(-1, "xi")]]
    )


@pytest.mark.slow
@pytest.mark.parametrize("multiplicative", [False, True])
def test_the_xxz_k_matrix_solves_the_reflection_equation(multiplicative):
    def sinh(n, name):
        c = sympy.Symbol(name) if name else int(multiplicative)
        return u**n * c - 1 / (u**n * c) if multiplicative else sympy.sinh(n * u + c)

    R, K = xxz_and_k(sinh, *sympy.symbols("p m"))
    form = {"spectral": "u", "multiplicative": multiplicative}
    result = exact({"R": R, "K": K}, "reflection", **form)
    assert result.verdict == "holds"
    written = "R12(u/v) K1(u) R21(u*v)" if multiplicative else "R12(u-v) K1(u) R21(u+v)"
    assert f"It is checked as {written} K2(v) = " in " ".join(result.notes)
    K[0, 1] = sinh(1, 0)
    assert exact({"R": R, "K": K}, "reflection", **form).verdict == "fails"


@pytest.mark.slow
def test_the_reflection_equation_takes_functions_and_a_constant_k():
    braid = "R12(u-v) K1(u) R12(u+v) K1(v) = K1(v) R12(u+v) K1(u) R12(u-v)"
    for K, verdict in [
        (lambda x: sympy.diag(3 + x, 3 - x), "holds"),
        (lambda x: sympy.diag(3 + x, 3 - 2 * x), "fails"),
    ]:
        assert exact({"R": lambda u: yang(u), "K": K}, "reflection").verdict == verdict
        turned = lambda u: sympy.Matrix(yang(u))[[0, 2, 1, 3], :]  # noqa: E731
        assert exact({"R": turned, "K": K}, braid).verdict == verdict
    for K, verdict in (("B", "holds"), (np.diag([1, 2]), "fails")):
        assert exact({"R": lambda u: yang(u), "K": K}, "reflection").verdict == verdict


def test_a_parameter_for_each_site_at_d_3():
    R, names = "a*AAB + b*ABA + c*BAA", ("a", "b", "c")
    written = "R123(a,b,c) R145(a,d,f) R246(b,d,g) R356(c,f,g)"
    equation = f"{written} = {' '.join(written.split()[::-1])}"
    assert exact(R, spectral=names).verdict == exact(R, equation, spectral=names).verdict == "holds"
    assert exact(R.replace("BAA", "BBA"), equation, spectral=names).verdict == "fails"


@pytest.mark.slow
def test_with_values_it_runs_on_circuits_and_makes_a_record(tmp_path):
    options = {"spectral": "u", "at": {"u": 0.3, v: "pi/5"}}
    path = tmp_path / "run.json"
    result = qs.verify("xxz(u)", method="hadamard-test", seed=1, record=path, **options)
    assert result.verdict == qs.report(path).verdict == "holds"
    assert "v = pi/5" in json.dumps(qs.report(path).notes)
    lhs, _ = qs.side_circuits([catalog.xxz(x) for x in (0.3, 0.3 + np.pi / 5, np.pi / 5)])
    with pytest.warns(UserWarning, match="values are"):
        assert Operator(qs.side_circuits("xxz(u)", **options)[0]) == Operator(lhs)


def test_a_qiskit_parameter_is_a_spectral_parameter():
    t = Parameter("t")
    R = catalog.yang_baxter(t)
    problem = pose(R, None, Form(t, at={t: 0.25, "s": 0.5}))
    assert problem.lhs[1].operator == catalog.yang_baxter(0.75)
    written = pose(R, ADDITIVE.replace("u+v", "2*u^2/v"), Form(at={"u": 0.5, "v": 2}))
    assert written.lhs[1].operator == catalog.yang_baxter(0.25)
    with pytest.raises(qs.InputError, match="cannot be sin"):
        pose(R, ADDITIVE.replace("u+v", "sin(u)"))


def test_a_value_in_terms_of_another_symbol():
    R = sympy.Matrix([[q, 0, 0, 0], [0, 0, 1, 0], [0, 1, q - z, 0], [0, 0, 0, q]])
    assert exact(R, "braid", at={"z": "1/q"}).verdict == "holds"
    assert exact(R, "braid", at={"z": "2/q"}).verdict == "fails"


def test_a_sweep_varies_one_symbol():
    R = sympy.Matrix(vertices(u + 1, u, q))
    found = qs.sweep(R, "q", [1, 2], method="exact", spectral="u", at={"u": 2, "v": 3})
    assert [row["verdict"] for row in found.rows] == ["holds", "fails"]
    with pytest.raises(qs.InputError, match="other parameters are: v"):
        qs.sweep(R, "q", [1], spectral="u", at={"u": 2})
    with pytest.raises(qs.InputError, match="both swept and set"):
        qs.sweep(R, "q", [1], at={"q": 2})


def test_another_order_of_the_basis():
    blocks = [[3, 0, 0, 0], [0, 3, 0, 0], [0, 0, 0, 1], [0, 0, 1, 8 / 3]]
    assert "in the basis 00, 11, 01, 10" in " ".join(exact(blocks, "braid").notes)
    blocks[3][3] = 2
    assert not exact(blocks, "braid").notes


ANSATZ = sympy.Matrix(vertices(*sympy.symbols("a b c")))
WEIGHTS = {"a": "sin(u + 2*eta)", "b": "sin(u)", "c": "sin(2*eta)"}
POINT = {"u": 0.3, "v": 0.4, "eta": 0.5}


def headed(matrix, *names, levels=None):
    return with_origin(qs.SimplexOperator.from_matrix(matrix, levels), spectral=names)


def assert_places(problem, *matrices):
    for placed, matrix in zip(problem.lhs, matrices, strict=True):
        assert np.allclose(placed.operator.to_matrix(), np.array(matrix, complex))


@pytest.mark.parametrize(("R", "spectral"), [(ANSATZ, "u"), (headed(ANSATZ, "u"), None)])
def test_values_may_give_the_weights(R, spectral):
    places = [np.array(vertices(np.sin(x + 1), np.sin(x), np.sin(1))) for x in (0.3, 0.7, 0.4)]
    assert oracle(*places) < 1e-12
    assert_places(pose(R, None, Form(spectral, at=WEIGHTS | POINT)), *places)
    for c, verdict in (("sin(2*eta)", "holds"), ("sin(eta)", "fails")):
        assert exact(R, spectral=spectral, at=WEIGHTS | POINT | {"c": c}).verdict == verdict


@pytest.mark.slow
def test_weights_are_decided_for_all_values():
    result = exact(ANSATZ, spectral="u", at=WEIGHTS)
    assert result.verdict == "holds" and "new symbols: eta." in result.notes[0]
    assert exact(ANSATZ, spectral="u", at=WEIGHTS | {"b": "sin(2*u)"}).verdict == "fails"
    assert qs.conditions(ANSATZ, spectral="u", at=WEIGHTS) == []
    assert qs.conditions(ANSATZ, spectral="u", at={"a": "u + 1", "b": "u"}) != []


@pytest.mark.parametrize(
    ("at", "b"),
    [
        ({"q": "u^2"}, lambda x: x**2),
        ({"q": u**2}, lambda x: x**2),
        ({"q": "2*t", "t": "u^2 + s", "s": 1}, lambda x: 2 * x**2 + 2),
    ],
)
@pytest.mark.parametrize("equation", [None, ADDITIVE])
def test_a_value_in_u_follows_the_argument_of_each_place(at, b, equation):
    R = sympy.Matrix(vertices(u + 1, q, 1))
    problem = pose(R, equation, Form("u", at=at | {"u": 2, "v": 3}))
    assert_places(problem, *(vertices(x + 1, b(x), 1) for x in (2, 5, 3)))


def test_a_weight_in_terms_of_itself_is_put_in_once():
    problem = pose(sympy.Matrix(vertices(1, q, 1)), None, Form("u", at={"q": "q*u"}))
    assert [p.operator.to_matrix()[1, 1] for p in problem.lhs] == [q * u, q * (u + v), q * v]


def test_the_value_of_a_spectral_parameter_is_put_in_last():
    problem = pose(yang(u), None, Form("u", at={"u": "2*v", "v": 1}))
    assert_places(problem, yang(2), yang(3), yang(1))
    problem = pose(yang(z), None, Form(multiplicative=True, at={"z": "2*w", "w": 3}))
    assert_places(problem, yang(6), yang(18), yang(3))


def test_the_second_parameter_avoids_the_symbols_of_the_values():
    result = exact(ANSATZ, spectral="u", at={"a": "u + v", "b": "u", "c": "v"})
    assert result.verdict == "holds" and "R13(u+w)" in result.notes[0]


def test_a_new_symbol_is_one_symbol_in_all_values():
    real = sympy.Symbol("g", real=True)
    problem = pose(ANSATZ, None, Form("u", at={"a": "u + g", "b": "u", "c": real}))
    assert set(problem.parameters) == {real, u, v}


@pytest.mark.parametrize(("typo", "symbol"), [("O.5", "O"), ("pie", "pie")])
def test_a_mistyped_number_is_seen(typo, symbol):
    R, at = "cos(t)*AA + i*sin(t)*BB", {"t": typo}
    assert f"new symbols: {symbol}." in exact(R, at=at).notes[0]
    with pytest.raises(qs.InputError, match=f"no value was given for {symbol}"):
        qs.verify(R, method="hadamard-test", at=at)


def test_a_head_whose_argument_is_in_no_entry():
    R = headed([[q, 0, 0, 0], [0, 1, z, 0], [0, 0, 1, 0], [0, 0, 0, q]], "u")
    for options in ({}, {"spectral": "u"}, {"at": {"z": "q - 1/q"}}, {"multiplicative": True}):
        with pytest.raises(qs.InputError, match=r"given as R\(u\).*--set.*spectral=\(\)"):
            exact(R, **options)
    assert exact(R, spectral=(), at={"z": "q - 1/q"}).verdict == "holds"
    assert exact(R, spectral=(), at={"z": "q"}).verdict == "fails"
    for value, verdict in (("3/2", "holds"), (1, "fails")):
        result = exact(R, at={"q": 2, "z": value})
        assert result.verdict == verdict and "as a constant operator" in result.notes[0]


def test_a_head_on_a_matrix_of_numbers():
    assert exact(headed(np.eye(16), "u")).equation == str(qs.Equation.vertex(4))
    equation = "R12(u-v) K1(u) R21(u+v) K2(v) = K2(v) R12(u+v) K1(u) R21(u-v)"
    assert exact({"R": yang(u), "K": headed(np.eye(2), "u")}, equation).verdict == "holds"
    with pytest.raises(qs.InputError, match="leave its argument out"):
        exact({"R": yang(u), "K": headed(sympy.diag(q, z), "u")}, equation)


@pytest.mark.parametrize(
    ("R", "weights"), [(yang(u), {}), (ANSATZ, {"a": "u + 1", "b": "u", "c": 1})]
)
def test_two_arguments_of_which_one_occurs(R, weights):
    at = weights | {"u_1": 2, "u_2": 3, "u_3": 4}
    assert_places(pose(headed(R, "u", "v"), None, Form(at=at)), yang(2), yang(2), yang(3))
    (alone,) = with_values([headed(R, "u", "v")], weights)
    assert origin_of(alone).spectral == ("u", "v")


def test_the_report_says_how_two_arguments_were_taken():
    R = headed(vertices(u + q, u, q), "u", "q")
    assert "u, q are taken as one spectral parameter per site" in exact(R).notes[0]
    with pytest.raises(qs.InputError, match="If it is a coupling"):
        exact(R, at={"q": 1})
    assert exact(R, spectral="u", at={"q": 1}).verdict == "holds"


def yang_on(levels, x, power=1):
    one = np.eye(levels**2, dtype=int)
    return x**power * one + one[np.arange(levels**2).reshape(levels, -1).T.ravel()]


@pytest.mark.slow
@pytest.mark.parametrize(("power", "verdict"), [(1, "holds"), (2, "fails")])
def test_an_r_of_u_on_16_rows_is_two_sites(power, verdict):
    assert (oracle(*(yang_on(4, x, power) for x in (2, 5, 3))) < 1e-12) == (verdict == "holds")
    for R, spectral in (
        (sympy.Matrix(yang_on(4, u, power)), "u"),
        (headed(yang_on(4, u, power), "u"), None),
        (lambda u: yang_on(4, u, power), None),
        (lambda u: yang_on(4, float(u), power), None),
    ):
        result = exact(R, spectral=spectral, at={"u": 2, "v": 3})
        assert result.verdict == verdict and "4 qubits" not in result.notes[0]
        assert result.notes[0].count("read as 2 sites of 4 levels") == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "names", "sizes"),
    [
        (64, "u", (8,) * 3),
        (81, "u", (9,) * 3),
        (16, "uv", (4,) * 3),
        (64, "uvw", (4,) * 6),
        (16, "uvwx", (2,) * 10),
    ],
)
def test_the_arguments_give_the_number_of_sites(rows, names, sizes):
    R = headed(np.diag([u, *[1] * (rows - 1)]), *names)
    assert pose(R, None).sizes == sizes


def test_levels_or_an_equation_overrule_the_arguments():
    with pytest.raises(qs.InputError, match="4-simplex equation has no standard form"):
        pose(headed(yang_on(4, u), "u", levels=2), None)
    R = headed(yang_on(4, u), "u")
    assert pose(R, "R1234(u) R2345(v) = R2345(v) R1234(u)").sizes == (2,) * 5
    assert pose(R, "braid").sizes == (4,) * 3


@pytest.mark.parametrize(
    ("R", "options", "message"),
    [
        (yang(u), {"spectral": "w"}, "w is not in the operator, whose symbols are: u"),
        (yang(u), {"spectral": 3}, "Give a symbol or its name"),
        (yang(u), {"spectral": "u,u"}, "Name each once"),
        (jimbo(), {"multiplicative": True}, "Name the spectral parameter"),
        (jimbo(), {"spectral": "z,q", "multiplicative": True}, "Only a single"),
        (jimbo(), {"equation": ADDITIVE}, "Name them in order"),
        (yang(u), {"equation": ADDITIVE, "multiplicative": True}, "its own arguments"),
        (yang(u), {"equation": ADDITIVE.replace("u+v", "uv")}, r"Write u\*v"),
        (yang(u), {"equation": "R12(u = R12"}, "not closed"),
        ("t*AAB", {"spectral": "t"}, "no standard form"),
        ([yang(u)] * 3, {"spectral": "u"}, "A list gives each R in the equation"),
        (yang(u), {"at": {"w": 1}}, "w is no symbol here. The symbols are: u"),
        (yang(u), {"at": {"u": 1, u: 2}}, "set twice"),
        (ANSATZ, {"spectral": "u", "at": WEIGHTS | {"etta": 1}}, "etta is no symbol here"),
        (ANSATZ, {"spectral": "u"}, "give their formulas with --set"),
        (sympy.diag(u, sympy.Function("f")(u), 1, 1), {"spectral": "u"}, "no formula for f"),
        (yang(u), {"at": 3}, "Give values by name"),
        (yang(1 / u), {"at": {"u": 0}}, "At u = 0"),
        (lambda: P, {}, "names no argument"),
        (lambda x: 1 / 0, {}, "no operator at 0.739085: division by zero"),
    ],
)
def test_refusals(R, options, message):
    with pytest.raises(qs.InputError, match=message):
        exact(R, **options)
