"""An R(u) keeps its spectral parameter when it is made unitary, or changed in any other way."""

import json

import numpy as np
import pytest
import sympy

import qsimplex as qs
from qsimplex._cli.main import main

SIX = (
    "R[u_] := {{Sinh[u+eta],0,0,0}, {0,Sinh[u],Sinh[eta],0}, {0,Sinh[eta],Sinh[u],0}, "
    "{0,0,0,Sinh[u+eta]}}"
)
FILES = {
    "six.m": SIX,
    "bare.m": SIX.partition(":=")[2],
    "wrong.m": SIX.replace("Sinh[u+eta]", "Sinh[2 u+eta]"),
    "graded.m": "R[u_] := {{u+eta,0,0,0}, {0,u,eta,0}, {0,eta,u,0}, {0,0,0,u-eta}}",
}
VALUES = ("--set", "u=0.3,v=0.4,eta=0.5j")
NEAREST = "--nearest-unitary"
SWAP = np.eye(4, dtype=int)[[0, 2, 1, 3]]
FACTORS = "R12(u-v) R13(u) R23(v) = R23(v) R13(u) R12(u-v)"


@pytest.fixture(autouse=True)
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return lambda *argv: (main(argv), "".join(capsys.readouterr()))


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        (("six.m",), "holds"),
        (("wrong.m",), "fails"),
        (("bare.m", "--spectral", "u"), "holds"),
        (("six.m", "--equation", FACTORS), "holds"),
        (("graded.m", "--grading", "0,1"), "holds"),
        (("graded.m",), "fails"),
    ],
)
def test_each_argument_gets_its_nearest_unitary(cli, line, verdict):
    out = cli("verify", *line, *VALUES, NEAREST, "--method", "statevector", "--json")[1]
    assert json.loads(out)["verdict"] == verdict
    assert out.count("replaced by its nearest unitary") == 1


def test_the_note_gives_the_largest_distance(cli):
    # R(u) is |sinh(u + eta)| times a unitary.
    distance = max(abs(abs(np.sinh(u + 0.5j)) - 1) for u in (0.3, 0.7, 0.4))
    out = cli("verify", "six.m", *VALUES, NEAREST, "--method", "exact", "--json")[1]
    assert f"at most {distance:.2g}." in out


@pytest.mark.parametrize("name", ["xxz", "bell", "zamolodchikov"])
def test_an_entry_keeps_its_equation(cli, name):
    code, out = cli("verify", name, NEAREST, "--method", "exact", "--json")
    assert code == 0 and "unitary as it stands" in out


@pytest.mark.slow
def test_sides_and_sweeps(cli):
    code, out = cli("export", "six.m", "--what", "lhs", *VALUES, NEAREST)
    assert code == 0 and "R13(u+v)" in out
    line = ("--over", "u", "--values", "0.1,0.3", "--set", "v=0.4,eta=0.5j", NEAREST)
    for name, verdict in (("six.m", "holds"), ("wrong.m", "fails")):
        assert cli("sweep", name, *line, "--method", "statevector")[1].count(verdict) == 2
    for typed in (SIX, SIX.replace("[u_] :=", "(u) =")):
        assert cli("sweep", typed, *line, "--method", "exact")[1].count("holds") == 2
    assert "Line 1" in cli("sweep", "[[u, 1], [1, ?]]", *line)[1]
    assert cli("sweep", SIX, *line, "--spectral", "u", "--method", "exact")[1].count("holds") == 2


@pytest.mark.parametrize(
    ("line", "names"),
    [
        (("verify", "--set", "u=0.3,eta=0.5j", NEAREST), "v"),
        (("verify", "--backend", "aer"), "eta, u, v"),
        (("export", "--what", "lhs"), "eta, u, v"),
    ],
)
def test_all_the_missing_values_are_named(cli, line, names):
    code, out = cli(line[0], "six.m", *line[1:])
    assert code == 2 and f"no value was given for {names}." in out


def test_the_advice_in_python_works():
    R, at = qs.load("six.m"), {"u": 0.3, "v": 0.4}
    with pytest.raises(qs.NotUnitaryError, match=r"lambda u: R\.assign_parameters"):
        qs.verify(R, at=at | {"eta": 0.5j}, method="statevector")

    def unitary(u):
        return R.assign_parameters({"u": u, "eta": 0.5j}).nearest_unitary()

    assert qs.verify(unitary, at=at, method="statevector").verdict == "holds"


@pytest.mark.parametrize(
    ("change", "equation", "name"),
    [
        (lambda R: 2 * R, "vertex", "u"),
        (lambda R: R + R, "vertex", "u"),
        (lambda R: R.adjoint(), "vertex", "u"),
        (lambda R: R.gauged([[1, 1], [0, 1]]), "vertex", "u"),
        (lambda R: qs.SimplexOperator.from_matrix(SWAP) @ R, "braid", "u"),
        (lambda R: R.assign_parameters({"u": sympy.Symbol("p")}), "vertex", "p"),
        (lambda R: R.assign_parameters({"u": 2 * sympy.Symbol("u")}), "vertex", "u"),
    ],
)
def test_an_operator_made_from_an_r_of_u_is_one(change, equation, name):
    R = change(qs.load("six.m").assign_parameters({"eta": 0.5j}))
    assert qs.verify(R, equation, "exact", at={name: 0.3, "v": 0.4}).verdict == "holds"


def test_what_cannot_be_kept_is_mentioned(cli):
    value = qs.load("six.m").assign_parameters({"u": 0.3, "eta": 0.5j})
    for R in (value, value.nearest_unitary(), qs.catalog.xxz().adjoint()):
        result = qs.verify(R, method="exact")
        assert result.verdict == "fails" and "made from an R(u)" in result.notes[0]
    assert "R(u)" not in str(qs.verify(value, method="exact", spectral=()))
    inverse = qs.catalog.bell().adjoint()
    assert "another equation: braid" in qs.verify(inverse, method="exact").notes[0]
    assert not qs.verify(inverse, "braid", "exact").notes
    out = cli("classify", "six.m", "--set", "u=0.3,eta=0.5j", "--json")[1]
    assert (out.count("was read as"), out.count("made from an R(u)")) == (1, 1)
