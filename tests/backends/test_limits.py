from collections import Counter

import pytest
from hypothesis import given, strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, ParameterVector, Reset
from qiskit.circuit.library import CZGate, SXGate
from qiskit.transpiler import InstructionProperties, Target

from qsimplex import TooLargeError
from qsimplex._backends import limits


def one_input(arms=(3,), gates=1, parameters=0):
    circuit = QuantumCircuit(2)
    for angle in ParameterVector("t", parameters):
        circuit.rz(angle, 0)
    for _ in range(gates):
        circuit.cz(0, 1)
    return [(n, circuit) for n in arms]


@given(st.integers(1, 60), st.integers(1, 10**7), st.sampled_from([(3,), (4,), (3, 1)]))
def test_every_shot_is_in_one_job_of_at_most_ten_million(inputs, shots, arms):
    covered = Counter()
    for part in limits.parts(one_input(arms), inputs, shots, 250e-6):
        assert 0 < (part.stop - part.start) * sum(arms) * part.shots <= 10_000_000
        covered.update(dict.fromkeys(range(part.start, part.stop), part.shots))
    assert covered == dict.fromkeys(range(inputs), shots)


@pytest.mark.parametrize(("shots", "jobs"), [(25_000, 1), (25_001, 2)])
def test_a_run_is_split_only_past_the_limit(shots, jobs):
    assert len(limits.parts(one_input((4,)), 100, shots, 250e-6)) == jobs


def test_long_circuits_keep_a_job_under_three_hours():
    parts = limits.parts(one_input(), 100, 10_000, 0.01)
    assert max(3 * (p.stop - p.start) * p.shots * 0.01 for p in parts) < 3 * 3600 < 3e6 * 0.01


def test_the_limit_on_two_qubit_gates_counts_all_the_circuits_of_a_job():
    assert len(limits.parts(one_input(gates=1000), 1700, 1, 250e-6)) == 2


def test_the_limit_on_instructions(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TWO_QUBIT_GATES", 10**9)
    # 6000 circuits of 1000 gates at 5 instructions are 30 million.
    assert len(limits.parts(one_input(gates=1000), 2000, 1, 250e-6)) == 2


def test_the_limit_on_parameter_values():
    assert len(limits.parts(one_input(parameters=100), 7000, 1, 250e-6)) == 2


def test_a_circuit_that_no_job_can_hold(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TWO_QUBIT_GATES", 10)
    with pytest.raises(TooLargeError, match=r"12 two-qubit gates.*smaller d"):
        limits.parts(one_input(gates=4), 1, 1, 250e-6)


def test_a_shot_takes_its_longest_path_and_the_repetition_delay():
    target = Target(num_qubits=2)
    for gate, microseconds in ((SXGate(), 1), (Measure(), 100)):
        timed = InstructionProperties(duration=microseconds * 1e-6)
        target.add_instruction(gate, {(0,): timed, (1,): timed})
    target.add_instruction(CZGate(), {(0, 1): InstructionProperties(duration=10e-6)})
    circuit = QuantumCircuit(2)
    circuit.sx([0, 0, 1])
    circuit.cz(0, 1)
    circuit.measure_all()
    assert limits.seconds_per_shot(circuit, target) == pytest.approx((256.5 + 2 + 10 + 100) * 1e-6)
    target.add_instruction(Reset(), {(q,): InstructionProperties(duration=7e-6) for q in (0, 1)})
    assert limits.seconds_per_shot(circuit, target, 4e-3) == pytest.approx(
        (4006.5 + 7 + 112) * 1e-6
    )


def test_the_limit_that_one_input_passes_is_named(monkeypatch):
    monkeypatch.setattr(limits, "MAX_INSTRUCTIONS_PER_QUBIT", 200)
    with pytest.raises(TooLargeError, match="450 control instructions on one qubit"):
        limits.parts(one_input(gates=0, parameters=100), 1, 1, 250e-6)
