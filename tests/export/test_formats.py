import io
import json
import re
import subprocess
import sys

import numpy as np
import pytest
from pytket.qasm import circuit_from_qasm_str
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit.classical import expr
from qiskit.circuit.library import RZXGate, SGate, get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit_aer import AerSimulator

import qsimplex as qs
from tests import oracle

TERMS = {"AAB": 0.6 * np.exp(0.3j), "ABA": 0.8j * np.exp(0.3j)}
GENERIC = dict(qs.SimplexOperator.random_unitary(3, seed=5).terms)
# The gates of qelib1.inc in the paper that defines OpenQASM 2, arXiv:1707.03429.
QELIB1 = "u3 u2 u1 cx id x y z h s sdg t tdg rx ry rz cz cy ch ccx crz cu1 cu3"
LABELS = [
    "one\nx q[0];\r\nx q[1];",
    'say "hi" \\',
    "*/ x q[0]; /*",
    "a\u2028x q[0];\u2029\x85\x0b\x0c\x00\x7f",
    "gate",
    "θ² 名 \U0001f600",
    "}\ncreg z[99];\nOPENQASM 2.0;",
]


def matrix(circuit):
    return oracle.reverse_qubits(Operator(circuit).data)


def as_qasm2(*args, **options):
    with pytest.warns(UserWarning, match="no global phase, so it is lost"):
        return qs.export(*args, format="qasm2", **options)


def every_kind_of_gate():
    rng, circuit = np.random.default_rng(1), QuantumCircuit(5, global_phase=0.4)
    for gate in get_standard_gate_name_mapping().values():
        if isinstance(gate, Gate):
            made = gate.base_class(*rng.uniform(-7, 7, len(gate.params)))
            circuit.append(made, rng.permutation(5)[: gate.num_qubits].tolist())
    impostor = QuantumCircuit(2, name="h", global_phase=1e-7)
    impostor.u(1e-5, 2, 3, 1)
    impostor.cx(1, 0, ctrl_state=0)
    circuit.append(impostor.to_gate(), [3, 1])
    impostor.barrier()
    circuit.append(impostor.to_instruction(), [0, 4])
    circuit.unitary(random_unitary(4, seed=1), [2, 0])
    circuit.append(SGate().control(2, annotated=True), [4, 0, 1])
    circuit.append(random_clifford(1, seed=2).to_instruction(), [2])
    circuit.append(qs.SimplexGate(TERMS).control(), [1, 0, 3, 2])
    return circuit


@pytest.mark.parametrize("terms", [TERMS, GENERIC, {"AB": -1}, {"II": 1j}])
def test_a_gate_keeps_its_phase(terms):
    assert np.allclose(matrix(qasm3.loads(qs.export(terms))), oracle.matrix(terms), atol=1e-12)


def test_a_matrix_is_exported_in_the_papers_order():
    given = random_unitary(4, seed=3).data
    text = qs.export(given)
    assert np.allclose(matrix(qasm3.loads(text)), given)
    assert repr(complex(given[0, 1])).strip("()") in text


def test_sides_keep_their_fences_and_the_sign_of_an_anti_equation(tmp_path):
    terms = {"AB": 0.6, "BA": 0.8j}
    *paths, index = qs.export(terms, tmp_path / "r.qasm", what="sides", equation="anti")
    assert [path.name for path in (*paths, index)] == ["r-lhs.qasm", "r-rhs.qasm", "r.json"]
    left, right = oracle.vertex_sides(oracle.matrix(terms), 2)
    for path, expected in zip(paths, (left, -right), strict=True):
        circuit = qasm3.load(path)
        assert np.allclose(matrix(circuit), expected)
        assert [item.name for item in circuit.data] == ["barrier", "simplex"] * 3 + ["barrier"]
        assert "// Operator: 0.6*AB + 0.8j*BA" in path.read_text()
        assert "// Qubit order: site k is qubit k-1" in path.read_text()


def test_different_operators_get_different_definitions():
    terms = [{"AA": np.cos(t), "BB": 1j * np.sin(t)} for t in (0.1, 0.7, 1.2)]
    expected = oracle.vertex_sides(list(map(oracle.matrix, terms)), 2)[1]
    assert np.allclose(matrix(qasm3.loads(qs.export(terms, what="rhs"))), expected)


