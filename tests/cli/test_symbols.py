import json

import pytest

HECKE = "b = {{t, 0, 0, 0}, {0, 0, 1, 0}, {0, 1, t - 1/t, 0}, {0, 0, 0, t}};"
YANG = "u+1,0,0,0\n0,u,q,0\n0,q,u,0\n0,0,0,u+1\n"
SIX = "W[u_] := {{Sin[u+1],0,0,0},{0,Sin[u],Sin[1],0},{0,Sin[1],Sin[u],0},{0,0,0,Sin[u+1]}}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("t.m", HECKE), ("yang.csv", YANG), ("six.m", SIX)):
        (tmp_path / name).write_text(text)


def verdicts(outcome):
    return [row["verdict"] for row in json.loads(outcome.out)["rows"]]


def test_files_with_symbols(cli):
    assert cli("verify", "t.m", "--equation", "braid").code == 0
    code, out, _ = cli("verify", "six.m")
    assert (code, out.count("was read as")) == (0, 1)
    assert cli("verify", "six.m", "--multiplicative").code == 1
    code, out, _ = cli("verify", "yang.csv", "--set", "q=1", "--json")
    assert code == 1
    assert any("--spectral u" in note for note in json.loads(out)["notes"])
    assert cli("verify", "yang.csv", "--set", "q=1", "--spectral", "u").code == 0


def test_a_sweep_over_a_symbol_in_a_file(cli, tmp_path):
    line = ("sweep", "yang.csv", "--over", "q", "--values", "1,2", "--method", "exact", "--json")
    for values in ("u=2,v=3", "u=2,v=4"):
        assert verdicts(cli(*line, "--spectral", "u", "--set", values)) == ["holds", "fails"]
    assert verdicts(cli(*line, "--set", "u=2")) == ["fails", "fails"]
    assert len(list(tmp_path.glob("qsimplex-sweep-*"))) == 3
    named = ("sweep", "t.m", "--over", "t", "--values", "2", "--equation", "braid", "--json")
    assert verdicts(cli(*named)) == ["holds"]


def test_values_for_a_gate(cli):
    number = cli("export", "yang_baxter(0.5)").out
    bound = cli("export", "yang_baxter(t)", "--set", "t=0.5")
    assert bound.out.split("gate simplex")[1] == number.split("gate simplex")[1]
    line = ("a*AA + 4j*BB", "--set", "a=3")
    assert "3*AA + 4j*BB" in cli("gate", *line).out
    assert "0.6*AA + 0.8j*BB" in cli("gate", *line, "--nearest-unitary").out
    assert cli("verify", *line, "--nearest-unitary", "--method", "statevector").code == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--set", "t"), "Write NAME=VALUE"),
        (("--set", "t=1", "--set", "t=2"), "set twice"),
        (("--set", "s=1"), "The symbols are: t"),
        (("--method", "statevector"), "--set"),
        (("--grading", "0,2"), "Give 0 or 1"),
    ],
)
def test_refusals(cli, flags, message):
    code, _, err = cli("verify", "t*AA", *flags)
    assert code == 2
    assert message in err
