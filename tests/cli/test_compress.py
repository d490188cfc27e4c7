import io
import json

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.quantum_info import Operator

from qsimplex._input.files import load


def ising(n):
    circuit = QuantumCircuit(n)
    for step in range(n + 2):
        circuit.rzz(0.3 + step, range(n - 1), range(1, n))
        circuit.rx(0.7, range(n))
    return circuit


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
def test_from_a_pipe_to_a_pipe(cli, monkeypatch, dumps):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(dumps(ising(3)).encode())))
    code, out, err = cli("compress", "-")
    assert (code, err) == (0, "Folded qubits 0, 1, 2: 10 two-qubit gates became 6 CX.\n")
    assert np.allclose(Operator(qasm3.loads(out)).data, Operator(ising(3)).data, rtol=0, atol=1e-11)


@pytest.mark.slow
def test_a_wide_circuit_that_measures(cli, tmp_path):
    circuit, source, target = ising(12), tmp_path / "long.qpy", tmp_path / "short.qpy"
    circuit.measure_all()
    with source.open("wb") as stream:
        qpy.dump(circuit, stream)
    code, out, _ = cli("compress", str(source), "--output", str(target), "--json")
    assert (code, json.loads(out)["folded"][0]["after"]) == (0, 132)
    counts = qpy.load(io.BytesIO(target.read_bytes()))[0].count_ops()
    assert (counts["cx"], counts["measure"]) == (132, 12)
    assert "exists already" in cli("compress", str(source), "--output", str(target)).err


def test_openqasm_2_out(cli, tmp_path):
    circuit, source, target = ising(12), tmp_path / "long.qasm", tmp_path / "short.qasm2"
    circuit.measure_all()
    source.write_text(qasm2.dumps(circuit))
    code, out, err = cli("compress", str(source), "--output", str(target))
    assert code == 0
    assert "Kept 1 barrier, 12 measure" in out
    assert "no global phase" in err
    assert qasm2.load(target).count_ops()["cx"] == 132


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (None, [], "No such file"),
        ("1,0\n0,1", [], "neither OpenQASM nor QPY"),
        ("OPENQASM 2.0;\nqreg q[99999];", [], "10,000 qubits"),
        ("OPENQASM 2.0;\nqreg q[2];\nfoo q;", [], "cannot be read as OpenQASM 2"),
        ('OPENQASM 2.0;\ninclude "other.inc";', [], "only qelib1.inc"),
        (" " * 101, [], "past the limit"),
        ("", ["--json"], "give --output"),
    ],
)
def test_bad_input(cli, tmp_path, monkeypatch, text, options, message):
    monkeypatch.setattr(load, "MAX_BYTES", 100)
    if text is not None:
        (tmp_path / "a.qasm").write_text(text)
    code, _, err = cli("compress", str(tmp_path / "a.qasm"), *options)
    assert code == 2
    assert message in err