@pytest.mark.slow
def test_any_circuit_keeps_its_unitary():
    circuit = every_kind_of_gate()
    text = qs.export(circuit)
    assert np.allclose(matrix(qasm3.loads(text)), matrix(circuit), atol=1e-10)
    assert not re.search(r"^\s*(U|u2|u3)\(", text, re.MULTILINE)


@pytest.mark.parametrize("source", [GENERIC, every_kind_of_gate()], ids=["gate", "circuit"])
def test_two_toolkits_read_openqasm_2(source):
    text = as_qasm2(source)
    expected = oracle.matrix(source) if isinstance(source, dict) else matrix(source)
    assert oracle.fidelity(circuit_from_qasm_str(text).get_unitary(), expected) > 1 - 1e-12
    assert oracle.fidelity(matrix(qasm2.loads(text, strict=True)), expected) > 1 - 1e-12
    used = set(re.findall(r"^[a-z]\w*", text, re.MULTILINE))
    assert used <= {*QELIB1.split(), "include", "qreg", "barrier"}
    assert "so it is lost" in text


def test_pytket_reads_a_side_with_its_fences():
    circuit = circuit_from_qasm_str(as_qasm2(GENERIC, what="lhs"))
    expected = oracle.vertex_sides(oracle.matrix(GENERIC), 3)[0]
    assert oracle.fidelity(circuit.get_unitary(), expected) > 1 - 1e-12
    assert sum(command.op.type.name == "Barrier" for command in circuit.get_commands()) == 5


def test_parameters_become_inputs():
    theta, odd = Parameter("θ"), Parameter("x; gate")
    R = qs.SimplexOperator.from_rotations("AAB", {(1, 2): theta, (2, 3): 2 * odd - theta / 3})
    loaded = qasm3.loads(qs.export(R, what="lhs"))
    bound = loaded.assign_parameters({"theta": 0.9, "x_gate": -4.1})
    one = oracle.matrix({"AAB": 1}) @ oracle.rotation(3, (1, 2), 0.9)
    one = one @ oracle.rotation(3, (2, 3), -8.2 - 0.3)
    assert np.allclose(matrix(bound), oracle.vertex_sides(one, 3)[0])
    with pytest.raises(qs.InputError, match="OpenQASM 2 has no inputs"):
        qs.export(R, format="qasm2")


def test_a_phase_may_depend_on_inputs_inside_a_definition():
    t = ParameterVector("t", 12)
    inner = QuantumCircuit(2, global_phase=t[0] * t[1] - 1 / 3, name="block")
    inner.u(t[2] ** 2, 1 / (t[3] + 2), -t[4], 0)
    inner.append(RZXGate(t[5] / t[6]), [1, 0])
    circuit = QuantumCircuit(2, global_phase=sum(t[7:]) / 7)
    circuit.append(inner.to_gate(), [1, 0])
    circuit.rzz(t[11] - t[0], 0, 1)
    values = np.linspace(0.3, 9, 12)
    loaded = qasm3.loads(qs.export(circuit)).assign_parameters(values)
    assert np.allclose(matrix(loaded), matrix(circuit.assign_parameters(values)), atol=1e-12)


def test_a_function_of_an_input_is_written_with_a_warning():
    circuit = QuantumCircuit(1)
    circuit.rz(Parameter("a").arcsin(), 0)
    with pytest.warns(UserWarning, match="Qiskit's importer"):
        assert "rz(arcsin(a)) q[0];" in qs.export(circuit)


def test_control_flow_does_the_same():
    circuit = QuantumCircuit(QuantumRegister(3, "if"), bits := ClassicalRegister(3, "Bit"))
    with circuit.for_loop(range(1, 3)) as k:
        circuit.rx(k * np.pi / 3, 2)
    circuit.measure(2, 2)
    with circuit.if_test((bits[2], 0)) as otherwise:
        circuit.x(0)
    with otherwise:
        circuit.x(1)
    with circuit.while_loop((bits, 4)):
        circuit.measure(1, 1)
    circuit.delay(3, 0)
    circuit.measure(0, 0)
    for one in (circuit, qasm3.loads(qs.export(circuit))):
        assert AerSimulator().run(one, shots=5).result().get_counts() == {"110": 5}
    with pytest.raises(qs.InputError, match="control flow"):
        qs.export(circuit, format="qasm2")


