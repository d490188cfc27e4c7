import io
import json
from pathlib import Path

import numpy as np
import pytest

from tests import oracle

BELL = np.array([[1, 0, 0, 1], [0, 1, -1, 0], [0, 1, 1, 0], [-1, 0, 0, 1]]) / 2**0.5
SWAP = np.eye(4)[[0, 2, 1, 3]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("bell.csv", BELL, delimiter=",")
    np.savetxt("rounded.txt", SWAP @ BELL, fmt="%.4f")
    np.savetxt("swap.txt", SWAP)
    np.savetxt("d=2.txt", oracle.matrix({"AB": 1}))
    np.savetxt("K.txt", oracle.matrix({"A": 1, "B": 1}))
    np.save("wide.npy", np.diag(np.exp(1j * np.arange(16) ** 2)))


def printed(cli, *argv):
    return json.loads(cli(*argv, "--json").out)


def test_a_slip_is_named(cli):
    code, out, _ = cli("verify", "--file", "bell.csv", "--method", "exact")
    assert code == 1 and "braid" in out and "bell.csv" in out
    assert cli("verify", "--file", "bell.csv", "--method=exact", "--equation=braid").code == 0


def test_the_nearest_unitary_is_explicit_and_reported(cli):
    code, _, err = cli("gate", "--file", "rounded.txt")
    assert code == 2 and "--nearest-unitary" in err
    distance = abs(0.7071 * 2**0.5 - 1)
    for command in ("verify", "classify", "gate"):
        notes = printed(cli, command, "--file", "rounded.txt", "--nearest-unitary")["notes"]
        assert f"nearest unitary, at a relative distance of {distance:.2g}" in notes[0]
    facts = printed(cli, "gate", "3*AA + 4j*BB", "--nearest-unitary")
    assert facts["terms"]["AA"] == pytest.approx([0.6, 0]) and "of 4." in facts["notes"][0]


@pytest.mark.parametrize("command", ["verify --method=exact", "classify", "gate"])
def test_an_ambiguous_size_is_reported_and_can_be_chosen(cli, command):
    argv = *command.split(), "--file", "wide.npy"
    assert "read as 4 qubits" in " ".join(cli(*argv).out.split())
    assert "4 qubits" not in " ".join(printed(cli, *argv, "--levels", "4")["notes"])


@pytest.mark.parametrize("more", [["--equation=braid"], ["--file=wide.npy"] * 2])
def test_the_equation_settles_the_size(cli, more):
    notes = printed(cli, "verify", "--file", "wide.npy", "--method=exact", *more)["notes"]
    assert "2 sites of 4 levels, to fit the equation" in notes[0]


def test_order(cli):
    assert list(printed(cli, "gate", "--file", "d=2.txt")["terms"]) == ["AB"]
    assert list(printed(cli, "gate", "d=2.txt", "--order", "qiskit")["terms"]) == ["BA"]


def test_places_and_names(cli):
    exact = "verify", "--method=exact"
    assert cli(*exact, "swap.txt", "swap.txt", "swap.txt").code == 0
    assert cli(*exact, "--file=swap.txt", "--file=swap.txt", "--file=bell.csv").code == 1
    assert cli(*exact, "R=AA+2*BB", "--file", "K=K.txt", "--equation=reflection").code == 0


def test_standard_input_is_read_once(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("wide.npy").read_bytes())))
    assert cli("verify", *["--file", "-"] * 3, "--method=exact").code == 0


@pytest.mark.parametrize("text", ["[0 2; 2 0]", "{{0, 2}, {2, 0}}", "2*[[0, 1], [1, 0]]"])
def test_a_typed_matrix(cli, text):
    assert printed(cli, "gate", text)["terms"] == {"A": [2, 0]}


@pytest.mark.parametrize(
    "given",
    [["bell.csv"], ["wide.npy", "--levels=4"], ["AB+2*BA", "--representation=projector_pair"]],
)
def test_the_json_of_gate_reads_back(cli, given):
    Path("R.json").write_text(first := cli("gate", *given, "--json").out)
    again = printed(cli, "gate", "--file", "R.json")
    assert again | {"notes": []} == json.loads(first) | {"notes": []}


def test_a_gate_without_terms(cli):
    code, out, _ = cli("gate", "--file", "swap.txt")
    lines = {" ".join(line.split()) for line in out.splitlines()}
    assert code == 0 and "Two-qubit 3" in lines and "4×4 matrix" in out and "Parity" not in out


def test_a_gate_on_qutrits_is_shown_and_has_no_circuit(cli):
    np.save("qutrits.npy", np.eye(9))
    code, out, err = cli("gate", "qutrits.npy")
    assert code == 2 and "2 of 3 levels" in out and "levels" in err
    assert printed(cli, "gate", "qutrits.npy")["unitary"] is True


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        ("missing.csv", "missing.csv: No such file"),
        ("--file swap.txt AA", "order is lost"),
        ("--file swap.txt --random 2", "--random"),
        ("AA --levels 4", "--levels"),
        ("--random 2 --order qiskit", "--order"),
        ("--file swap.txt --levels 3", "not on sites of 3"),
        ("--file swap.txt --representation projector_pair", "a matrix has none"),
    ],
)
def test_what_is_refused(cli, argv, cause):
    code, out, err = cli("verify", *argv.split())
    assert (code, out) == (2, "") and cause in err
