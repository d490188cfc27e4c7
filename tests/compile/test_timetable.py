"""Compiling for the weakest site: the same outcomes, the same fences, and more polarisation."""

from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import InstructionProperties, Target

from qsimplex._compile import copies
from qsimplex._compile.chip import Chip
from qsimplex._compile.mitigation.decoupling import with_waiting
from qsimplex._compile.mitigation.timetable import for_weakest_site
from qsimplex._compile.polarisation import traced
from qsimplex._compile.program import Template
from qsimplex._compile.timing import scheduled
from qsimplex._input.posing import pose
from qsimplex._methods.arms import programs
from qsimplex._methods.site_fidelity import METHOD
from tests import cases
from tests.compile import isa

NS, US = 1e-9, 1e-6


def line(lifetimes):
    """Qubits with these T1 and T2 in microseconds, and gates without errors."""
    n, lives = len(lifetimes), [QubitProperties(t1 * US, t2 * US) for t1, t2 in lifetimes]
    target = Target(num_qubits=n, dt=4 * NS, qubit_properties=lives, min_length=2)
    for gate, ns in ((SXGate(), 32), (XGate(), 32), (RZGate(Parameter("t")), 0), (Measure(), 800)):
        target.add_instruction(gate, {(q,): InstructionProperties(ns * NS, 0) for q in range(n)})
    target.add_instruction(Delay(Parameter("d")), {(q,): None for q in range(n)})
    pairs = {(q, q + 1): InstructionProperties(100 * NS, 0) for q in range(n - 1)}
    target.add_instruction(CZGate(), pairs)
    return target


def bound(template, row=0):
    return template.circuit.assign_parameters(template.values[row])


def weakest(template, target, row=0):
    return np.log(np.exp(traced(bound(template, row), target, 1).losses).sum(axis=1).max())


def slow_middle(first, last):
    """Qubit 2 takes 200 pulses between the two pieces. Only qubit 0 is read."""
    circuit = QuantumCircuit(3, 1)
    circuit.sx([0, 1, 2])
    for piece in (first, [(2,)] * 200, last):
        for qubits in piece:
            (circuit.cz if len(qubits) > 1 else circuit.x)(*qubits)
    circuit.barrier()
    circuit.measure(0, 0)
    return Template(circuit, np.zeros((1, 0)), [0], (0, 1, 2))


def test_a_gate_that_gathers_the_operator_runs_early():
    # Between the two CZ on 0 and 1, the X and Y of qubit 0 have a Z on the short-lived qubit 1.
    target = line([(1e6, 1e6), (10, 10), (1e6, 1e6)])
    plain = slow_middle([(0, 1), (1, 2)], [(0, 1)])
    tuned = for_weakest_site(plain, target, 1)
    before, after = (traced(bound(x), target, 1).losses[0] for x in (plain, tuned))
    assert before == pytest.approx([0.63, 0.63, 0], abs=1e-3) and after.max() < 1e-3
    lengths = [scheduled(x.circuit, target).seconds for x in (plain, tuned)]
    assert lengths[0] == pytest.approx(lengths[1])


@pytest.mark.parametrize(("t1", "t2", "turned"), [(10, 20, True), (20, 10, False)])
def test_a_waiting_qubit_is_turned_to_its_longer_lifetime(t1, t2, turned):
    target = line([(1e6, 1e6), (t1, t2), (1e6, 1e6)])
    plain = slow_middle([(0, 1), (1, 2)], [(1, 2), (0, 1)])
    tuned = for_weakest_site(plain, target, 1)
    assert tuned.circuit.count_ops()["sx"] == 3 + 2 * turned
    assert traced(bound(tuned), target, 1).losses.max() == pytest.approx(6.4 / 20, rel=0.02)


UNEVEN = line([(20, 8), (9, 18), (40, 10), (15, 30), (30, 5), (8, 15), (20, 20), (25, 9)])


@cache
def check(d, site=None, kind=cases.two_words):
    problem, chip = pose(kind(d, site) if site else kind(d), "vertex"), Chip.of(UNEVEN)
    built = programs(problem, METHOD.program, ("test", "reference", "control"), 12, seed=1)
    routed = copies.routed_check(list(built.values()), chip)
    return copies.templates(routed, chip, copies.positions(routed, chip, 1), 1, 12)[0][0]


@pytest.mark.parametrize("site", [None, 2])
def test_a_check_keeps_its_outcomes_its_gates_and_its_fences(site):
    plain = check(2, site)
    tuned = for_weakest_site(plain, UNEVEN, 1)
    assert tuned.circuit.count_ops()["sx"] > plain.circuit.count_ops()["sx"]
    assert all(weakest(tuned, UNEVEN, row) < weakest(plain, UNEVEN) - 0.01 for row in (0, 4, 8))
    kept = (
        [x for x in isa.instructions(t.circuit) if x[0].name in ("cz", "barrier")]
        for t in (plain, tuned)
    )
    assert next(kept) == next(kept)
    for final in (tuned, *with_waiting([tuned], UNEVEN, decouple=True)):
        isa.assert_isa(final.circuit, UNEVEN)
        assert min(x.params[0] for x in final.circuit.data if x.name == "delay") >= 2
        for row in range(12):
            expected = isa.outcome_probabilities(bound(plain, row))
            assert isa.outcome_probabilities(bound(final, row)) == pytest.approx(expected)


def test_the_timetable_is_the_same_whichever_input_is_traced():
    plain = check(2)
    first, other = (
        for_weakest_site(x, UNEVEN, 1).circuit for x in (plain, plain.only(range(9, 12)))
    )
    assert first == other


def test_other_circuits_are_left_alone():
    not_clifford = check(2, kind=cases.solutions)
    assert for_weakest_site(not_clifford, UNEVEN, 1) is not_clifford
    assert for_weakest_site(check(2), line([(1e6, 1e6)] * 8), 1) is check(2)
