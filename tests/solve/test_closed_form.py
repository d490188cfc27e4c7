"""Closed forms, against plain Kronecker products: they are exact, solve, and give R back."""

import json
from pathlib import Path

import numpy as np
import pytest
import sympy
from qiskit import qasm3
from qiskit.quantum_info import Operator
from scipy.stats import unitary_group

import qsimplex as qs
from qsimplex import catalog
from qsimplex._cli.main import main
from qsimplex._solve import closed_form
from tests import oracle

TOFFOLI_HIT = Path(__file__).with_name("toffoli_hit.json")
CLASSES = {f"permutation(P{k})": 4 for k in (1, 2, 3)}
CLASSES |= {f"sporadic(S{k})": cx for k, cx in enumerate([4, 4, 5, 5, 4], start=1)}


def matrix_of(text):
    name, _, rest = text.partition("(")
    return getattr(catalog, name)(*filter(None, rest[:-1].split(","))).to_matrix()


def hidden(matrix, seed, levels=2, skew=0):
    rng = np.random.default_rng(seed)
    Q = unitary_group.rvs(levels, random_state=rng) + skew * rng.normal(size=(levels, levels))
    change = oracle.kron([Q] * round(np.log(len(matrix)) / np.log(levels)))
    return np.exp(1j * rng.normal()) * change @ matrix @ np.linalg.inv(change)


def checked(R, levels=2):
    form = qs.closed_form(qs.SimplexOperator.from_matrix(R, levels))
    d = round(np.log(len(R)) / np.log(levels))
    assert not form.matrix.has(sympy.Float) and form.matrix.free_symbols == set(form.values)
    change, M = oracle.kron([form.basis] * d), np.array(form.matrix.subs(form.values), complex)
    gap = np.linalg.norm(form.factor * change @ M @ np.linalg.inv(change) - R) / np.linalg.norm(R)
    assert gap == pytest.approx(form.distance, abs=1e-12) and gap < 1e-6
    elsewhere = form.matrix.subs({x: 0.7 * k + 0.4 for k, x in enumerate(form.values)})
    assert np.allclose(*oracle.vertex_sides(np.array(elsewhere, complex), d, levels=levels))
    return form


@pytest.mark.parametrize(
    ("text", "symbols", "entries"),
    [
        ("dye_diagonal", 3, 4),
        ("dye_antidiagonal", 1, 4),
        ("dye_bell", 0, 8),
        ("dye_swap", 0, 4),
        ("tetrahedron", 3, 8),
        ("permutation(P2)", 0, 8),
        ("sporadic(S4)", 0, 16),
        ("hietarinta(H14)", 1, 4),
    ],
)
def test_the_form_and_the_name_do_not_depend_on_the_basis(text, symbols, entries):
    plain = matrix_of(text)
    forms = [checked(R) for R in (plain, hidden(plain, 1), 3 * hidden(plain, 2, skew=0.4))]
    assert {(form.matrix, form.name) for form in forms} == {(forms[0].matrix, text)}
    assert (len(forms[0].values), len(forms[0].matrix.values())) == (symbols, entries)


def test_every_unitary_hit_on_two_qubits_has_one():
    forms = [checked(hit.operator.to_matrix()) for hit in qs.solve(starts=40, seed=1)]
    assert len({form.matrix for form in forms}) == 4
    assert all(np.allclose(form.basis.conj().T @ form.basis, np.eye(2)) for form in forms)


@pytest.mark.parametrize("angle", [1e-2, 1e-4])
def test_a_gate_close_to_a_product_keeps_its_small_angle(angle):
    assert checked(hidden(catalog.yang_baxter(angle).to_matrix(), 0)).distance < 1e-10


def test_roots_on_qutrits_and_an_entrys_own_equation():
    swap = np.eye(9).reshape(3, 3, 9).swapaxes(0, 1).reshape(9, 9)
    form = checked(hidden(swap @ catalog.gaussian().to_matrix(), 0, levels=3), levels=3)
    assert all(x.is_algebraic for x in form.matrix.values())
    assert qs.closed_form("bell").name == "bell" and qs.closed_form("bell", "vertex") is None


def test_what_is_no_solution_gets_none():
    near = hidden(matrix_of("dye_bell"), 0) + 1e-7 * unitary_group.rvs(4, random_state=0)
    for R in (unitary_group.rvs(4, random_state=1), near, "controlled_phase", "xxz"):
        assert qs.closed_form(R) is None


def test_a_form_that_the_exact_method_refutes_is_not_returned(monkeypatch):
    every_phase = np.eye(16).reshape(16, 4, 4)
    monkeypatch.setattr(closed_form, "_free_phases", lambda *_: every_phase)
    assert qs.closed_form("dye_swap") is None


def test_a_solution_without_a_form_is_told_so():
    R = hidden(catalog.hietarinta("H21", 1, 2**0.3, np.e).to_matrix(), 0)
    report = qs.classify(R)
    assert report.closed_form is None and "closed form: none was found" in str(report)
    search = qs.solve(near=R, unitary=False)
    assert "0: none was found" in str(search)
    del vars(search.families[0])["closed_form"]  # as in a pickle from 0.2
    assert "0: not sought" in str(search)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (["d_simplex(6)"], qs.TooLargeError, "up to 32 rows"),
        (["x*AA + BB"], qs.InputError, "no value was given for x"),
        (["AA", "reflection"], qs.InputError, "this one has several"),
        ([{"R": "AA", "S": "BB"}, "R12 S13 = S13 R12"], qs.InputError, "this one has several"),
        (
            ["AA", "R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u)"],
            qs.InputError,
            "has an argument",
        ),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        qs.closed_form(*arguments)