def test_what_openqasm_cannot_hold_is_refused():
    opaque, logic = QuantumCircuit(1), QuantumCircuit(1, 2)
    opaque.append(Gate("mystery", 1, []), [0])
    with logic.if_test(expr.logic_and(*logic.clbits)):
        logic.x(0)
    for circuit in (opaque, logic):
        with pytest.raises(qs.InputError, match="QPY"):
            qs.export(circuit)


@pytest.mark.parametrize(
    ("source", "name", "value"),
    [
        ("AA", "spectral", "u"),
        ("AA", "multiplicative", True),
        ("AA", "grading", (0, 1)),
        (QuantumCircuit(1), "at", {"u": 1}),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(source, name, value):
    with pytest.raises(qs.InputError, match=f"The option {name} is for"):
        qs.export(source, **{name: value})


@pytest.mark.parametrize("label", LABELS)
def test_a_label_stays_text(label, tmp_path):
    circuit = QuantumCircuit(QuantumRegister(3, label), name=label)
    circuit.append(qs.SimplexGate(TERMS, label), range(3))
    circuit.append(QuantumCircuit(1, name=label).to_gate(label=label), [0])
    expected = oracle.matrix(TERMS)
    three, two = qs.export(circuit, label=label), as_qasm2(circuit, label=label)
    assert np.allclose(matrix(qasm3.loads(three)), expected)
    assert oracle.fidelity(matrix(qasm2.loads(two, strict=True)), expected) > 1 - 1e-12
    assert oracle.fidelity(circuit_from_qasm_str(two).get_unitary(), expected) > 1 - 1e-12
    for text in (three, two):
        assert re.fullmatch(r"[ -~\n]*", text)
        assert "*/" not in text
        assert json.loads(re.search(r"^// Label: (.*)", text, re.MULTILINE)[1]) == label
    [path] = qs.export(circuit, tmp_path / "a.qpy", label=label)
    [loaded] = qpy.load(io.BytesIO(path.read_bytes()))
    assert loaded.metadata["qsimplex"]["label"] == label
    assert np.allclose(matrix(loaded), expected)
    assert circuit.metadata == {}


@pytest.mark.slow
def test_qpy_loads_without_qsimplex(tmp_path):
    R = qs.SimplexOperator.from_rotations("AB", {(1, 2): Parameter("t")})
    qs.export(R, tmp_path / "sides.qpy", what="sides", equation="anti")
    script = (
        "import sys; sys.modules['qsimplex'] = None\n"
        "import numpy, qiskit.qpy, qiskit.quantum_info as qi\n"
        "sides = qiskit.qpy.load(open('sides.qpy', 'rb'))\n"
        "numpy.save('sides', [qi.Operator(c.assign_parameters([0.8])).data for c in sides])\n"
        "print(*(c.name for c in sides))"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert run.stdout.split() == [b"lhs", b"rhs"], run.stderr
    one = oracle.matrix({"AB": 1}) @ oracle.rotation(2, (1, 2), 0.8)
    left, right = oracle.vertex_sides(one, 2)
    found = list(map(oracle.reverse_qubits, np.load(tmp_path / "sides.npy")))
    assert np.allclose(found, [left, -right])


def test_qiskit_binds_more_than_ten_angles_of_a_definition_in_order():
    inner = QuantumCircuit(1)
    for k, angle in enumerate([Parameter("a03"), *ParameterVector("t", 12)]):
        (inner.rx, inner.ry)[k % 2](angle, 0)
    circuit, values = QuantumCircuit(1), np.linspace(0.3, 3, 13)
    circuit.append(inner.to_gate(), [0])
    loaded = qasm3.loads(qs.export(circuit)).assign_parameters(values)
    assert np.allclose(matrix(loaded), matrix(circuit.assign_parameters(values)))
