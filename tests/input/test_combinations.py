"""Features that each work must check the same equation when they are used together."""

import json
import pickle

import numpy as np
import pytest
import sympy
from qiskit.circuit import Parameter

import qsimplex as qs
from qsimplex._cli.main import main

YANG = "R[u_] := {{u+1,0,0,0}, {0,u,1,0}, {0,1,u,0}, {0,0,0,u+1}}"
BARE = YANG.partition(":=")[2].strip()
JIMBO = "{{q,0,0,0}, {0,1,p,0}, {0,0,1,0}, {0,0,0,q}}"  # a solution if p = q - 1/q
FILES = {
    "yang.m": YANG,
    "q.m": JIMBO,
    "graded.m": YANG.replace("0,u+1}}", "0,u-1}}"),
    "words.m": "R[u_] := {{u,0,0,1}, {0,-u,1,0}, {0,1,-u,0}, {1,0,0,u}}",
    "L.m": "L[u_] := {{u+3/2,0,0,0,0,0}, {0,u+1/2,0,2,0,0}, {0,0,u-1/2,0,2,0}, "
    "{0,1,0,u-1/2,0,0}, {0,0,1,0,u+1/2,0}, {0,0,0,0,0,u+3/2}}",
}
RLL = "R12 L13 L23 = L23 L13 R12"
WRITTEN = "R12(u) R13(u+v) R23(v) = R23(v) R13(u+v) R12(u)"
SWAP = np.eye(4, dtype=int)[[0, 2, 1, 3]]


def yang(u):
    return u * np.eye(4, dtype=int) + SWAP


@pytest.fixture(autouse=True)
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)

    def run(*argv):
        main([*argv, "--method", "exact", "--json"])
        out, err = capsys.readouterr()
        return json.loads(out) if out else err

    return run


@pytest.mark.parametrize(
    ("at", "verdict"),
    [
        ({"p": "q - 1/q", "q": 2}, "holds"),
        ({"q": "2", "p": sympy.sympify("q - 1/q")}, "holds"),
        ({"p": "q", "q": 2}, "fails"),
    ],
)
def test_a_value_may_use_a_symbol_that_is_set_too(at, verdict):
    result = qs.verify(qs.load("q.m"), at=at)
    assert result.verdict == verdict and "The symbols are" not in str(result)


def test_two_symbols_may_be_exchanged():
    p, q = sympy.symbols("p q")
    (condition,) = qs.conditions(qs.load("q.m"), at={"p": "q", "q": "p"})
    assert condition.subs(q, p - 1 / p).simplify() == 0


def test_an_exchange_may_use_a_third_symbol_that_is_set():
    p, q, r = sympy.symbols("p q r")
    ansatz = sympy.Matrix([[q, 0, 0, 0], [0, r, p, 0], [0, 0, 1, 0], [0, 0, 0, q]])
    found = qs.conditions(ansatz, at={"p": "q + r", "q": "p", "r": 2})
    assert found == qs.conditions(ansatz.xreplace({p: q + 2, q: p, r: 2})) != []


def test_a_value_may_use_a_qiskit_parameter():
    s, t = Parameter("s"), Parameter("t")
    R = qs.SimplexOperator.from_rotations("AA", {(1, 2): t, (1,): s})  # a solution if s = 0
    for value in ("t - 1", t - 1):
        found = [qs.verify(R, method="exact", at={s: value, t: x}).verdict for x in (1, 2)]
        assert found == ["holds", "fails"]


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ((YANG, "--set", "v=2"), "holds"),
        ((f"lambda u: {BARE.replace('{', '[').replace('}', ']')}", "--set", "v=2"), "holds"),
        ((f"R={YANG}", "--set", "v=2", "--multiplicative"), "fails"),
        ((YANG.replace("[u_] :=", "(u) ="), "--spectral", ""), "fails"),
        (("R=yang.m", f"L={BARE}", "--equation", RLL, "--set", "v=2"), "holds"),
        ((JIMBO, "--over", "q", "--set", "p=q-1/q"), "holds"),
        ((JIMBO, "--over", "q", "--set", "p=q"), "fails"),
        (("R=q.m", "--over", "q", "--set", "p=8/3"), "holds"),
        (("R=gaussian(n)", "--over", "n"), "holds"),
        (
            (r"\begin{pmatrix}\mu&0&0&0\\0&1&0&0\\0&0&2&0\\0&0&0&1\end{pmatrix}", "--over=mu"),
            "holds",
        ),
    ],
)
def test_a_sweep_checks_what_verify_would(cli, line, verdict):
    assert cli("sweep", "--over", "u", *line, "--values", "3")["rows"][0]["verdict"] == verdict