def test_classify_shows_it(capsys):
    assert main(["classify", "--file", str(TOFFOLI_HIT)]) == 0
    shown = capsys.readouterr().out
    assert "Name         controlled_phase\nClosed form  1  0  0  0  0  0  0  0\n" in shown
    data = json.loads(qs.classify("0.6*AA + 0.8j*BB").to_json())["closed_form"]
    assert data["matrix"][3] == ["exp(I*t1)", "0", "0", "0"] and list(data["values"]) == ["t1"]
    assert "[0,7]=1, [1,6]=1" in str(qs.closed_form("tetrahedron"))


def test_a_search_shows_and_saves_it(tmp_path, capsys):
    assert main(["solve", "--starts", "6", "--seed", "1", "--out", str(tmp_path)]) == 0
    typed = capsys.readouterr().out.splitlines()[-1].partition(": ")[2]
    assert qs.verify(typed).verdict == "holds"
    for path in tmp_path.iterdir():
        form = json.loads(path.read_text())["closed_form"]
        M = np.array(sympy.Matrix(form["matrix"]).subs(form["values"]), complex)
        change = oracle.kron([np.array(form["basis"]) @ [1, 1j]] * 2)
        rebuilt = complex(*form["factor"]) * change @ M @ change.conj().T
        assert np.allclose(rebuilt, qs.load(path).to_matrix(), atol=1e-6)


def cx_of(R):
    gate = qs.SimplexGate(R)
    assert np.allclose(Operator(gate.definition).data, oracle.reverse_qubits(R), atol=1e-10, rtol=0)
    return gate.definition.num_nonlocal_gates()


@pytest.mark.parametrize(("text", "cx"), CLASSES.items())
def test_a_class_keeps_its_name_and_its_circuit_in_every_image(text, cx):
    R = matrix_of(text)
    mirrored = R.reshape([2] * 6).transpose(2, 1, 0, 5, 4, 3).reshape(8, 8)
    for seed, image in enumerate([R.T, mirrored, mirrored.T]):
        assert qs.closed_form(hidden(image, seed)).name == text
    assert cx_of(R) == cx_of(hidden(R, 0)) == cx
    assert {"u", "rz"}.isdisjoint(qs.SimplexGate(R).definition.count_ops())


def test_ccz_in_other_bases_takes_6_cx_everywhere():
    R = qs.load(TOFFOLI_HIT).to_matrix()
    assert cx_of(R) == 6
    assert qasm3.loads(qs.export(R)).decompose().num_nonlocal_gates() == 6
    toffoli = catalog.controlled_phase(*"zxz").to_matrix()
    options = {"backend": "fake_guadalupe", "method": "process-fidelity", "shots": 64, "seed": 1}
    ours, plain = (qs.dry_run(x, **options).two_qubit_gates for x in (R, toffoli))
    assert ours == plain


@pytest.mark.parametrize("seed", range(6))
def test_a_gate_that_keeps_or_reverses_an_axis_of_each_qubit(seed):
    rng = np.random.default_rng(seed)
    change = oracle.kron([unitary_group.rvs(2, random_state=rng) for _ in range(3)])
    flips = oracle.kron([(oracle.I2, oracle.X)[seed >> k & 1] for k in range(3)])
    R = change @ flips @ np.diag(np.exp(1j * rng.normal(size=8))) @ change.conj().T
    gate = qs.SimplexGate(R)
    assert cx_of(R) == 6
    assert np.allclose(Operator(gate.power(3)).data, np.linalg.matrix_power(gate.to_matrix(), 3))
    assert np.allclose(Operator(gate.control(1).definition).data[1::2, 1::2], gate.to_matrix())
    sides = [oracle.reverse_qubits(Operator(side).data) for side in qs.side_circuits(R)]
    assert np.allclose(sides, oracle.vertex_sides(R, 3))


@pytest.mark.parametrize("method", ["hadamard-test", "process-fidelity"])
@pytest.mark.parametrize(("axes", "holds"), [("zxz", True), ("zzz", True), ("zzx", False)])
def test_circuits_tell_a_hidden_solution_from_a_hidden_violation(axes, holds, method):
    R = hidden(catalog.controlled_phase(*axes).to_matrix(), 3)
    verdict = qs.verify(R, method=method, seed=1).verdict
    assert verdict.startswith("holds") if holds else verdict == "fails"


def test_a_gate_that_is_only_close_to_a_simple_one_is_not_rounded_to_it():
    turn = oracle.rotation(3, [1, 2], 1e-8)
    assert cx_of(turn @ hidden(matrix_of("sporadic(S3)"), 0)) > 5


def test_a_hit_at_a_double_root_is_moved_onto_its_form():
    R = hidden(np.kron(catalog.dye_swap().to_matrix(), np.diag([1, 1j])), 0)
    rough = R + 1e-3 * unitary_group.rvs(8, random_state=0)
    assert cx_of(qs.solve(near=rough)[0].operator.to_matrix()) == 3
