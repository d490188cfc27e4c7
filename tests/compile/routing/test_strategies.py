"""What routing by SABRE and by parity trees both promise."""

import numpy as np
import pytest
from qiskit import transpile
from qiskit.circuit import Parameter
from qiskit.transpiler import CouplingMap
from threadpoolctl import threadpool_limits

import qsimplex as qs
from qsimplex._compile import sides
from qsimplex._compile.chip import Chip
from qsimplex._compile.program import DiagonalBlock, Program
from qsimplex._compile.routing import annealing, parity_trees
from qsimplex._compile.routing.parity_trees import by_parity_trees
from qsimplex._compile.routing.sabre import by_sabre
from qsimplex._compile.routing.two_qubit_blocks import shortened, swap_gates
from qsimplex._compile.steps import Fence, Gate1Q, Gate2Q, rz
from qsimplex._input.posing import pose
from qsimplex._methods import arms
from qsimplex._methods.method import Plan, find_sampled
from tests import oracle
from tests.compile import routes
from tests.compile.isa import fake

both = pytest.mark.parametrize("strategy", [by_sabre, by_parity_trees])


def two_words(d):
    return qs.SimplexOperator({"A" * d: 0.6, "B" * d: 0.8j})


def left_side(operator):
    problem = pose(operator, None)
    return Program(problem.num_qubits, 1, sides.product(problem.lhs, with_flips=False))


def level_3(operator, backend, seed):
    side = qs.side_circuits(operator)[0]
    return transpile(side, backend, optimization_level=3, seed_transpiler=seed).count_ops()["cz"]


@pytest.mark.slow
@both
@pytest.mark.parametrize("name", routes.MAPS)
@pytest.mark.parametrize("seed", range(2))
def test_a_route_is_its_program_with_the_phase(strategy, name, seed):
    chip = routes.chip_of(routes.MAPS[name])
    program = routes.random_program([seed, *name.encode()])
    routed = strategy(program, chip)
    routes.assert_on_couplers(routed, chip)
    assert routes.distance(program, routed) < 1e-10
    assert routed.measured == (routed.end[5], routed.end[0])


@pytest.mark.slow
@both
def test_the_oracle_sees_a_missing_gate_and_a_phase(strategy):
    program = routes.random_program(0)
    routed = strategy(program, routes.chip_of(routes.MAPS["line"]))
    routed.steps.append(Gate1Q(routed.start[0], -np.eye(2)))
    assert routes.distance(program, routed) > 0.1
    routed.steps.pop()
    routed.steps.remove(routed.gates_2q[3])
    assert routes.distance(program, routed) > 0.1


@pytest.mark.slow
@both
@pytest.mark.parametrize("method", ["process-fidelity", "hadamard-test", "swap-test"])
def test_every_arm_of_a_check(strategy, method):
    d = 2 if method == "swap-test" else 3
    problem = pose(qs.SimplexOperator.random_unitary(d, seed=1), None)
    plan = Plan(find_sampled(method), problem.num_qubits, 1, seed=0, inputs=2, noisy=True)
    program, *_ = arms.programs(problem, plan.method.program, plan.arms, 2, 0).values()
    routed = strategy(program, routes.chip_of(routes.MAPS["tree"]))
    assert routes.distance(program, routed) < 1e-10


@both
def test_angles_may_be_symbolic(strategy):
    t = Parameter("t")
    blocks = [
        DiagonalBlock((0, 1, 2), {7: t, 1: 2 * t}),
        DiagonalBlock((3, 0), {3: -t}),
        DiagonalBlock((1, 3), {3: t}),
    ]
    program = Program(4, 1, blocks)
    routed = strategy(program, routes.chip_of(routes.MAPS["line"]))
    assert max(routes.distance(program, routed, value) for value in (0.3, -2.0)) < 1e-10


@both
def test_a_block_does_not_cancel_its_inverse(strategy):
    blocks = [DiagonalBlock((0, 1, 2), {0b011: angle}) for angle in (0.4, -0.4)]
    routed = strategy(Program(3, 1, blocks), routes.chip_of(routes.MAPS["line"]))
    assert len(routed.gates_2q) == 4
    assert [fence.held for fence in routes.fences(routed)] == [(routed.start[2],)] * 2


@both
def test_only_the_working_region_is_used(strategy):
    chip = routes.chip_of(CouplingMap.from_grid(3, 4)).within({0, 2, 3, 6, 7, 9, 10, 11})
    program = routes.random_program(3)
    routed = strategy(program, chip.fitting(6))
    routes.assert_on_couplers(routed, chip)
    assert routes.distance(program, routed) < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_fallback_is_no_worse_than_level_3(d):
    operator, backend = qs.SimplexOperator.random_unitary(d, seed=1), fake("Boston")
    routed = by_sabre(left_side(operator), Chip.of(backend.target))
    assert len(routed.gates_2q) <= min(level_3(operator, backend, seed) for seed in range(3))
    assert len(routes.fences(routed)) == d + 1