def test_a_typed_r_of_u_is_never_swept_as_a_constant(cli):
    assert "other parameters are: v" in cli("sweep", YANG, "--over", "u", "--values", "3")


def test_the_advice_for_sweeping_a_function_works():
    with pytest.raises(qs.InputError, match="'R': function"):
        qs.sweep(yang, "u", [3], at={"v": 2})
    operators = {"R": yang, "L": "(2u + 1)*II + XX + YY + ZZ"}
    assert qs.sweep(operators, "u", [3], RLL, at={"v": 2}).rows[0]["verdict"] == "holds"


@pytest.mark.parametrize(
    ("grading", "verdict"), [("0,1/0,1/0,1", "holds"), ("0,0/0,1/0,0", "fails")]
)
def test_the_command_takes_a_grading_for_each_site(cli, grading, verdict):
    assert cli("verify", "graded.m", "--grading", grading, "--set=u=1,v=2")["verdict"] == verdict


def test_an_r_of_u_that_gets_no_argument_is_mentioned(cli):
    found = cli("verify", "yang.m", "L.m", "L.m", "--set", "u=1")
    assert found["verdict"] == "fails" and "at the same u" in found["notes"][0]
    advised = cli("verify", "R=yang.m", "L=L.m", "--equation", RLL, "--set", "u=1,v=2")
    assert advised["verdict"] == "holds"
    R, (u, v) = qs.load("yang.m"), sympy.symbols("u v")
    result = qs.verify([R.assign_parameters([x]) for x in (u, u + v, v)], at={u: 1, v: 2})
    assert result.verdict == "holds" and "same u" not in str(result)
    result = qs.verify({"R": "xxz", "K": "A + 2*B"}, "reflection", "exact")
    assert "made from an R(u)" in result.notes[0]


def test_an_entry_can_be_checked_as_a_constant():
    assert qs.verify("xxz", method="exact", spectral=()).verdict == "fails"


def test_each_operator_keeps_its_own_argument():
    operators = {"R": yang, "L": lambda x: yang(x)}
    assert qs.verify(operators, RLL, spectral="u", at={"u": 1, "v": 2}).verdict == "holds"


def test_a_guessed_argument_is_named():
    at = {"u": 1, "v": 2}
    assert "only symbol, eta" in qs.verify("xxz(0.3, eta)", WRITTEN, "exact", at=at).notes[0]
    assert "only symbol" not in qs.verify("xxz(u, 0.5)", WRITTEN, "exact", at=at).notes[0]
    with pytest.raises(qs.InputError, match=r"as in xxz\(u, 0.5\)"):
        qs.verify("xxz", WRITTEN)


@pytest.mark.slow
@pytest.mark.parametrize("given", [yang, "words.m"])
def test_classify_says_that_it_took_an_r_of_u(given):
    found = qs.classify(given if callable(given) else qs.load(given))
    assert found.solves == ("vertex",) and f"It is checked as {WRITTEN}." in found.notes
    assert any("reflection: an R(u) needs" in x for x in found.notes) == (given is not yang)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_one_argument_on_three_sites_is_classified_without_equations():
    found = qs.classify(lambda u: sympy.diag(u, *[1] * 7))
    assert not found.equations and "vertex, edge, quantized: no standard" in found.notes[0]


def test_a_function_is_exported_at_a_value():
    with pytest.warns(UserWarning, match="u = 0"):
        qs.export(yang, "gate.qasm", at={"u": 0})
    assert np.allclose(qs.load("gate.qasm"), SWAP)


def test_conditions_need_a_function_that_takes_symbols():
    with pytest.raises(qs.InputError, match="Write it with SymPy"):
        qs.conditions(lambda u: yang(np.exp(u)))
    assert qs.conditions(lambda u: yang(sympy.log(u)), multiplicative=True, at={"v": 1}) == []


@pytest.mark.parametrize("head", ["R(u) =", "R[u_] :="])
def test_words_with_a_head_get_advice_that_works(cli, head):
    words = "(2u + 1)*II + XX + YY + ZZ"
    assert "Give the words alone" in cli("verify", f"{head} {words}")
    assert cli("verify", words, "--spectral", "u", "--set", "u=1,v=2")["verdict"] == "holds"
