from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qsimplex import SimplexOperator
from qsimplex._compile import copies
from qsimplex._compile.chip import Chip
from qsimplex._compile.mitigation.padding import equalised
from qsimplex._compile.program import DiagonalBlock, Program, template, unrouted
from qsimplex._compile.routing.beam_router import by_beam_search
from qsimplex._compile.routing.native_gates import diagonal
from qsimplex._compile.steps import Gate2Q
from qsimplex._input.posing import pose
from qsimplex._methods import arms
from qsimplex._methods.method import find_sampled
from tests import cases
from tests.compile.isa import assert_isa, fake, instructions, narrowed, outcome_probabilities

pytestmark = pytest.mark.slow


def on_chip(programs, target, seed, inputs):
    check = copies.routed_check(programs, chip := Chip.of(target))
    return copies.templates(check, chip, copies.positions(check, chip, 1), seed, inputs)[0]


def programs(operators, method="process-fidelity", ancilla=False, equation=None):
    problem = pose(operators, equation)
    sampled = find_sampled(method, ancilla)
    return list(arms.programs(problem, sampled.program, sampled.tests, 2, 7).values())


def assert_same_outcomes(program, built):
    plain = template(unrouted(program))
    for row, mask in enumerate(built.readout_masks):
        expected = outcome_probabilities(plain.circuit.assign_parameters(plain.values[row]))
        actual = outcome_probabilities(built.circuit.assign_parameters(built.values[row]))
        assert np.allclose(actual[np.arange(len(actual)) ^ mask], expected, atol=1e-8)


@pytest.mark.parametrize(("d", "most"), [(2, 16), (3, 58), (4, 180), (5, 500)])
def test_mirror_circuits_on_boston(d, most):
    (program,) = programs(cases.solutions(d))
    chip = Chip.of(fake("Boston").target).fitting(program.num_qubits)
    assert min(len(routed.gates_2q) for routed in by_beam_search(program, chip)) <= most


@pytest.mark.parametrize(
    ("method", "ancilla", "d", "backend"),
    [
        ("process-fidelity", False, 3, "Boston"),
        ("hadamard-test", False, 3, "Sherbrooke"),
        ("swap-test", False, 2, "Miami"),
        ("swap-test", True, 2, "Boston"),
        ("hadamard-test", False, 2, "FractionalBackend"),
    ],
)
def test_twirled_circuits_give_the_outcomes_of_the_plain_ones(method, ancilla, d, backend):
    (program,) = programs(cases.violating(d), method, ancilla)
    (built,) = on_chip([program], fake(backend).target, 1, 2)
    assert_isa(built.circuit, fake(backend).target)
    assert set(narrowed(built.circuit)[1]) == set(built.qubits)
    assert_same_outcomes(program, built)


def test_the_twirl_and_the_readout_masks_vary_with_the_input():
    program = Program(3, 40, [DiagonalBlock((0, 1, 2), {0b111: 0.3})], (0, 1, 2))
    (built,) = on_chip([program], fake("Boston").target, 1, 20)
    assert np.array_equal(built.values[::2], built.values[1::2])
    assert len(np.unique(built.values, axis=0)) == 20
    assert (
        built.readout_masks[::2] == built.readout_masks[1::2] and len(set(built.readout_masks)) > 4
    )


def test_the_check_of_a_factorised_solution_is_not_empty():
    (built,) = on_chip(programs("AAB"), fake("Boston").target, 1, 2)
    pulses = [on for gate, on in instructions(built.circuit) if gate.name in ("x", "sx")]
    assert built.circuit.count_ops()["barrier"] == 8 * 3 + 1
    assert len(pulses) >= 2 * 8  # the X's of eight operators


def test_a_reference_of_its_own_gets_the_same_qubits_and_gate_count():
    operator = SimplexOperator("(IA + AB + BB)/sqrt(3)")
    (test,) = programs(operator)
    reference = replace(test, steps=test.steps[:-4] + test.steps[-3:])
    backend = GenericBackendV2(9, coupling_map=CouplingMap.from_grid(3, 3), seed=2)
    built = on_chip([test, reference], backend.target, 1, 2)
    assert built[0].qubits == built[1].qubits
    noisy = [
        Counter((gate.name, on) for gate, on in instructions(compiled.circuit) if gate.name != "rz")
        for compiled in built
    ]
    assert {name for name, _ in (noisy[0] - noisy[1]) + (noisy[1] - noisy[0])} <= {"barrier"}
    for program, compiled in zip((test, reference), built, strict=True):
        assert_same_outcomes(program, compiled)


@pytest.mark.parametrize("gate", [Gate2Q("cz", 0, 1), Gate2Q("rzz", 1, 0, 0.4)])
@pytest.mark.parametrize("extra", range(6))
def test_padding_is_the_identity(extra, gate):
    def routed(count):
        plain = diagonal(unrouted(Program(2, 1, [DiagonalBlock((0, 1), {0b11: 0.3})])))
        return replace(plain, steps=plain.steps + [gate] * count)

    def matrix(routing):
        return Operator(template(routing).circuit).data

    given = routed(0), routed(extra)
    padded = equalised(*given)
    assert len(padded[0].gates_2q) == len(padded[1].gates_2q)
    assert all(np.allclose(matrix(a), matrix(b)) for a, b in zip(given, padded, strict=True))