def test_parity_trees_decline_dense_and_factorised_operators():
    chip = Chip.of(fake("Boston").target)
    assert by_parity_trees(left_side(qs.SimplexOperator.random_unitary(4, seed=1)), chip) is None
    assert by_parity_trees(left_side("AAB"), chip) is None


@pytest.mark.slow
def test_parity_trees_are_the_same_every_time():
    program, chip = left_side(two_words(4)), Chip.of(fake("Boston").target)
    first = by_parity_trees(program, chip)
    parity_trees._best_annealed.cache_clear()
    again = by_parity_trees(program, chip)
    assert (first.start, first.gates_2q) == (again.start, again.gates_2q)


def on_basis_state(steps, state):
    """Amplitudes by bit string, which stay few while every block is diagonal."""
    amplitudes = {state: 1 + 0j}
    for step in steps:
        if isinstance(step, Fence):
            continue
        new = {}
        for x, amplitude in amplitudes.items():
            if isinstance(step, Gate1Q):
                bit = x >> step.qubit & 1
                for out in (0, 1):
                    y = x ^ (bit ^ out) << step.qubit
                    new[y] = new.get(y, 0) + step.matrices[out, bit] * amplitude
            elif step.name == "cx":
                new[x ^ (x >> step.first & 1) << step.second] = amplitude
            else:
                new[x] = amplitude * (-1) ** (x >> step.first & x >> step.second & 1)
        amplitudes = {x: a for x, a in new.items() if abs(a) > 1e-12}
    return amplitudes


@pytest.mark.slow
@pytest.mark.parametrize(("name", "d", "share"), [("Boston", 16, 0.45), ("Miami", 8, 0.6)])
def test_two_words_at_the_size_of_the_chip(name, d, share):
    backend, rng = fake(name), np.random.default_rng(d)
    chip, n = Chip.of(backend.target), d * (d + 1) // 2
    sites = [tuple(site - 1 for site in qubits) for qubits in oracle.vertex_sites(d)[::-1]]
    angles = rng.normal(size=d + 1)
    steps = []
    for qubits, angle in zip(sites, angles, strict=True):
        steps += [DiagonalBlock(qubits, {2**d - 1: angle}), *(Gate1Q(q, oracle.X) for q in qubits)]
    routed = by_parity_trees(Program(n, 1, steps), chip)
    routes.assert_on_couplers(routed, chip)
    assert len(routes.fences(routed)) == d + 1
    assert len(by_parity_trees(left_side(two_words(d)), chip).gates_2q) == len(routed.gates_2q)
    assert len(routed.gates_2q) < share * level_3(two_words(d), backend, 0)

    for values in rng.integers(2, size=(20, len(routed.start))).tolist():
        state = sum(bit << qubit for bit, qubit in zip(values, routed.start, strict=True))
        phase = 0.0
        for qubits, angle in zip(sites, angles, strict=True):
            phase -= angle / 2 * (-1) ** sum(values[q] for q in qubits)
            values = [bit ^ (q in qubits) for q, bit in enumerate(values)]
        wanted = sum(bit << qubit for bit, qubit in zip(values, routed.end, strict=True))
        assert on_basis_state(routed.steps, state) == {wanted: pytest.approx(np.exp(1j * phase))}


@pytest.mark.parametrize("angle", [0.7, 1e-5, 1e-9])
def test_a_rotation_and_a_swap_take_three_gates_and_lose_no_small_angle(angle):
    steps = [Gate2Q("cx", 0, 1), Gate1Q(1, rz(angle)), Gate2Q("cx", 0, 1), *swap_gates(1, 0)]
    short = shortened(steps)
    wanted, actual = (
        oracle.product(list(routes.factors(gates, [0, 1], 0, 0))[::-1], 2)
        for gates in (steps, short)
    )
    assert np.abs(actual - wanted).max() < 1e-12
    assert sum(isinstance(step, Gate2Q) for step in short) == 3 or angle < 1e-3


def test_the_drawing_of_a_chip_is_the_same_with_any_number_of_threads():
    hops, drawings = CouplingMap.from_grid(12, 13).distance_matrix, set()
    for threads in (1, 2):
        with threadpool_limits(threads):
            drawings.add(annealing._in_the_plane(hops).tobytes())
    assert len(drawings) == 1
